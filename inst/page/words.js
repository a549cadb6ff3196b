// The page's sentences and number marks, from the release's style.
/* exported phrase, say, listed, spelled, withUnit, paragraph, intervalText, withSigns */

/**
 * Each of the `templates` is in pieces: text, the name of a place, text, and so on.
 * @type {{templates: Record<string, string[]>, decimal: string, thousands: string,
 *   separator: string, source: string | null}}
 */
const style = readJson("words");

/**
 * A sentence whose places may hold elements. A string in a place keeps its own direction.
 * @param {string} code
 * @param {Record<string, string | Child[]>} places
 * @returns {Child[]}
 */
function phrase(code, places = {}) {
  return style.templates[code].flatMap((piece, k) => {
    const part = k % 2 === 0 ? [piece] : places[piece];
    return typeof part === "string" ? [isolated(part)] : part;
  });
}

/**
 * @param {string} code
 * @param {Record<string, string>} places
 */
function say(code, places = {}) {
  return style.templates[code].map((piece, k) => (k % 2 ? places[piece] : piece)).join("");
}

/**
 * @param {string} code
 * @param {Record<string, string | Child[]>} places
 * @param {string} kind
 */
function paragraph(code, places = {}, kind = "") {
  return html("p", { class: kind }, phrase(code, places));
}

/** @param {string[]} labels At least one. */
function listed(labels) {
  return labels
    .map((label) => /** @type {Child[]} */ ([isolated(label)]))
    .reduce((first, second) => phrase("pair", { first, second }));
}

/**
 * A round number, such as an axis has.
 * @param {number} value
 */
function spelled(value) {
  const [whole, ...fraction] = String(Number(value.toPrecision(12))).split(".");
  return [whole.replace(/\B(?=(\d{3})+$)/g, () => style.thousands), ...fraction].join(
    style.decimal
  );
}

/**
 * @param {Block} block
 * @param {string} value
 */
function withUnit(block, value) {
  return block.isPerCent && value ? say("figure.per_cent", { n: value }) : value;
}

/**
 * @param {Block} block
 * @param {number} row
 */
function intervalText(block, row) {
  const [first, last] = [shownText(block, "low", row), shownText(block, "high", row)];
  return first && last && say("span", { first, last });
}

/**
 * Written right to left, a sign would leave its number.
 * @param {string} sentence
 */
function withSigns(sentence) {
  const pieces = sentence.split(/(\s)([-+]\d+(?:\S\d+)*)/);
  return pieces.map((piece, k) => (k % 3 === 2 ? isolated(piece) : piece));
}
