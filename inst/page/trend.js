// The figures over time, as a chart and a table. Time runs rightwards in every language.
/* exported trendSection */

/** @typedef {{x: (year: number) => number, y: (value: number) => number}} Plane */

// The share of a chart's width that a letter of a label needs.
const letterShare = { wide: 1.7, narrow: 2.9 };

/**
 * As many labels as fit, counted back from the latest.
 * @param {{year: number, label: string}[]} ticks
 * @param {Plane} plane
 */
function yearLabels(ticks, plane) {
  const last = { wide: Infinity, narrow: Infinity };
  return [...ticks]
    .sort((a, b) => b.year - a.year)
    .map(({ year, label }) => {
      const [letters, x] = [[...label], plane.x(year)];
      const text = letters.length > 10 ? `${letters.slice(0, 9).join("")}\u2026` : label;
      const fits = (/** @type {"wide" | "narrow"} */ screen) => {
        if (last[screen] - x < letterShare[screen] * (Math.min(letters.length, 10) + 1)) return "";
        last[screen] = x;
        return `on-${screen}`;
      };
      const kind = `period ${fits("wide")} ${fits("narrow")}`;
      return svg("text", { x: `${x}%`, y: "100%", dy: 20, class: kind }, [text]);
    });
}

/**
 * @param {Point} point
 * @param {Plane} plane
 * @param {string} kind
 * @param {boolean} isMarked
 */
function pointWithBar({ year, estimate, low, high }, plane, kind, isMarked) {
  const x = `${plane.x(year)}%`;
  const bar = { x1: x, x2: x, y1: `${plane.y(low)}%`, y2: `${plane.y(high)}%`, class: "bar" };
  return [
    [low, high].every((limit) => limit !== null && !Number.isNaN(limit)) ? svg("line", bar) : null,
    pointSymbol(x, `${plane.y(estimate)}%`, kind, isMarked),
  ];
}

/**
 * A pooled period is no step in time, so it is left out.
 * @param {Block} block
 * @param {Series} series
 */
function seriesPoints(block, series) {
  return block.period.values
    .map((period, k) => {
      const row = series.rows.get(period);
      return {
        row,
        label: block.period.labels[k],
        year: block.years[k],
        ...estimateAt(block, row),
      };
    })
    .filter((_, k) => !block.isPooled[k]);
}

/**
 * @param {Block} block
 * @param {Series} series
 * @param {Plane} plane
 * @param {number} shift Pixels sideways, to keep two series' intervals apart.
 */
function seriesDrawing(block, series, plane, shift) {
  const [points, kind] = [seriesPoints(block, series), series.isWhole ? "whole" : "part"];
  const links = points.slice(1).map((to, k) => {
    const [x1, x2] = [points[k], to].map(({ year }) => `${plane.x(year)}%`);
    const [y1, y2] = [points[k], to].map(({ estimate }) => `${plane.y(estimate)}%`);
    const isBroken = Number.isNaN(points[k].estimate + to.estimate);
    return isBroken ? null : svg("line", { x1, x2, y1, y2, class: "link" });
  });
  const symbols = points
    .filter(({ estimate }) => !Number.isNaN(estimate))
    .map((point) => {
      const value = withUnit(block, shownText(block, "estimate", point.row));
      return svg("g", {}, [
        svg("title", {}, [say("pair", { first: point.label, second: value })]),
        ...pointWithBar(point, plane, kind, shownText(block, "marks", point.row) !== ""),
      ]);
    });
  return svg("g", { class: kind, transform: `translate(${shift})` }, [...links, ...symbols]);
}

/**
 * @param {Point[]} line
 * @param {Plane} plane
 */
function fittedDrawing(line, plane) {
  const path = (/** @type {"estimate" | "low" | "high"} */ name) =>
    line
      .filter((point) => point[name] !== null)
      .map((point) => `${plane.x(point.year)},${plane.y(point[name])}`);
  return svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", class: "fitted" }, [
    svg("polygon", { points: [...path("low"), ...path("high").reverse()].join(" ") }),
    svg("polyline", { points: path("estimate").join(" ") }),
  ]);
}

/** @param {Published} figure */
function publisher({ whose, source }) {
  return say("published_by", { whose, source });
}

/**
 * @param {string} kind
 * @param {string} label
 */
function legendItem(kind, label) {
  const line = svg("line", { x1: 0, x2: "100%", y1: "50%", y2: "50%", class: "link" });
  return html("li", {}, [
    svg("svg", { class: kind, "aria-hidden": "true" }, [
      kind === "published" ? null : line,
      kind === "fitted" ? null : pointSymbol("50%", "50%", kind),
    ]),
    isolated(label),
  ]);
}

/**
 * @param {View} view
 * @param {Point[]} line
 * @param {Published[]} published
 */
