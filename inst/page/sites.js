// All the sites, sorted, with the sexes side by side.
/* exported sitesLead, sitesSection */

/**
 * The rows that stand for a site: that of both sexes if it has a figure, or else each sex's.
 * @param {View} view
 * @param {Rows} rows
 */
function leadingRows({ block, roles: { sex } }, rows) {
  const shown = [...rows].filter(([, row]) => shownText(block, "estimate", row));
  const both = shown.filter(([value]) => !sex || isTotal(sex, value));
  return both.length > 0 ? both : shown;
}

/**
 * @param {View} view
 * @param {Map<Value, Rows>} sites
 * @param {Choice} site
 */
function sitesLead(view, sites, site) {
  const { block, roles, settings } = view;
  const figures = [...sites]
    .flatMap(([value, rows]) =>
      leadingRows(view, rows).map(([sex, row]) => {
        const own = roles.sex && !isTotal(roles.sex, sex) ? [labelOf(roles.sex, sex)] : [];
        return { row, labels: [labelOf(site, value), ...own] };
      })
    )
    .sort((a, b) => numberAt(block, "estimate", a.row) - numberAt(block, "estimate", b.row));
  const labels = subjectOf(view);
  const places = {
    subject: listed(labels.length > 0 ? labels : [say("everyone")]),
    measure: block.label,
    period: labelOf(block.period, view.period),
    time: labelOf(block.time, settings.get("time")),
  };
  if (figures.length === 0) return paragraph("lead_none", places, "lead");
  const ends = [figures[0], figures[figures.length - 1]];
  const [low, high] = ends.map(({ row }) => estimateWithMarks(block, row).slice(0, 1));
  const [lowest, highest] = ends.map(({ labels }) => listed(labels));
  if (figures.length === 1) {
    const subject = listed([...figures[0].labels, ...labels]);
    return paragraph("lead", { ...places, subject, estimate: low }, "lead");
  }
  const code = labels.length > 0 ? "range_of" : "range";
  return paragraph(code, { ...places, low, high, lowest, highest }, "lead");
}

/**
 * @param {Block} block
 * @param {number | undefined} row
 * @param {Axis} axis
 */
function barCell(block, row, axis) {
  if (row === undefined) return html("td", { class: "absent" }, ["\u2013"]);
  const { estimate, low, high } = estimateAt(block, row);
  const line = (
    /** @type {number} */ from,
    /** @type {number} */ to,
    /** @type {string} */ kind
  ) => {
    const [x1, x2] = [across(axis.share(from)), across(axis.share(to))];
    return Number.isNaN(from + to)
      ? null
      : svg("line", { x1, x2, y1: "50%", y2: "50%", class: kind });
  };
  return html("td", {}, [
    html("div", { class: "barred" }, [
      html("span", {}, estimateWithMarks(block, row)),
      strip([line(0, estimate, "column"), line(low, high, "bar")]),
      html("small", {}, [intervalText(block, row)]),
    ]),
  ]);
}

/**
 * @param {View} view
 * @param {Map<Value, Rows>} sites
 * @param {Choice} site
 * @returns {Child[]}
 */
function sitesSection(view, sites, site) {
  const {
    block,
    roles: { sex },
  } = view;
  const rows = viewRows(view);
  if (rows.length === 0) return [];
  const parts = sex ? sex.values.filter((value) => !isTotal(sex, value)) : [];
  const sexes = parts.length > 0 ? parts : [sex ? sex.values[0] : null];
  const ends = rows.flatMap((row) => Object.values(estimateAt(block, row))).filter(Number.isFinite);
  const axis = makeAxis(Math.min(0, ...ends), Math.max(block.isPerCent ? 100 : 0.1, ...ends), 10);
  const height = (/** @type {Rows} */ own) => {
    const values = leadingRows(view, own).map(([, row]) => numberAt(block, "estimate", row));
    return values.length > 0 ? values.reduce((a, b) => a + b) / values.length : -Number.MAX_VALUE;
  };
  const lines = [...sites]
    .sort(([, a], [, b]) => height(b) - height(a))
    .map(([value, own]) => {
      const leading = leadingRows(view, own);
      const change = leading.length === 1 && seriesOf(block, leading[0][1]).change;
      // The sites are sorted by this figure, and the headline quotes it.
      const both = sex && parts.length > 0 && leading.find(([value]) => isTotal(sex, value));
      const total =
        sex && both
          ? phrase("labelled", {
              name: sex.labels[0],
              value: withUnit(block, shownText(block, "estimate", both[1])),
            })
          : [];
      const link = html("a", { href: addressWith(view, site, value) }, [
        isolated(labelOf(site, value)),
      ]);
      return html("tr", { class: "datum" }, [
        html("th", { scope: "row" }, [
          link,
          small(total),
          change ? small(phrase("sites_change", { change })) : null,
        ]),
        ...sexes.map((value) => barCell(block, own.get(value), axis)),
      ]);
    });
  const headings = [
    site.heading,
    ...sexes.map((value) => (sex ? labelOf(sex, value) : say("estimate"))),
  ];
  const table = tableOf(
    { class: "sites", "aria-label": say("sites") },
    headings.map((text) => columnHeading(text)),
    [html("tbody", {}, lines)]
  );
  const drawn = rows.filter((row) => !sex || sexes.includes(fieldAt(block, sex.name, row)));
  const subtitle = listed([...subjectOf(view), labelOf(block.period, view.period)]);
  return [
    html("h2", {}, [say("sites")]),
    paragraph("sites_hint"),
    chartFigure(view, subtitle, [table], drawn, [say("sites_bars", { level: block.coverage })]),
  ];
}
