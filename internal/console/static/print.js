// Printing. What is folded away on the screen is open on paper, which a style sheet cannot arrange in every browser.
let opened = [];

addEventListener("beforeprint", () => {
  // A folded form has nothing to read. A list's own fields are no form.
  opened = [...document.querySelectorAll("details:not([open])")].filter((details) => !details.querySelector("input:not(.finder *)"));
  for (const details of opened) details.open = true;
});

addEventListener("afterprint", () => {
  for (const details of opened) details.open = false;
});

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-print]")) print();
});
