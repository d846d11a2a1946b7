"use strict";
// The page reads well without this script. It only moves rows and opens folds, and writes no markup.

function sortKey(cell) {
  const text = cell ? cell.textContent.trim() : "";
  if (text === "" || text === "–" || text === "not reached") return null;
  const number = /^(?:at most )?(-?\d[\d,]*\.?\d*(?:e[-+]?\d+)?|inf$)/.exec(text);
  if (!number) return text;
  return number[1] === "inf" ? Infinity : Number(number[1].replaceAll(",", ""));
}

// Numbers come before text, and empty cells last, in either direction.
function compareKeys(a, b, direction) {
  const [first, second] = [a, b].map((key) => (key === null ? 2 : typeof key === "number" ? 0 : 1));
  if (first !== second || a === b) return first - second;
  return direction * (first === 0 ? a - b : a.localeCompare(b, "en", { numeric: true }));
}

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const keyed = [...body.rows].map((row) => [sortKey(row.cells[header.cellIndex]), row]);
  keyed.sort((a, b) => compareKeys(a[0], b[0], direction));
  for (const [, row] of keyed) body.append(row);
}

for (const header of document.querySelectorAll("thead th")) {
  if (!header.closest("table").tBodies.length) continue;
  const button = document.createElement("button");
  button.type = "button";
  button.append(...header.childNodes);
  button.addEventListener("click", () => sortBy(header));
  header.append(button);
}

function openTarget(hash) {
  const fold = document.getElementById(hash.slice(1))?.closest("details");
  if (fold) fold.open = true;
}
openTarget(location.hash);
addEventListener("hashchange", () => openTarget(location.hash));
addEventListener("click", (event) => openTarget(event.target.closest("a")?.hash ?? ""));

const unfold = document.getElementById("unfold");
if (unfold) {
  unfold.hidden = false;
  unfold.addEventListener("click", () => {
    const open = unfold.textContent === "Open all";
    for (const fold of document.querySelectorAll("details.case")) fold.open = open;
    unfold.textContent = open ? "Close all" : "Open all";
  });
}
