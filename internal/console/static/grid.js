// Keys in a grid of fields: the arrows move between cells, and + and − change a quantity.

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
  if (key in steps && target.type === "number") {
    event.preventDefault();
    target.stepUp(steps[key]);
    target.select();
    target.dispatchEvent(new Event("input", { bubbles: true }));
  } else if (key in moves && !event.shiftKey && leaves(target, moves[key][1])) {
    // At the edge too, where up and down would otherwise change a quantity.
    event.preventDefault();
    const next = neighbour(target.closest("td"), moves[key]);
    next?.focus();
    next?.select();
  }
});

// A digit typed into a quantity replaces it.
document.addEventListener("click", ({ target }) => {
  if (target.matches(".grid input[type=number]")) target.select();
});
