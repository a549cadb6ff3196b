// The places against their whole. The chart is a column of the table, so that any number of
// places stays legible, long names wrap, and a screen reader meets each figure once.
/* exported placeVerdict, placesSection */

/**
 * @param {Block} block
 * @param {number} row
 */
function differenceAt(block, row) {
  const names = [".difference", ".difference_low", ".difference_high"];
  const [estimate, low, high] = names.map((name) => numberAt(block, name, row));
  return { estimate, low, high };
}

/**
 * The sentence on the chosen place, if one is chosen.
 * @param {View} view
 */
function placeVerdict({ block, roles: { place }, settings, row, period }) {
  if (!place || isTotal(place, settings.get(place.name))) return null;
  const value = shownText(block, "difference", row).replace(/^[-+\u2212]/, "");
  const places = {
    place: labelOf(place, settings.get(place.name)),
    period: labelOf(block.period, period),
    difference: block.isPerCent ? phrase("points", { value }) : value,
    level: block.coverage,
    interval: differenceInterval(block, row),
  };
  const [side, verdict] = [shownText(block, "side", row), shownText(block, "verdict", row)];
  // A difference is withheld along with the whole.
  if (side && !value)
    return paragraph("labelled", { name: places.place, value: verdict }, "answer");
  return paragraph(`verdict.${side || "none"}`, places, "answer");
}

/**
 * Each limit is set apart, so that its sign stays with it in either direction of writing.
 * @param {Block} block
 * @param {number | undefined} row
 */
function differenceInterval(block, row) {
  const [first, last] = ["difference_low", "difference_high"].map((name) =>
    shownText(block, name, row)
  );
  return first && last ? phrase("span", { first, last }) : [];
}

/**
 * @param {View} view
 * @param {Choice} place
 */
function placesAnswer({ block, places, period: value }, place) {
  const period = labelOf(block.period, value);
  const on = (/** @type {string} */ side) =>
    [...places]
      .filter(([, row]) => shownText(block, "side", row) === side)
      .map(([value]) => labelOf(place, value));
  const sentences = ["higher", "lower"]
    .filter((side) => on(side).length > 0)
    .map((side) => paragraph(`places_${side}`, { period, places: listed(on(side)) }, "answer"));
  const otherwise = on("unclear").length > 0 ? "places_alike" : "places_unjudged";
  return sentences.length > 0 ? sentences : [paragraph(otherwise, { period }, "answer")];
}

/**
 * @param {{estimate: number, low: number, high: number}} point
 * @param {string} kind
 * @param {Axis} axis
 * @param {boolean} isJudged Whether the axis is of differences.
 */
function placeStrip({ estimate, low, high }, kind, axis, isJudged) {
  const at = (/** @type {number} */ value) => across(axis.share(value));
  const grid = axis.ticks.map((value) => {
    const line = isJudged && value === 0 ? "grid reference" : "grid";
    return svg("line", { x1: at(value), x2: at(value), y1: 0, y2: "100%", class: line });
  });
  const bar = { x1: at(low), x2: at(high), y1: "50%", y2: "50%", class: "bar" };
  const datum = svg("g", { class: kind }, [
    Number.isNaN(low + high) ? null : svg("line", bar),
    Number.isNaN(estimate) ? null : pointSymbol(at(estimate), "50%", kind),
  ]);
  return strip([...grid, datum]);
}

/**
 * @param {Block} block
 * @param {number} row
 */
function judgementCells(block, row) {
  const [ranks, shrunken] = [shownText(block, "ranks", row), shownText(block, "shrunken", row)];
  return [
    html("td", { class: "difference" }, [
      html("b", {}, [isolated(shownText(block, "difference", row))]),
      small(differenceInterval(block, row)),
    ]),
    html("td", { class: "verdict" }, [
      html("b", { class: shownText(block, "side", row) }, [shownText(block, "verdict", row)]),
      small(phrase("shrunken", { estimate: withUnit(block, shrunken) }), shrunken !== ""),
      small(phrase("ranks", { ranks }), ranks !== ""),
    ]),
  ];
}

/**
 * Why a verdict and its line may seem to disagree, if any do.
 * @param {Block} block
 * @param {number[]} rows
 */
