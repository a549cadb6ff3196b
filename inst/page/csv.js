// Saves a view's rows as write_csv() in R/write_report.R would.
/* exported downloadView */

/**
 * Text that a spreadsheet would run as a formula gets an apostrophe in front.
 * @param {string} text
 */
function csvText(text) {
  return `"${text.replace(/^[-=+@\t\r]./s, "'$&").replace(/"/g, '""')}"`;
}

/**
 * @param {Column} column
 * @param {number} row
 */
function csvField(column, row) {
  const value = textAt(column, row);
  if (value === null) return "";
  return column.isNumber ? value : csvText(value);
}

/** @param {View} view */
function downloadView(view) {
  const columns = view.block.columns;
  const lines = [
    columns.map((column) => csvText(column.name)),
    ...viewRows(view).map((row) => columns.map((column) => csvField(column, row))),
  ];
  // Excel takes a file for UTF-8 only if it starts with this mark.
  const parts = ["\ufeff", ...lines.map((fields) => `${fields.join(",")}\n`)];
  const href = URL.createObjectURL(new Blob(parts, { type: "text/csv;charset=utf-8" }));
  const words = ["survival", ...view.settings.values()].join(" ").match(/[a-z0-9]+/gi) || [];
  html("a", { href, download: `${words.join("-").toLowerCase().slice(0, 100)}.csv` }).click();
  // Some browsers read the file only once the reader has said where it goes.
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
