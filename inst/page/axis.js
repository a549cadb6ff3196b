// What the charts share: a scale, and a point's symbol. Positions are in per cent of a chart, so
// it fits any screen or paper while its text keeps its size.
/* exported makeAxis, estimateAxis, pointSymbol, across, strip */

/**
 * @typedef {object} Axis
 * @property {number[]} ticks
 * @property {(value: number) => number} share How far along a value is, from 0 to 100.
 */

/**
 * An axis of round numbers.
 * @param {number} low
 * @param {number} high
 * @param {number} steps About how many it has.
 * @returns {Axis}
 */
function makeAxis(low, high, steps) {
  const least = (high - low) / steps;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((size) => size * power >= least) || 10);
  const first = Math.floor(low / step + 1e-9);
  const count = Math.ceil(high / step - 1e-9) - first;
  return {
    ticks: Array.from({ length: count + 1 }, (_, k) => (first + k) * step),
    share: (value) => Math.min(Math.max((100 * (value / step - first)) / count, 0), 100),
  };
}

/**
 * An axis that holds the intervals of all the `points`.
 * @param {Block} block
 * @param {{estimate: number, low: number, high: number}[]} points
 * @param {number} steps
 */
function estimateAxis(block, points, steps) {
  const values = points
    .flatMap(({ estimate, low, high }) => [estimate, low, high])
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const [least, most] = [values[0] || 0, values[values.length - 1] || 0];
  // A narrow axis would make a trifling change look large.
  const span = Math.max(most - least, block.isPerCent ? 10 : 0.1);
  const centred = Math.max((least + most - span) / 2, Math.min(least, 0));
  const low = block.isPerCent ? Math.min(centred, 100 - span) : centred;
  return makeAxis(low, low + span, steps);
}

/**
 * A position in a table's cell, counted from where its lines start.
 * @param {number} share
 */
function across(share) {
  return `${document.dir === "rtl" ? 100 - share : share}%`;
}

/**
 * A drawing in a table's cell. The figures beside it say the same.
 * @param {Child[]} shapes
 */
function strip(shapes) {
  return html("div", { class: "strip" }, [svg("svg", { "aria-hidden": "true" }, shapes)]);
}

/** @type {Record<string, string>} */
const outlines = {
  whole: "M0-6 6 0 0 6-6 0z",
  higher: "M0-6 6 6-6 6z",
  lower: "M0 6 6-6-6-6z",
  published: "M-4-4h8v8h-8z",
};

/**
 * Each `kind` has its own shape, so that none depends on colour. It is hollow if it has a mark.
 * @param {string} x
 * @param {string} y
 * @param {string} kind
 * @param {boolean} isMarked
 */
function pointSymbol(x, y, kind, isMarked = false) {
  const shape = kind in outlines ? svg("path", { d: outlines[kind] }) : svg("circle", { r: 4.5 });
  return svg("svg", { x, y, class: isMarked ? "point marked" : "point" }, [shape]);
}
