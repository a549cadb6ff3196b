// The marks beside a figure, and their explanations.
/* exported markLinks, markKey, estimateWithMarks, notesSection, small, columnHeading */

/**
 * @param {Block} block
 * @param {number | undefined} row
 * @returns {number[]} Places in the block's key.
 */
function marksOf(block, row) {
  return shownText(block, "marks", row).split(" ").filter(Boolean).map(Number);
}

/**
 * @param {Block} block
 * @param {number} row
 */
function markLinks(block, row) {
  const links = marksOf(block, row).map((k) => {
    const { mark, meaning } = block.key[k];
    const title = say("note", { mark, meaning });
    const link = html("a", { href: `#mark-${k}`, title, "aria-label": title }, [isolated(mark)]);
    link.addEventListener("click", (event) => {
      // The address names the view, so it must stay as it is.
      event.preventDefault();
      const explanation = document.getElementById(`mark-${k}`);
      if (explanation) explanation.focus();
    });
    return link;
  });
  return html("span", { class: "marks" }, links);
}

/**
 * @param {Child[]} children
 * @param {boolean} isWanted
 */
function small(children, isWanted = children.some(Boolean)) {
  return isWanted ? html("small", {}, children) : null;
}

/**
 * @param {string} text
 * @param {string} kind
 */
function columnHeading(text, kind = "") {
  return html("th", { scope: "col", class: kind }, [text]);
}

/**
 * @param {Block} block
 * @param {number} row
 */
function estimateWithMarks(block, row) {
  const estimate = withUnit(block, shownText(block, "estimate", row));
  return [html("b", { class: "value" }, [isolated(estimate)]), markLinks(block, row)];
}

/**
 * The meanings of the marks that some `rows` have.
 * @param {Block} block
 * @param {number[]} rows
 * @param {boolean} isTarget Whether the marks link here.
 */
function markKey(block, rows, isTarget) {
  const used = new Set(rows.flatMap((row) => marksOf(block, row)));
  const items = block.key.map(({ mark, meaning }, k) => {
    const entry = [html("dt", {}, [isolated(mark)]), html("dd", {}, [meaning])];
    return used.has(k)
      ? html("div", isTarget ? { id: `mark-${k}`, tabindex: -1 } : {}, entry)
      : null;
  });
  return used.size > 0 ? html("dl", { class: "key" }, items) : null;
}

/**
 * @param {View} view
 * @returns {Child[]}
 */
function notesSection(view) {
  const [block, rows] = [view.block, viewRows(view)];
  const shown = rows.filter((row) => shownText(block, "estimate", row));
  const hasBlank =
    "patients" in block.texts && shown.some((row) => !shownText(block, "patients", row));
  const key = markKey(block, rows, true);
  return [
    key && html("h2", {}, [say("notes")]),
    key,
    ...hints([
      ...shown.map((row) => shownText(block, "capped", row)),
      hasBlank && !view.sites ? say("blank_count") : "",
    ]),
  ].filter(Boolean);
}
