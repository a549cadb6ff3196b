// The controls, and the view that follows them. The address is the only state.

/** @type {Block[]} */
const blocks = readJson("blocks");
const parts = {
  measure: html("div", { class: "measure" }),
  groups: html("div", { class: "groups" }),
  period: html("div"),
  fallback: html("div", { id: "fallback", role: "alert" }),
  headline: html("div", { id: "headline", role: "status" }),
  meaning: html("div", { id: "meaning" }),
  trend: html("section", { id: "trend" }),
  placesHeading: html("h3", { id: "places-heading" }),
  places: html("div"),
  placesSection: html("section", { id: "places" }),
  download: html("button", { type: "button", id: "download" }, [say("download")]),
  unit: html("span", { class: "hint" }),
};
/** @type {Map<string, {choice: Choice, select: HTMLSelectElement}>} */
const controls = new Map();
let view = findView(blocks, readAddress(location.hash));

/**
 * @param {Element} part
 * @param {Child[]} children
 */
function fill(part, children) {
  part.textContent = "";
  furnish(part, {}, children);
}

/**
 * @param {Choice} choice
 * @param {string} label
 */
function control(choice, label) {
  const options = choice.labels.map((text) => html("option", {}, [text]));
  // A browser that restored the last selection would contradict the address.
  const select = html("select", { name: choice.name, autocomplete: "off" }, options);
  select.addEventListener("change", () => {
    const { settings } = findView(blocks, readAddress(location.hash));
    location.hash = writeAddress(settings.set(choice.name, choice.values[select.selectedIndex]));
  });
  controls.set(choice.name, { choice, select });
  return html("label", {}, [html("span", { dir: "auto" }, [label]), select]);
}

function showControls() {
  const { groups, time, period } = view.block;
  fill(parts.groups, [
    ...groups.map((group) => control(group, group.name)),
    control(time, say("time")),
  ]);
  fill(parts.period, [control(period, say("period"))]);
}

function fallbackNotices() {
  return view.unknown.map(({ name, asked: value, shown }) => {
    const key = isolated(name);
    const asked = value === null ? key : phrase("asked", { name: key, value: isolated(value) });
    const notice =
      shown === null
        ? phrase("ignored", { asked })
        : phrase("replaced", { asked, shown: isolated(shown) });
    return html("p", { class: "notice" }, notice);
  });
}

/** @param {Choice} choice */
function chosenLabel(choice) {
  return labelOf(choice, chosen(view.settings, choice));
}

function headline() {
  const { block, trend } = view;
  const groups = block.groups.map((group) => [
    html("span", {}, [isolated(group.name), ": "]),
    html("b", {}, [isolated(chosenLabel(group))]),
  ]);
  const latest = trend.length > 0 ? [...trend[0].rows].pop() : undefined;
  const figure = latest
    ? phrase("latest", {
        estimate: html("b", {}, [estimateInWords(block, latest[1])]),
        period: isolated(labelOf(block.period, latest[0])),
        doubts: doubtsInWords(block, latest[1]),
      })
    : [say("no_figures")];
  const capped = latest ? shownText(block, "capped", latest[1]) : "";
  return [
    html("h2", {}, [say("heading", { measure: block.label, time: chosenLabel(block.time) })]),
    html("p", { class: "subject" }, joined(groups, " \u00b7 ")),
    html("p", { class: latest ? "latest" : "notice" }, figure),
    capped ? html("p", { class: "hint" }, [capped]) : null,
  ];
}

function showView() {
  const { block, place, trend, places } = view;
  for (const { choice, select } of controls.values()) {
    select.selectedIndex = choice.values.indexOf(chosen(view.settings, choice));
  }
  fill(parts.fallback, fallbackNotices());
  fill(parts.headline, headline());
  fill(parts.meaning, [
    html("p", {}, [block.meaning]),
    ...block.remarks.map((text) => html("p", { class: "hint" }, [text])),
  ]);
  fill(parts.trend, trend.length > 0 ? trendSection(view) : []);
  if (place) {
    const period = isolated(chosenLabel(block.period));
    fill(parts.placesHeading, phrase("places", { place: isolated(place.name), period }));
    fill(parts.places, placesSection(view, place));
  }
  parts.download.disabled = trend.length + places.size === 0;
  parts.placesSection.hidden = !place || parts.download.disabled;
  fill(parts.unit, [block.isPerCent ? say("proportions") : null]);
}

function followAddress() {
  const before = view.block;
  view = findView(blocks, readAddress(location.hash));
  // Controls that are rebuilt lose the keyboard's focus, so they stay while they can.
  if (view.block !== before) showControls();
  showView();
}

function start() {
  const explorer = document.getElementById("explorer");
  const summary = document.getElementById("summary");
  if (!explorer || !summary) throw new Error("The page is incomplete.");
  fill(parts.measure, [view.measure && control(view.measure, say("measure"))]);
  fill(parts.placesSection, [
    html("div", { class: "spread" }, [parts.placesHeading, parts.period]),
    parts.places,
  ]);
  showControls();
  showView();
  fill(explorer, [
    html("div", { class: "controls", role: "group", "aria-label": say("controls") }, [
      parts.measure,
      parts.groups,
    ]),
    parts.fallback,
    html("div", { class: "spread" }, [
      parts.headline,
      html("div", { class: "save" }, [parts.download, parts.unit]),
    ]),
    parts.meaning,
    parts.trend,
    parts.placesSection,
  ]);
  // Last, so that the summary stays open in a browser that could not do the above.
  summary.removeAttribute("open");
  parts.download.addEventListener("click", () => downloadView(view));
  addEventListener("hashchange", followAddress);
}

start();
