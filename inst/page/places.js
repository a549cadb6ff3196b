// The places against their whole. The chart is a column of the table, so that any number of
// places stays legible, long names wrap, and a screen reader meets each figure once.
/* exported placesSection */

/**
 * @param {number} share
 * @param {string} kind
 */
function uprightLine(share, kind) {
  return svg("line", { x1: `${share}%`, x2: `${share}%`, y1: 0, y2: "100%", class: kind });
}

/**
 * What stands behind every row: the grid, and the estimate and interval of the whole.
 * @param {Axis} axis
 * @param {number | undefined} whole
 */
function backdrop(axis, whole) {
  const parts = axis.ticks.map(({ share }) => uprightLine(share, "grid"));
  if (whole !== undefined) {
    const [low, high] = [axis.share("conf.low", whole), axis.share("conf.high", whole)];
    parts.push(
      svg("rect", { x: `${low}%`, width: `${high - low}%`, height: "100%", class: "band" }),
      uprightLine(axis.share("estimate", whole), "reference")
    );
  }
  return svg("g", {}, parts);
}

/**
 * @param {Block} block
 * @param {Axis} axis
 * @param {number} row
 * @param {boolean} isWhole
 */
function placeDrawing(block, axis, row, isWhole) {
  if (!shownText(block, "estimate", row)) return null;
  const [x1, x2] = [`${axis.share("conf.low", row)}%`, `${axis.share("conf.high", row)}%`];
  const bar = { x1, x2, y1: "50%", y2: "50%", class: "bar" };
  return svg("g", { class: seriesClass(isWhole) }, [
    shownText(block, "interval", row) ? svg("line", bar) : null,
    pointSymbol(axis.share("estimate", row), 50, isWhole, shownText(block, "marks", row) !== ""),
  ]);
}

/** @param {Child[]} parts */
function strip(parts) {
  return html("div", { class: "strip", "aria-hidden": "true" }, [svg("svg", {}, parts)]);
}

/**
 * @param {View} view
 * @param {Choice} place
 * @returns {Child[]}
 */
function placesSection({ block, places, settings }, place) {
  if (places.size === 0) return [html("p", {}, [say("places_none")])];
  const rows = [...places.values()];
  const axis = makeAxis(block, rows, 5);
  const whole = place.hasTotal ? places.get(place.values[0]) : undefined;
  const hasBand = whole !== undefined && shownText(block, "interval", whole) !== "";
  const behind = backdrop(axis, hasBand ? whole : undefined);
  const own = chosen(settings, place);
  const kind = (/** @type {number} */ row) =>
    shownText(block, "estimate", row) ? "datum" : "datum withheld";
  const lines = [...places].map(([value, row]) =>
    html("tr", { class: kind(row), "aria-current": String(value === own && row !== whole) }, [
      html("th", { scope: "row" }, [labelOf(place, value)]),
      html("td", { class: "chart" }, [
        strip([behind.cloneNode(true), placeDrawing(block, axis, row, row === whole)]),
      ]),
      ...figureCells(block, row),
    ])
  );
  const hasEstimates = rows.some((row) => shownText(block, "estimate", row));
  const unit = block.isPerCent ? "%" : "";
  const ticks = axis.ticks.map(({ share, label }) =>
    svg("text", { x: `${share}%`, y: "100%", dy: -7 }, [label + unit])
  );
  const headings = [
    html("th", { scope: "col" }, [place.name]),
    html("th", { scope: "col", class: "chart", "aria-label": say("places_chart") }, [
      strip(hasEstimates ? ticks : []),
    ]),
    ...figureHeadings(block),
  ];
  return [
    html("p", { class: "hint" }, [
      hasBand ? `${say("places_band")} ` : null,
      say("places_chance"),
    ]),
    html("table", { class: "places", "aria-labelledby": "places-heading" }, [
      html("thead", {}, [html("tr", {}, headings)]),
      html("tbody", {}, lines),
    ]),
    tableNotes(block, rows),
  ];
}
