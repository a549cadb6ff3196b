// The trend over periods, as a chart and a table.
/* exported trendSection */

const mostPeriodLabels = { wide: 8, narrow: 5, letters: 10 };

/**
 * @param {Block} block
 * @param {number} k The period's place.
 */
function periodShare(block, k) {
  return (100 * (k + 0.5)) / block.period.values.length;
}

/**
 * As many labels as fit, counted back from the latest.
 * @param {Block} block
 */
function periodLabels(block) {
  const labels = block.period.labels;
  return labels.map((label, k) => {
    const fits = (/** @type {"wide" | "narrow"} */ screen) =>
      (labels.length - 1 - k) % Math.ceil(labels.length / mostPeriodLabels[screen]) === 0
        ? `on-${screen}`
        : "";
    const letters = [...label];
    const most = mostPeriodLabels.letters;
    const text = letters.length > most ? `${letters.slice(0, most - 1).join("")}\u2026` : label;
    const at = { x: `${periodShare(block, k)}%`, y: "100%", dy: 34 };
    return svg("text", { ...at, class: `period ${fits("wide")} ${fits("narrow")}` }, [text]);
  });
}

/**
 * @param {Block} block
 * @param {Series} series
 * @param {Axis} axis
 * @param {number} shift Pixels sideways, to keep two series' intervals apart.
 */
function seriesDrawing(block, series, axis, shift) {
  /** @type {Axis["share"]} */
  const height = (name, row) => 100 - axis.share(name, row);
  const [lines, points] = [svg("g"), svg("g")];
  /** @type {Attributes | null} */
  let before = null;
  for (const [k, period] of block.period.values.entries()) {
    const row = series.rows.get(period);
    const x = periodShare(block, k);
    if (row === undefined || !shownText(block, "estimate", row)) {
      const at = { x: `${x}%`, y: "100%", dy: 16, class: "suppressed" };
      if (row !== undefined) points.append(svg("text", at, [shownText(block, "marks", row)]));
      before = null;
      continue;
    }
    const [y, marks] = [height("estimate", row), shownText(block, "marks", row)];
    const [y1, y2] = [`${height("conf.low", row)}%`, `${height("conf.high", row)}%`];
    const bar = { x1: `${x}%`, x2: `${x}%`, y1, y2, class: "bar" };
    if (before) lines.append(svg("line", { ...before, x2: `${x}%`, y2: `${y}%`, class: "link" }));
    before = { x1: `${x}%`, y1: `${y}%` };
    const side = { dx: shift < 0 ? -7 : 7, dy: -8, "text-anchor": shift < 0 ? "end" : "start" };
    points.append(
      svg("g", { class: "datum" }, [
        svg("title", {}, [`${block.period.labels[k]}: ${rowInWords(block, row)}`]),
        shownText(block, "interval", row) ? svg("line", bar) : null,
        pointSymbol(x, y, series.isWhole, marks !== ""),
        marks ? svg("text", { x: `${x}%`, y: `${y}%`, ...side, class: "marks" }, [marks]) : null,
      ])
    );
  }
  const attributes = { class: seriesClass(series.isWhole), transform: `translate(${shift})` };
  return svg("g", attributes, [lines, points]);
}

/**
 * @param {Block} block
 * @param {Series} series
 */
function seriesInWords(block, series) {
  const rows = [...series.rows];
  const ends = rows
    .filter((_, k) => k === 0 || k === rows.length - 1)
    .map(([value, row]) =>
      say("trend_point", { period: labelOf(block.period, value), estimate: rowInWords(block, row) })
    );
  return `${series.label}: ${ends.join("; ")}.`;
}

/**
 * @param {View} view
 * @param {number[]} rows
 */
function trendChart({ block, trend }, rows) {
  const axis = makeAxis(block, rows, 6);
  const unit = block.isPerCent ? "%" : "";
  const grid = axis.ticks.map(({ share, label }) => {
    const y = `${100 - share}%`;
    return svg("g", { class: "tick" }, [
      svg("line", { x1: 0, x2: "100%", y1: y, y2: y }),
      svg("text", { x: -6, y, dy: 4, "text-anchor": "end" }, [label + unit]),
    ]);
  });
  const shifts = trend.length > 1 ? [-5, 5] : [0];
  const drawings = trend.map((series, k) => seriesDrawing(block, series, axis, shifts[k]));
  const words = trend.map((series) => seriesInWords(block, series)).join(" ");
  const description = { role: "img", "aria-label": say("trend_chart", { series: words }) };
  return html("div", { class: "plot" }, [
    svg("svg", description, [...grid, ...periodLabels(block), ...drawings.reverse()]),
  ]);
}

/** @param {View} view */
function trendLegend({ block, trend }) {
  const items = trend.map(({ label, isWhole, rows }) =>
    html("li", {}, [
      svg("svg", { class: seriesClass(isWhole), "aria-hidden": "true" }, [
        svg("line", { x1: 0, x2: "100%", y1: "50%", y2: "50%", class: "link" }),
        pointSymbol(50, 50, isWhole, false),
      ]),
      html("span", {}, [
        isolated(label),
        html("small", {}, [` (${standardInWords(block, rows)})`]),
      ]),
    ])
  );
  return html("ul", { class: "legend" }, items);
}

/** @param {View} view */
function trendTable({ block, trend }) {
  const headings = [html("th", { scope: "col" }, [say("period")]), ...figureHeadings(block)];
  const bodies = trend.map(({ label, rows }) => {
    const heading = html("th", { scope: "rowgroup", colspan: headings.length }, [label]);
    const lines = [...rows].map(([period, row]) =>
      html("tr", { class: "datum" }, [
        html("th", { scope: "row" }, [labelOf(block.period, period)]),
        ...figureCells(block, row),
      ])
    );
    return html("tbody", {}, [trend.length > 1 ? html("tr", {}, [heading]) : null, ...lines]);
  });
  const box = { class: "scroll", role: "region", tabindex: 0, "aria-label": say("trend_table") };
  const head = html("thead", {}, [html("tr", {}, headings)]);
  return html("div", box, [html("table", {}, [head, ...bodies])]);
}

/**
 * @param {View} view
 * @returns {Child[]}
 */
function trendSection(view) {
  const { block, trend } = view;
  const rows = trend.flatMap((series) => [...series.rows.values()]);
  const hint = say("trend_bars", { level: block.coverage });
  const figure = rows.some((row) => shownText(block, "estimate", row))
    ? html("figure", {}, [
        trendLegend(view),
        trendChart(view, rows),
        html("figcaption", { class: "hint" }, [hint]),
      ])
    : null;
  return [
    html("h3", {}, [say("trend")]),
    html("div", { class: "side-by-side" }, [figure, trendTable(view)]),
    tableNotes(block, rows),
  ];
}