function trendChart({ block, trend }, line, published) {
  const periods = seriesPoints(block, trend[0]);
  const points = [...trend.flatMap((series) => seriesPoints(block, series)), ...line, ...published];
  const axis = estimateAxis(block, points, 6);
  const years = points.map(({ year }) => year);
  const [first, last] = [Math.min(...years), Math.max(...years)];
  /** @type {Plane} */
  const plane = {
    x: (year) => (last > first ? 10 + (80 * (year - first)) / (last - first) : 50),
    y: (value) => 100 - axis.share(value),
  };
  const grid = axis.ticks.map((value) => {
    const y = `${plane.y(value)}%`;
    return svg("g", { class: "tick" }, [
      svg("line", { x1: 0, x2: "100%", y1: y, y2: y }),
      svg("text", { x: -6, y, dy: 4, "text-anchor": "end" }, [withUnit(block, spelled(value))]),
    ]);
  });
  const publishers = [...new Set(published.map(publisher))];
  const others = published.map((figure) => {
    const at = { x: `${plane.x(figure.year)}%`, y: `${plane.y(figure.estimate)}%`, dx: 8, dy: 4 };
    return svg("g", { class: "published", transform: "translate(14)" }, [
      ...pointWithBar(figure, plane, "published", false),
      svg("text", at, [String(publishers.indexOf(publisher(figure)) + 1)]),
    ]);
  });
  const ticks =
    periods.length > 1 || line.length === 0
      ? [...periods, ...published.map(({ year, period }) => ({ year, label: period }))]
      : line.map(({ year }) => ({ year, label: String(Math.floor(year)) }));
  const shifts = trend.length > 1 ? [-4, 4] : [0];
  return [
    html("ul", { class: "legend" }, [
      ...trend.map(({ label, isWhole }) => legendItem(isWhole ? "whole" : "part", label)),
      line.length > 0 ? legendItem("fitted", say("trend_fitted")) : null,
      ...publishers.map((value, k) =>
        legendItem("published", say("named", { name: `${k + 1}`, value }))
      ),
    ]),
    html("div", { class: "plot" }, [
      svg("svg", { role: "img", "aria-label": say("trend_chart") }, [
        ...grid,
        ...yearLabels(ticks, plane),
        line.length > 0 ? fittedDrawing(line, plane) : null,
        ...others,
        ...trend.map((series, k) => seriesDrawing(block, series, plane, shifts[k])).reverse(),
      ]),
    ]),
  ];
}

/**
 * @param {View} view
 * @param {Published[]} published
 */
function trendTable({ block, trend }, published) {
  const hasCounts = "patients" in block.texts;
  const headings = [say("period"), say("estimate"), say("interval", { level: block.coverage })];
  if (hasCounts) headings.push(say("patients"));
  const heading = (/** @type {string} */ label) =>
    html("tr", {}, [
      html("th", { scope: "rowgroup", colspan: headings.length }, [isolated(label)]),
    ]);
  const line = (/** @type {string} */ label, /** @type {Child[][]} */ cells) =>
    html("tr", { class: "datum" }, [
      html("th", { scope: "row" }, [isolated(label)]),
      ...cells.slice(0, headings.length - 1).map((cell) => html("td", {}, cell)),
    ]);
  const own = trend.map(({ label, rows }) => {
    const lines = [...rows].map(([value, row]) => {
      const period = labelOf(block.period, value);
      const isPooled = block.isPooled[block.period.values.indexOf(value)];
      return line(isPooled ? say("pooled", { period }) : period, [
        [...estimateWithMarks(block, row), small([shownText(block, "reason", row)])],
        [intervalText(block, row)],
        [isolated(shownText(block, "patients", row))],
      ]);
    });
    return html("tbody", {}, [trend.length > 1 ? heading(label) : null, ...lines]);
  });
  const others = [...new Set(published.map(publisher))].map((label) => {
    const lines = published
      .filter((figure) => publisher(figure) === label)
      .map((own) =>
        line(own.period, [[isolated(withUnit(block, own.figure))], [own.interval], []])
      );
    return html("tbody", { class: "others" }, [heading(label), ...lines]);
  });
  const table = tableOf(
    {},
    headings.map((text) => columnHeading(text)),
    [...own, ...others]
  );
  return scrolling(say("trend_table"), table);
}

/**
 * @param {View} view
 * @returns {Child[]}
 */
function trendSection(view) {
  const { block, trend } = view;
  if (trend.length === 0) return [];
  const { sentence, line, published } = seriesOf(block, [...trend[0].rows.values()][0]);
  const periods = seriesPoints(block, trend[0]);
  const hasTime = periods.length > 1 || line.length > 0;
  const rows = trend
    .flatMap((series) => seriesPoints(block, series))
    .flatMap(({ row, estimate }) => (row === undefined || Number.isNaN(estimate) ? [] : [row]));
  const notes = [say("trend_bars", { level: block.coverage })];
  if (published.length > 0) notes.push(say("published_note"));
  const labels = subjectOf(view);
  const subject = listed(labels.length > 0 ? labels : [say("everyone")]);
  const hasChart = (hasTime && rows.length > 0) || line.length + published.length > 0;
  const question = block.isHigherBetter ? "rising" : "trend";
  return [
    html("h2", {}, [say(hasTime ? question : "trend_table")]),
    html(
      "p",
      { class: "answer" },
      withSigns(sentence || say(hasTime ? "trend_unknown" : "trend_one"))
    ),
    html("div", { class: "side-by-side" }, [
      hasChart ? chartFigure(view, subject, trendChart(view, line, published), rows, notes) : null,
      trendTable(view, published),
    ]),
  ];
}
