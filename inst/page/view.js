// Finds the rows that an address asks for.
/* exported findView, addressWith, subjectOf, isTotal, viewRows */

/** @typedef {Map<Value, number>} Rows By their value of one choice, in its order. */
/** @typedef {{label: string, isWhole: boolean, rows: Rows}} Series */

/**
 * @typedef {object} View
 * @property {Block} block
 * @property {Choice | null} measure Absent if there is only one block.
 * @property {Record<keyof Block["roles"], Choice | undefined>} roles
 * @property {Settings} settings The address. No site means all, and no period the latest.
 * @property {Value} period The one on view.
 * @property {{name: string, asked: Value, shown: string | null}[]} unknown What had to give way.
 * @property {Value[]} bands The chosen site's age bands.
 * @property {Map<Value, Rows> | null} sites If all are on view, the rows of each by sex.
 * @property {Series[]} trend The chosen series and then any whole, or none.
 * @property {number | undefined} row The headline's.
 * @property {Rows} places
 */

/**
 * The rows that agree with the `settings`, whatever they have for the `free` choices.
 * @param {Block} block
 * @param {Settings} settings
 * @param {(Choice | undefined)[]} free
 */
function rowsWith(block, settings, free) {
  let rows = [...block.series.keys()];
  for (const choice of [...block.groups, block.time, block.period]) {
    if (free.includes(choice)) continue;
    rows = rows.filter((row) => fieldAt(block, choice.name, row) === settings.get(choice.name));
  }
  return rows;
}

/**
 * @param {Block} block
 * @param {number[]} rows
 * @param {Choice | undefined} along
 * @returns {Rows}
 */
function arranged(block, rows, along) {
  if (!along) return new Map(rows.map((row) => [null, row]));
  const found = new Map(rows.map((row) => [fieldAt(block, along.name, row), row]));
  const values = along.values.filter((value) => found.has(value));
  return new Map(values.map((value) => [value, found.get(value) || 0]));
}

/**
 * @param {Choice} choice
 * @param {Value | undefined} value
 */
function isTotal(choice, value) {
  return choice.hasTotal && value === choice.values[0];
}

/**
 * The latest period in which any of the `rows` has a figure. A pooled one is a last resort.
 * @param {Block} block
 * @param {number[]} rows
 */
function latestPeriod(block, rows) {
  const shown = rows.filter((row) => shownText(block, "estimate", row));
  const known = arranged(block, shown, block.period);
  const single = block.period.values.filter((_, k) => !block.isPooled[k]);
  const ranked = [...single, ...known.keys(), ...single.filter((period) => known.has(period))];
  return ranked[ranked.length - 1];
}

/**
 * A chosen place is set against its whole. Failing that, the last group with a part chosen is.
 * @param {Block} block
 * @param {Settings} settings
 * @returns {Series[]}
 */
function findTrend(block, settings) {
  const along = (/** @type {Settings} */ own) =>
    arranged(block, rowsWith(block, own, [block.period]), block.period);
  const rows = along(settings);
  if (rows.size === 0) return [];
  const parts = block.groups.filter(
    (group) =>
      group.hasTotal && group.name !== block.roles.site && !isTotal(group, settings.get(group.name))
  );
  const part = parts.find((group) => group.name === block.roles.place) || parts.pop();
  if (!part) return [{ label: block.label, isWhole: false, rows }];
  const whole = along(new Map(settings).set(part.name, part.values[0]));
  return [
    { label: labelOf(part, settings.get(part.name)), isWhole: false, rows },
    { label: part.labels[0], isWhole: true, rows: whole },
  ].filter((series) => series.rows.size > 0);
}

/** @param {Block} block */
function findRoles({ groups, roles }) {
  const group = (/** @type {Value} */ name) => groups.find((group) => group.name === name);
  const { site, sex, place, age } = roles;
  return { site: group(site), sex: group(sex), place: group(place), age: group(age) };
}

/**
 * Sites have different standards, and so different bands.
 * @param {Block} block
 * @param {Settings} settings
 * @param {View["roles"]} roles
 */
function findBands(block, settings, { site, age }) {
  if (!age) return [];
  const free = [...block.groups.filter((group) => group !== site), block.time, block.period];
  const own = new Set(rowsWith(block, settings, free).map((row) => fieldAt(block, age.name, row)));
  return [...new Set([...(age.hasTotal ? [age.values[0]] : []), ...own])];
}

