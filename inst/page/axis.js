// What the two charts share: the scale of estimates, and a point's symbol. Positions are in per
// cent of a chart, so it fits any screen or paper while its text keeps its size.
/* exported makeAxis, pointSymbol, seriesClass */

/**
 * @typedef {object} Axis
 * @property {{share: number, label: string}[]} ticks
 * @property {(name: string, row: number) => number} share How far along a figure is, from 0 to 100.
 */

/**
 * An axis of round numbers that holds the intervals of all the `rows`.
 * @param {Block} block
 * @param {number[]} rows
 * @param {number} steps About how many it has.
 * @returns {Axis}
 */
function makeAxis(block, rows, steps) {
  const values = ["estimate", "conf.low", "conf.high"]
    .flatMap((name) => rows.map((row) => numberAt(block, name, row)))
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const [least, most] = [values[0] || 0, values[values.length - 1] || 0];
  // A narrow axis would make a trifling change look large.
  const span = Math.max(most - least, block.isPerCent ? 10 : 0.1);
  const centred = Math.max((least + most - span) / 2, Math.min(least, 0));
  const low = block.isPerCent ? Math.min(centred, 100 - span) : centred;
  const power = 10 ** Math.floor(Math.log10(span / steps));
  const step = power * ([1, 2, 2.5, 5].find((size) => size * power >= span / steps) || 10);
  const first = Math.floor(low / step + 1e-9);
  const count = Math.ceil((low + span) / step - 1e-9) - first;
  return {
    ticks: Array.from({ length: count + 1 }, (_, k) => ({
      share: (100 * k) / count,
      label: String(Number(((first + k) * step).toPrecision(12))),
    })),
    share(name, row) {
      const share = (100 * (numberAt(block, name, row) / step - first)) / count;
      return Math.min(Math.max(share, 0), 100);
    },
  };
}

/** @param {boolean} isWhole */
function seriesClass(isWhole) {
  return isWhole ? "whole" : "part";
}

/**
 * A diamond for a whole and a disc for a part. It is hollow if its estimate has a mark.
 * @param {number} x
 * @param {number} y
 * @param {boolean} isWhole
 * @param {boolean} isMarked
 */
function pointSymbol(x, y, isWhole, isMarked) {
  const shape = isWhole ? svg("path", { d: "M0-6 6 0 0 6-6 0z" }) : svg("circle", { r: 4.5 });
  const kind = isMarked ? "point marked" : "point";
  return svg("svg", { x: `${x}%`, y: `${y}%`, class: kind }, [shape]);
}
