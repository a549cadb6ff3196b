// Makes elements. A string always becomes text, never markup.
/* exported html, svg, isolated, fill, button, hints, scrolling, tableOf */

/** @typedef {Node | string | null} Child */
/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) if (child !== null) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Name} name
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function html(name, attributes = {}, children = []) {
  return furnish(document.createElement(name), attributes, children);
}

/**
 * @param {string} name
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function svg(name, attributes = {}, children = []) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  return furnish(element, attributes, children);
}

/**
 * A label whose direction of writing cannot reorder the figures beside it.
 * @param {string} text
 */
function isolated(text) {
  return html("bdi", {}, [text]);
}

/**
 * @param {Element} element
 * @param {Child[]} children
 */
function fill(element, children) {
  element.textContent = "";
  furnish(element, {}, children);
}

/**
 * @param {string} text
 * @param {Attributes} attributes
 * @param {() => void} action
 */
function button(text, attributes, action) {
  const element = html("button", { type: "button", ...attributes }, [text]);
  element.addEventListener("click", action);
  return element;
}

/**
 * A small paragraph for each distinct text that is not empty.
 * @param {string[]} texts
 */
function hints(texts) {
  return [...new Set(texts)].filter(Boolean).map((text) => html("p", { class: "hint" }, [text]));
}

/**
 * @param {Attributes} attributes
 * @param {Child[]} headings
 * @param {Child[]} bodies
 */
function tableOf(attributes, headings, bodies) {
  return html("table", attributes, [html("thead", {}, [html("tr", {}, headings)]), ...bodies]);
}

/**
 * A wide table scrolls in its own box, by keyboard too.
 * @param {string} name
 * @param {Child} table
 */
function scrolling(name, table) {
  return html("div", { class: "scroll", role: "group", tabindex: 0, "aria-label": name }, [table]);
}