function verdictNotes(block, rows) {
  const isApart = (/** @type {number} */ row) => {
    const { low, high } = differenceAt(block, row);
    return shownText(block, "side", row) === "unclear" && low * high > 0;
  };
  return rows.some(isApart) ? [say("places_many")] : [];
}

/**
 * @param {View} view
 * @param {Choice} place
 * @returns {Child[]}
 */
function placesSection(view, place) {
  const { block, places, settings } = view;
  const rows = [...places.values()];
  if (![...places.keys()].some((value) => !isTotal(place, value))) return [];
  const heading = html("h2", {}, [say("places")]);
  if (!rows.some((row) => shownText(block, "estimate", row))) {
    return [heading, paragraph("places_none")];
  }
  // A verdict is about a difference, so that is what is drawn. Two estimates' intervals can
  // overlap although they differ.
  const isJudged = rows.some(
    (row) => shownText(block, "side", row) && shownText(block, "difference", row)
  );
  const pointAt = (/** @type {number} */ row) => (isJudged ? differenceAt : estimateAt)(block, row);
  const sizes = rows.flatMap((row) => Object.values(pointAt(row))).filter(Number.isFinite);
  const reach = Math.max(block.isPerCent ? 2 : 0.02, ...sizes.map(Math.abs));
  const axis = isJudged ? makeAxis(-reach, reach, 6) : estimateAxis(block, rows.map(pointAt), 4);
  const height = (/** @type {[Value, number]} */ [value, row]) => {
    const estimate = isTotal(place, value) ? Infinity : numberAt(block, "estimate", row);
    return Number.isNaN(estimate) ? -Number.MAX_VALUE : estimate;
  };
  const lines = [...places]
    .sort((a, b) => height(b) - height(a))
    .map(([value, row]) => {
      const isWhole = isTotal(place, value);
      const kind = isWhole ? "whole" : shownText(block, "side", row) || "part";
      const point = isWhole && isJudged ? { estimate: 0, low: NaN, high: NaN } : pointAt(row);
      const n = shownText(block, "patients", row);
      const href = addressWith(view, place, value);
      const isChosen = value === settings.get(place.name);
      return html("tr", { class: "datum", "aria-current": String(isChosen) }, [
        html("th", { scope: "row" }, [
          html("a", { href }, [isolated(labelOf(place, value))]),
          small(phrase("patient_count", { n }), n !== ""),
        ]),
        html("td", { class: "estimate" }, [
          ...estimateWithMarks(block, row),
          small([intervalText(block, row) || shownText(block, "reason", row)]),
        ]),
        html("td", { class: "chart" }, [placeStrip(point, kind, axis, isJudged)]),
        ...(isJudged ? judgementCells(block, row) : []),
      ]);
    });
  const labels = axis.ticks.map((value) => {
    const text = isJudged
      ? (value > 0 ? "+" : "") + spelled(value)
      : withUnit(block, spelled(value));
    return svg("text", { x: across(axis.share(value)), y: "100%", dy: -6 }, [text]);
  });
  const headings = [
    columnHeading(place.heading),
    columnHeading(say("estimate"), "estimate"),
    html("th", { scope: "col", class: "chart" }, [
      html("span", { class: "unseen" }, [say("places_chart")]),
      strip(labels),
    ]),
    isJudged
      ? columnHeading(say(block.isPerCent ? "difference_points" : "difference"), "difference")
      : null,
    isJudged ? columnHeading(say("verdict"), "verdict") : null,
  ];
  const table = tableOf({ class: "places", "aria-label": say("places") }, headings, [
    html("tbody", {}, lines),
  ]);
  const notes = [say(isJudged ? "places_differences" : "places_bars", { level: block.coverage })];
  if (isJudged && !place.hasTotal) notes.push(say("places_mean"));
  notes.push(...(isJudged ? verdictNotes(block, rows) : [say("places_chance")]));
  const subtitle = listed([...subjectOf(view, place), labelOf(block.period, view.period)]);
  return [heading, ...placesAnswer(view, place), chartFigure(view, subtitle, [table], rows, notes)];
}
