// The controls, and the view that follows them. The address is the only state.

/** @type {Block[]} */
const blocks = readJson("blocks");
const pageTitle = document.title;
const parts = {
  measure: html("div", { class: "measure" }),
  groups: html("div", { class: "groups" }),
  fallback: html("div", { id: "fallback", role: "alert" }),
  back: html("p", { id: "back" }),
  headline: html("div", { id: "headline", role: "status", tabindex: -1 }),
  explanations: html("div", { class: "explanations" }),
  sites: html("section", { id: "sites" }),
  trend: html("section", { id: "trend" }),
  places: html("section", { id: "places" }),
  notes: html("section", { id: "notes" }),
  download: button(say("download"), { id: "download" }, () => downloadView(currentView())),
  unit: html("span", { class: "hint" }),
};
/** @type {Map<Choice, {label: HTMLElement, select: HTMLSelectElement}>} */
const controls = new Map();
/** @type {Block | null} */
let shownBlock = null;
/**
 * The control that made the present address. Its further changes replace that step in the history.
 * @type {{select: HTMLSelectElement, address: string} | null}
 */
let lastStep = null;

function currentView() {
  return findView(blocks, readAddress(location.hash));
}

/**
 * What a control offers. No value stands for all the sites, or the latest period.
 * @param {View} view
 * @param {Choice} choice
 * @returns {{value: Value | undefined, label: string}[]}
 */
function optionsOf({ block, roles, bands }, choice) {
  const values = choice === roles.age ? bands : choice.values;
  const options = values.map((value) => ({ value, label: labelOf(choice, value) }));
  const open = choice === roles.site ? "every_site" : choice === block.period && "latest_period";
  return open && values.length > 1 ? [{ value: undefined, label: say(open) }, ...options] : options;
}

/** @param {Choice} choice */
function control(choice) {
  // A browser that restored the last selection would contradict the address.
  const select = html("select", { name: choice.name, autocomplete: "off" });
  select.addEventListener("change", () => {
    const view = currentView();
    const asked = addressWith(view, choice, optionsOf(view, choice)[select.selectedIndex].value);
    // Another site may lack the chosen age band, and another measure the time.
    const address = writeAddress(findView(blocks, readAddress(asked)).settings);
    const isSameStep = lastStep && lastStep.select === select && lastStep.address === location.hash;
    if (isSameStep) location.replace(address);
    else location.hash = address;
    lastStep = { select, address: location.hash };
  });
  for (const event of ["blur", "pointerdown"])
    select.addEventListener(event, () => (lastStep = null));
  const label = html("label", {}, [html("span", { dir: "auto" }, [choice.heading]), select]);
  controls.set(choice, { label, select });
  return label;
}

/** @param {View} view */
function showControls(view) {
  const { block, roles, settings } = view;
  // Controls that are rebuilt lose the keyboard's focus, so they stay while they can.
  if (block !== shownBlock) {
    if (shownBlock) {
      for (const old of [...shownBlock.groups, shownBlock.time, shownBlock.period])
        controls.delete(old);
    }
    fill(parts.groups, [...block.groups, block.time, block.period].map(control));
    shownBlock = block;
  }
  for (const [choice, { label, select }] of controls) {
    const options = optionsOf(view, choice);
    if (select.length === 0 || choice === roles.age) {
      fill(
        select,
        options.map(({ label }) => html("option", {}, [label]))
      );
    }
    const index = options.findIndex(({ value }) => value === settings.get(choice.name));
    select.selectedIndex = Math.max(index, 0);
    label.hidden = view.sites !== null && (choice === roles.sex || choice === roles.age);
  }
}

function showView() {
  const view = currentView();
  const {
    block,
    sites,
    settings,
    roles: { site, place },
  } = view;
  const focused = document.activeElement;

  showControls(view);
  const hasBack = site && !sites && site.values.length > 1;
  fill(
    parts.back,
    hasBack ? [html("a", { href: addressWith(view, site, undefined) }, [say("back")])] : []
  );
  fill(parts.fallback, fallbackNotices(view));
  fill(parts.headline, headline(view));
  fill(parts.explanations, explanations(view));
  fill(parts.sites, sites && site ? sitesSection(view, sites, site) : []);
  fill(parts.trend, trendSection(view));
  fill(parts.places, place ? placesSection(view, place) : []);
  fill(parts.notes, notesSection(view));
  parts.download.disabled = viewRows(view).length === 0;
  fill(parts.unit, [block.isPerCent ? say("proportions", { half: spelled(0.5) }) : null]);
  showLongTables(site && !sites ? labelOf(site, settings.get(site.name)) : null);
  document.title = [...subjectOf(view), pageTitle].reduce((first, second) =>
    say("pair", { first, second })
  );
  // A link that was followed is gone, so the reader goes on from the new view's answer.
  if (focused && !focused.isConnected) {
    parts.headline.focus({ preventScroll: true });
    parts.groups.scrollIntoView({ block: "nearest" });
  }
}

function start() {
  const explorer = document.getElementById("explorer");
  const summary = document.getElementById("summary");
  if (!explorer || !summary) return showLongTables(null);
  const { measure } = currentView();
  fill(parts.measure, [measure && control(measure)]);
  showView();
  fill(explorer, [
    html("div", { class: "controls", role: "group", "aria-label": say("controls") }, [
      parts.measure,
      parts.groups,
    ]),
    parts.fallback,
    parts.back,
    parts.headline,
    parts.explanations,
    html("div", { class: "save" }, [parts.download, parts.unit]),
    parts.sites,
    parts.trend,
    parts.places,
    parts.notes,
  ]);
  // Last, so that the summary stays open in a browser that could not do the above.
  summary.removeAttribute("open");
  addEventListener("hashchange", showView);
}

start();