/**
 * @param {Block[]} blocks
 * @param {Settings} address
 * @returns {View}
 */
function findView(blocks, address) {
  const names = blocks.map((block) => block.name);
  // No group can have this name, since a report has such a column.
  const [name, heading] = ["estimate", say("measure")];
  const measure = { name, heading, values: names, labels: names, first: names[0], hasTotal: false };
  const asked = new Map(address);
  const named =
    blocks.find((block) => block.name === asked.get(name)) ||
    blocks.find((block) => block.longName === asked.get(name));
  const block = named || blocks[0];
  if (named) asked.set(name, named.name);
  const roles = findRoles(block);
  const { site, sex, place, age } = roles;
  const choices = [measure, ...block.groups, block.time, block.period];
  const known = (/** @type {Choice} */ choice) =>
    choice.values.find((value) => value === asked.get(choice.name));
  const isKnown = (/** @type {Choice} */ choice) => known(choice) !== undefined;
  /** @type {Settings} */
  const settings = new Map();
  for (const choice of choices) {
    const value = known(choice);
    settings.set(choice.name, value === undefined ? choice.first : value);
  }

  const hasAllSites = site !== undefined && site.values.length > 1 && !isKnown(site);
  const bands = findBands(block, settings, roles);
  if (age && (hasAllSites || !bands.some((band) => band === settings.get(age.name)))) {
    settings.set(age.name, bands[0]);
  }
  const free = hasAllSites ? [site, sex] : [];
  const period = isKnown(block.period)
    ? settings.get(block.period.name) || null
    : latestPeriod(block, rowsWith(block, settings, [...free, block.period]));
  const now = new Map(settings).set(block.period.name, period);
  const rows = rowsWith(block, now, free);

  if (hasAllSites) settings.delete(site.name);
  if (!isKnown(block.period)) settings.delete(block.period.name);
  const unknown = [...asked]
    .filter(([name, value]) => settings.get(name) !== value)
    .map(([name, value]) => {
      const choice = choices.find((choice) => choice.name === name);
      const isReplaced = choice && !(hasAllSites && choice === site);
      return { name, asked: value, shown: isReplaced ? labelOf(choice, now.get(name)) : null };
    });
  if (blocks.length === 1) settings.delete(name);
  return {
    block,
    measure: blocks.length > 1 ? measure : null,
    roles,
    settings,
    period,
    unknown,
    bands,
    sites: hasAllSites ? bySite(block, rows, site, sex) : null,
    trend: hasAllSites ? [] : findTrend(block, settings),
    row: hasAllSites ? undefined : rows[0],
    places: arranged(block, place && !hasAllSites ? rowsWith(block, now, [place]) : [], place),
  };
}

/**
 * @param {Block} block
 * @param {number[]} rows
 * @param {Choice} site
 * @param {Choice | undefined} sex
 */
function bySite(block, rows, site, sex) {
  return new Map(
    [...arranged(block, rows, site).keys()].map((value) => {
      const own = rows.filter((row) => fieldAt(block, site.name, row) === value);
      return [value, arranged(block, own, sex)];
    })
  );
}

/**
 * The address of a view that differs in one choice. No `value` leaves the choice open.
 * @param {View} view
 * @param {Choice} choice
 * @param {Value | undefined} value
 */
function addressWith(view, choice, value) {
  const settings = new Map(view.settings);
  if (value === undefined) settings.delete(choice.name);
  else settings.set(choice.name, value);
  return writeAddress(settings);
}

/**
 * The labels that say whom a view is about. A total goes without saying, and a code needs its name.
 * @param {View} view
 * @param {Choice | undefined} omitted
 */
function subjectOf({ block, settings, sites, roles }, omitted = undefined) {
  return block.groups
    .filter((group) => group !== omitted && !(sites && group === roles.sex))
    .filter((group) => settings.has(group.name) && !isTotal(group, settings.get(group.name)))
    .map((group) => {
      const value = labelOf(group, settings.get(group.name));
      const isName = /\p{L}/u.test(value) && group !== roles.age;
      return isName ? value : say("named", { name: group.heading, value });
    });
}

/**
 * Each row that a view shows, once, in the report's order.
 * @param {View} view
 */
function viewRows({ sites, trend, places }) {
  const parts = [...(sites ? sites.values() : []), ...trend.map((series) => series.rows), places];
  return [...new Set(parts.flatMap((rows) => [...rows.values()]))].sort((a, b) => a - b);
}
