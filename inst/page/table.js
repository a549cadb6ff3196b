// The figures of a row in words and in cells, and the key to their marks.
/* exported shownText, figureHeadings, figureCells, tableNotes */
/* exported estimateInWords, doubtsInWords, rowInWords, standardInWords */

/**
 * @param {Block} block
 * @param {TextName} name
 * @param {number} row
 */
function shownText(block, name, row) {
  const texts = block.texts[name];
  return (texts && textAt(texts, row)) || "";
}

/** @param {Block} block */
function figureHeadings(block) {
  const heading = (/** @type {string} */ text, /** @type {string} */ kind) =>
    html("th", { scope: "col", class: kind }, [text]);
  return [
    heading(say(block.isPerCent ? "estimate_per_cent" : "estimate"), "figure estimate"),
    heading(say("interval", { level: block.coverage }), "figure interval"),
    heading(say("patients"), "figure patients"),
    heading(say("notes"), "notes"),
  ];
}

/**
 * @param {Block} block
 * @param {number} row
 */
function figureCells(block, row) {
  const filled = `f\u00a0${shownText(block, "filled", row)}`;
  const marks = shownText(block, "marks", row).replace("f", filled);
  const words = shownText(block, "reason", row);
  return [
    html("td", { class: "estimate" }, [shownText(block, "estimate", row)]),
    html("td", { class: "interval" }, [shownText(block, "interval", row)]),
    html("td", { class: "patients" }, [shownText(block, "patients", row)]),
    html("td", { class: "notes" }, [
      html("b", {}, [marks]),
      words ? html("small", {}, [` ${words}`]) : null,
    ]),
  ];
}

/**
 * @param {Block} block
 * @param {number} row
 */
function estimateInWords(block, row) {
  const estimate = shownText(block, "estimate", row);
  return estimate ? estimate + (block.isPerCent ? "%" : "") : say("suppressed");
}

/**
 * @param {Block} block
 * @param {number} row
 */
function doubtsInWords(block, row) {
  const [interval, marks] = [shownText(block, "interval", row), shownText(block, "marks", row)];
  const doubts = [
    interval && say("limits", { level: block.coverage, limits: interval }),
    marks && say("note", { marks }),
  ];
  return interval || marks ? ` (${doubts.filter(Boolean).join("; ")})` : "";
}

/**
 * @param {Block} block
 * @param {number} row
 */
function rowInWords(block, row) {
  return estimateInWords(block, row) + doubtsInWords(block, row);
}

/**
 * A block's title cannot say this: standards differ by site, and a row for one age band has none.
 * @param {Block} block
 * @param {Map<Value, number>} rows
 */
function standardInWords(block, rows) {
  const words = [...rows.values()].map((row) => shownText(block, "standard", row));
  return [...new Set(words)].join("; ");
}

/**
 * @param {Block} block
 * @param {number[]} rows
 */
function tableNotes(block, rows) {
  const used = new Set(rows.flatMap((row) => shownText(block, "marks", row).split(" ")));
  const items = block.key
    .filter(({ mark }) => used.has(mark))
    .flatMap(({ mark, meaning }) => [html("dt", {}, [mark]), html("dd", {}, [meaning])]);
  const published = rows.filter((row) => shownText(block, "estimate", row));
  const hints = [
    ...new Set(published.map((row) => shownText(block, "capped", row))),
    published.some((row) => !shownText(block, "patients", row)) ? say("blank_count") : "",
  ];
  return html("div", {}, [
    items.length > 0 ? html("dl", { class: "key" }, items) : null,
    ...hints.filter(Boolean).map((hint) => html("p", { class: "hint" }, [hint])),
  ]);
}
