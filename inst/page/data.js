// Reads the blocks that R/write_page_data.R writes. A row is known by its number.
/* exported readJson, textAt, numberAt, columnOf, labelOf */

/** @typedef {string | null} Value */
/** @typedef {{values: Value[], codes: number[] | null}} Texts */
/** @typedef {Texts & {name: string, isNumber: boolean}} Column */
/** @typedef {"estimate" | "interval" | "patients" | "filled"} FigureName */
/** @typedef {FigureName | "marks" | "reason" | "standard" | "capped"} TextName */

/**
 * What a reader can choose.
 * @typedef {object} Choice
 * @property {string} name Its column, and its key in the address.
 * @property {Value[]} values A total comes first.
 * @property {string[]} labels
 * @property {Value} first The value in the first view.
 * @property {boolean} hasTotal
 */

/**
 * One measure by one analysis.
 * @typedef {object} Block
 * @property {string} name
 * @property {string} label
 * @property {string} title
 * @property {string} meaning
 * @property {string[]} remarks
 * @property {boolean} isPerCent
 * @property {string} coverage
 * @property {Choice[]} groups
 * @property {Choice} time
 * @property {Choice} period
 * @property {string | null} place The group to set against its whole.
 * @property {Column[]} columns As in the download.
 * @property {Partial<Record<TextName, Texts>>} texts As a reader sees them.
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
function textAt(texts, row) {
  return texts.values[texts.codes ? texts.codes[row] : row];
}

/**
 * @param {Block} block
 * @param {string} name
 */
function columnOf(block, name) {
  const column = block.columns.find((column) => column.name === name);
  if (!column) throw new Error(`The page has no column ${name}.`);
  return column;
}

/**
 * @param {Block} block
 * @param {string} name
 * @param {number} row
 */
function fieldAt(block, name, row) {
  return textAt(columnOf(block, name), row);
}

/**
 * An estimate or limit in the unit of the charts, or NaN. Per cents stop at 0 and 100.
 * @param {Block} block
 * @param {string} name
 * @param {number} row
 */
function numberAt(block, name, row) {
  const text = fieldAt(block, name, row);
  if (text === null) return NaN;
  const value = Number(text.replace("Inf", "Infinity"));
  return block.isPerCent ? Math.min(Math.max(100 * value, 0), 100) : value;
}

/**
 * @param {Choice} choice
 * @param {Value} value
 */
function labelOf(choice, value) {
  return choice.labels[choice.values.indexOf(value)];
}
