// What a view says in sentences, before any chart.
/* exported headline, explanations, fallbackNotices */

/** @param {View} view */
function fallbackNotices(view) {
  return view.unknown.map(({ name, asked: value, shown }) => {
    const asked = value === null ? name : phrase("asked", { name, value });
    return paragraph(
      shown === null ? "ignored" : "replaced",
      { asked, shown: shown || "" },
      "notice"
    );
  });
}

/**
 * @param {View} view
 * @returns {Child[]}
 */
function headline(view) {
  const { block, row, sites, roles, settings } = view;
  if (sites && roles.site) return [sitesLead(view, sites, roles.site)];
  const labels = subjectOf(view);
  const places = {
    subject: listed(labels.length > 0 ? labels : [say("everyone")]),
    measure: block.label,
    period: labelOf(block.period, view.period),
    time: labelOf(block.time, settings.get("time")),
  };
  if (view.trend.length === 0) return [paragraph("no_figures", places, "lead")];
  if (row === undefined || !shownText(block, "estimate", row)) {
    const reason = shownText(block, "reason", row);
    return [
      paragraph("lead_none", places, "lead"),
      reason ? paragraph("reason", { reason }) : null,
    ];
  }
  // The marks follow the sentence, so that it can be quoted as it stands.
  const [estimate, marks] = estimateWithMarks(block, row);
  const lead = paragraph("lead", { ...places, estimate: [estimate] }, "lead");
  const filled = shownText(block, "filled", row);
  return [
    html("div", { class: "quote" }, [lead, marks]),
    placeVerdict(view),
    ...hints([shownText(block, "capped", row), filled]),
  ];
}

/**
 * @param {View} view
 * @returns {Child[]}
 */
function explanations(view) {
  const { block, row } = view;
  const note = (/** @type {string} */ id, /** @type {Child[]} */ parts) =>
    html("div", { id }, [html("h2", {}, [say(id)]), ...parts]);
  const [low, high] = ["low", "high"].map((name) => withUnit(block, shownText(block, name, row)));
  const prevalence = row !== undefined && seriesOf(block, row).prevalence;
  const age = view.roles.age;
  const isBand = age && !isTotal(age, view.settings.get(age.name));
  return [
    note("meaning", [
      html("p", {}, [isBand ? block.unstandardisedMeaning : block.meaning]),
      ...hints(block.remarks),
    ]),
    low && high
      ? note("sure", [paragraph("sure_interval", { low, high, level: block.coverage })])
      : null,
    prevalence ? note("prevalence", [html("p", {}, [prevalence])]) : null,
  ];
}
