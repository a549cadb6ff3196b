// Reads what R/write_page_data.R writes. A row is known by its number.
/* exported readJson, textAt, shownText, fieldAt, numberAt, estimateAt, seriesOf, labelOf */

/** @typedef {string | null} Value */
/** @typedef {{values: Value[], codes: string | null, width: number}} Texts */
/** @typedef {Texts & {name: string, heading: string, isNumber: boolean}} Column */
/** @typedef {{year: number, estimate: number, low: number, high: number}} Point */

/**
 * What a reader can choose.
 * @typedef {object} Choice
 * @property {string} name Its column, and its key in the address.
 * @property {string} heading
 * @property {Value[]} values A total comes first.
 * @property {string[]} labels
 * @property {Value} first The value if the address gives none.
 * @property {boolean} hasTotal
 */

/**
 * Another registry's figure.
 * @typedef {"whose" | "source" | "period" | "figure" | "interval"} PublishedText
 * @typedef {Point & Record<PublishedText, string>} Published
 */

/**
 * One measure by one analysis.
 * @typedef {object} Block
 * @property {string} name
 * @property {string} longName As older addresses have it.
 * @property {string} label
 * @property {string} meaning
 * @property {string} unstandardisedMeaning
 * @property {string[]} remarks
 * @property {boolean} isPerCent
 * @property {boolean} isHigherBetter
 * @property {string} coverage
 * @property {Choice[]} groups
 * @property {Choice} time
 * @property {Choice} period
 * @property {number[]} years The middle of each period.
 * @property {boolean[]} isPooled Whether each period holds others.
 * @property {Record<"site" | "sex" | "place" | "age", string | null>} roles Names of groups.
 * @property {Column[]} columns As in the download.
 * @property {Record<string, Texts>} texts As a reader sees them, from `row_texts()`.
 * @property {number[]} series Each row's place in the next three.
 * @property {Record<"change" | "sentence" | "prevalence", Texts>} answers
 * @property {(number[][] | null)[]} lines The years, estimates and limits of a fitted trend.
 * @property {(Published[] | null)[]} published
 * @property {{mark: string, meaning: string}[]} key
 */

/** @param {string} id */
function readJson(id) {
  const element = document.getElementById(id);
  return JSON.parse((element && element.textContent) || "");
}

/**
 * @param {Texts} texts
 * @param {number} row
 */
function textAt({ values, codes, width }, row) {
  return values[codes ? parseInt(codes.slice(row * width, (row + 1) * width), 36) : row];
}

/**
 * @param {Block} block
 * @param {string} name
 * @param {number | undefined} row
 */
function shownText(block, name, row) {
  return (row !== undefined && name in block.texts && textAt(block.texts[name], row)) || "";
}

/**
 * @param {Block} block
 * @param {string} name
 * @param {number} row
 */
function fieldAt(block, name, row) {
  const column = block.columns.find((column) => column.name === name);
  return column ? textAt(column, row) : null;
}

/**
 * A figure in the unit of the charts, or NaN.
 * @param {Block} block
 * @param {string} name
 * @param {number | undefined} row
 */
function numberAt(block, name, row) {
  const text = row === undefined ? null : fieldAt(block, name, row);
  return text === null
    ? NaN
    : Number(text.replace("Inf", "Infinity")) * (block.isPerCent ? 100 : 1);
}

/**
 * An estimate and its limits. Per cents stop at 0 and 100.
 * @param {Block} block
 * @param {number | undefined} row
 */
function estimateAt(block, row) {
  const [estimate, low, high] = ["estimate", "conf.low", "conf.high"]
    .map((name) => numberAt(block, name, row))
    .map((value) => (block.isPerCent ? Math.min(Math.max(value, 0), 100) : value));
  return { estimate, low, high };
}

/**
 * What is known of a row's groups and time, over all the periods.
 * @param {Block} block
 * @param {number} row
 */
function seriesOf(block, row) {
  const k = block.series[row];
  const [years, estimates, lows, highs] = block.lines[k] || [[], [], [], []];
  return {
    change: textAt(block.answers.change, k),
    sentence: textAt(block.answers.sentence, k),
    prevalence: textAt(block.answers.prevalence, k),
    line: years.map((year, j) => ({ year, estimate: estimates[j], low: lows[j], high: highs[j] })),
    published: block.published[k] || [],
  };
}

/**
 * @param {Choice} choice
 * @param {Value | undefined} value
 */
function labelOf(choice, value) {
  return choice.labels[choice.values.indexOf(value === undefined ? choice.first : value)];
}
