// Printing. What is folded away on the screen is open on paper, which a style sheet cannot arrange in every browser.
let opened = [];

addEventListener("beforeprint", () => {
  opened = [...document.querySelectorAll("details:not([open])")];
  for (const details of opened) details.open = true;
});

addEventListener("afterprint", () => {
  for (const details of opened) details.open = false;
});

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-print]")) print();
});
