// A grid of fields: the arrows move between cells, + and − change a quantity, and cells show what has changed.

const moves = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const steps = { "+": 1, "=": 1, "-": -1 };

// neighbour returns the nearest field in a direction, past any cells that have none.
function neighbour(cell, [down, right]) {
  const rows = cell.closest("table").rows;
  let [row, column] = [cell.parentElement.rowIndex, cell.cellIndex];
  for (;;) {
    const cells = rows[(row += down)]?.cells;
    // The row of a product with no area has one cell for all columns.
    const next = cells?.[down ? Math.min(column, cells.length - 1) : (column += right)];
    const field = next?.querySelector("input:enabled:not([type=hidden])");
    if (field || !next) return field;
  }
}

// In an amount, left and right move the caret until it is at that end. A quantity has no caret to ask for.
function leaves(input, right) {
  const { selectionStart: start, selectionEnd: end, value } = input;
  return start === null || right === 0 || (start === end && end === (right > 0 ? value.length : 0));
}

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (!target.matches(".grid td input") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key in moves && !event.shiftKey && leaves(target, moves[key][1])) {
    // At the edge too, where up and down would otherwise change a quantity.
    event.preventDefault();
    const next = neighbour(target.closest("td"), moves[key]);
    next?.focus();
    next?.select();
  }
});

document.addEventListener("beforeinput", (event) => {
  const { target, data } = event;
  if (!target.matches(".grid input[type=number]") || !Object.hasOwn(steps, data)) return;
  event.preventDefault();
  target.stepUp(steps[data]);
  target.select();
  target.dispatchEvent(new Event("input", { bubbles: true }));
});

// A digit typed into a quantity replaces it.
document.addEventListener("click", ({ target }) => {
  if (target.matches(".grid input[type=number]")) target.select();
});

// The marks below follow what is typed at once. They decide nothing: the server reads the fields itself.

function markQuantity(input) {
  const [now, was] = [Number(input.value), Number(input.dataset.was)];
  const mark = now > was ? "more" : now < was ? "fewer" : now > 0 ? "has" : "none";
  const cell = input.closest("td");
  if (cell.className !== mark) cell.className = mark;
}

// plain reads an amount only as the pages write it, and is NaN for any other text.
const plain = (text) => (/^(\d+|\d{1,3}(,\d{3})+)(\.\d+)?$/.test(text) ? Number(text.replaceAll(",", "")) : NaN);

function markRise(input) {
  const output = input.nextElementSibling;
  const rise = plain(input.value.trim()) / plain(input.dataset.from) - 1;
  const percent = rise.toLocaleString("en", { style: "percent", maximumFractionDigits: 1, signDisplay: "exceptZero" });
  // The usual price and rise do not hold once a percentage is typed. The confirmation shows those that do.
  const usual = (element) => (input.form?.elements.percent?.value.trim() ? "" : element.dataset.usual);
  if (input.placeholder !== usual(input)) input.placeholder = usual(input);
  const text = !input.value.trim() ? usual(output) : Number.isFinite(rise) ? percent.replace("-", "−") : "";
  if (output.textContent !== text) output.textContent = text;
}

function mark() {
  document.querySelectorAll(".grid input[data-was]").forEach(markQuantity);
  document.querySelectorAll("input[data-from]").forEach(markRise);
}

document.addEventListener("input", mark);
document.addEventListener("change", mark);
// An update from the server puts back the marks of the stored values.
new MutationObserver(mark).observe(document.body, { subtree: true, childList: true, characterData: true, attributeFilter: ["class", "placeholder"] });
