// Saves a view's rows as write_csv() in R would, and a chart as an image.
/* exported downloadView, chartFigure */

/**
 * @param {View} view
 * @param {Blob} blob
 * @param {string} extension
 */
function save(view, blob, extension) {
  const { block, settings, period } = view;
  const parts = [
    block.label,
    ...subjectOf(view),
    labelOf(block.time, settings.get("time")),
    period,
  ];
  const words = parts.join(" ").match(/[\p{L}\p{M}\p{N}]+/gu) || [];
  const href = URL.createObjectURL(blob);
  html("a", {
    href,
    download: `${[...words.join("-")].slice(0, 80).join("")}.${extension}`,
  }).click();
  // Some browsers read the file only once the reader has said where it goes.
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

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
  if (!column.isNumber) return csvText(value);
  const number = value.replace(".", () => style.decimal);
  return number.includes(style.separator) ? `"${number}"` : number;
}

/** @param {View} view */
function downloadView(view) {
  const columns = view.block.columns;
  const lines = [
    columns.map((column) => csvText(column.heading)),
    ...viewRows(view).map((row) => columns.map((column) => csvField(column, row))),
  ];
  // Excel takes a file for UTF-8 only if it starts with this mark.
  const parts = ["\ufeff", ...lines.map((fields) => `${fields.join(style.separator)}\n`)];
  save(view, new Blob(parts, { type: "text/csv;charset=utf-8" }), "csv");
}

/**
 * The browser paints a copy of the figure, at one width whatever the screen's.
 * @param {HTMLElement} figure
 * @returns {Promise<Blob>}
 */
async function picture(figure) {
  const { lang, dir } = document.documentElement;
  const sheet = html("div", { class: "picture", lang, dir }, [figure.cloneNode(true)]);
  const stage = html("div", { class: "stage" }, [sheet]);
  document.body.append(stage);
  const [width, height] = [sheet.offsetWidth, sheet.offsetHeight];
  stage.remove();
  const styles = svg("style", {}, [document.querySelectorAll("style")[0].textContent]);
  const inner = svg("foreignObject", { width, height }, [sheet]);
  const xml = new XMLSerializer().serializeToString(svg("svg", { width, height }, [styles, inner]));
  const image = new Image();
  // XML allows no control character.
  const text = xml.replace(/[\p{Cc}\ufffe\uffff]/gu, " ");
  image.src = `data:image/svg+xml,${encodeURIComponent(text)}`;
  await image.decode();
  // Twice the size is sharp, but a canvas has a greatest height.
  const scale = Math.min(2, 16000 / height);
  const canvas = html("canvas", { width: width * scale, height: Math.ceil(height * scale) });
  const context = canvas.getContext("2d");
  if (context) context.drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((done, fail) => canvas.toBlob((blob) => (blob ? done(blob) : fail())));
}

/**
 * Standards differ by site, and an age band has none. If the `rows` have several, each says whose.
 * @param {View} view
 * @param {number[]} rows
 */
function standardNotes({ block, sites, roles }, rows) {
  const standard = (/** @type {number} */ row) => shownText(block, "standard", row);
  const [texts, group] = [[...new Set(rows.map(standard))], sites ? roles.site : roles.age];
  if (texts.length === 1 || !group) return texts;
  return texts.map((value) => {
    const own = rows.filter((row) => standard(row) === value);
    const labels = new Set(own.map((row) => labelOf(group, fieldAt(block, group.name, row))));
    const name = [...labels].reduce((first, second) => say("pair", { first, second }));
    return say("labelled", { name, value });
  });
}

/**
 * A chart that can stand alone, with its title, notes and source, and a button that saves it.
 * @param {View} view
 * @param {Child[]} subtitle
 * @param {Child[]} chart
 * @param {number[]} rows Those that it shows.
 * @param {string[]} notes
 */
function chartFigure(view, subtitle, chart, rows, notes) {
  const { block, settings } = view;
  const time = labelOf(block.time, settings.get("time"));
  const standards = standardNotes(view, rows);
  const figure = html("figure", {}, [
    html("figcaption", {}, [
      html("b", {}, phrase("heading", { measure: block.label, time })),
      html("span", {}, subtitle),
    ]),
    ...chart,
    ...hints([[...notes, ...standards].join(" ")]),
    html("div", { class: "picture-only" }, [markKey(block, rows, false)]),
    ...hints([style.source || document.querySelectorAll("h1")[0].textContent || ""]),
  ]);
  const failure = html("span", { class: "hint", role: "status" });
  const download = button(say("image"), { class: "image" }, () =>
    picture(figure).then(
      (blob) => save(view, blob, "png"),
      () => fill(failure, [say("image_failed")])
    )
  );
  return html("div", { class: "card" }, [
    figure,
    html("div", { class: "save" }, [download, failure]),
  ]);
}
