// The release's long tables, which would be too large as markup.
/* exported showLongTables */

/**
 * @typedef {object} LongTable
 * @property {string} id Of the element that it fills.
 * @property {string} title
 * @property {string[]} headings
 * @property {number} labels How many columns are labels.
 * @property {number} size
 * @property {Texts[]} columns
 * @property {Texts | null} site
 */

/** @type {LongTable[]} */
const longTables = readJson("tables");
const rowsAtOnce = 100;

/**
 * @param {LongTable} table
 * @param {string | null} site If the table has rows for it, only those are shown.
 */
function longTable({ title, headings, labels, size, columns, site: sites }, site) {
  const all = [...Array(size).keys()];
  const own = all.filter((row) => sites && site !== null && textAt(sites, row) === site);
  const rows = own.length > 0 ? own : all;
  const body = html("tbody");
  const cell = (/** @type {number} */ row, /** @type {number} */ k) =>
    html(k < labels ? "th" : "td", k < labels ? { scope: "row" } : {}, [textAt(columns[k], row)]);
  const head = headings.map((text, k) => columnHeading(text, k < labels ? "" : "figure"));
  const box = scrolling(title, tableOf({}, head, [body]));
  const more = button(say("table_more"), {}, () => {
    extend();
    if (more.hidden) box.focus({ preventScroll: true });
  });
  function extend() {
    for (const row of rows.slice(body.rows.length, body.rows.length + rowsAtOnce)) {
      body.append(
        html(
          "tr",
          {},
          columns.map((_, k) => cell(row, k))
        )
      );
    }
    more.hidden = body.rows.length === rows.length;
  }
  extend();
  return [own.length > 0 ? paragraph("table_site", { site: site || "" }) : null, box, more];
}

/** @param {string | null} site */
function showLongTables(site) {
  for (const table of longTables) {
    const element = document.getElementById(table.id);
    if (element) fill(element, longTable(table, site));
  }
}
