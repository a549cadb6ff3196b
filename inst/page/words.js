// The page's sentences, from the package's one table of words.
/* exported phrase, say */

/**
 * Each template in pieces: text, the name of a place, text, and so on.
 * @type {Record<string, string[]>}
 */
const templates = readJson("words");

/**
 * A sentence whose places may hold elements.
 * @param {string} code
 * @param {Record<string, Child | Child[]>} places
 * @returns {Child[]}
 */
function phrase(code, places) {
  return templates[`page.${code}`].flatMap((piece, k) => (k % 2 === 0 ? piece : places[piece]));
}

/**
 * @param {string} code
 * @param {Record<string, string>} places
 */
function say(code, places = {}) {
  return phrase(code, places).join("");
}
