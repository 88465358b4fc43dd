// The button of a link's page. A mail scanner may run this script, and click by script,
// but the browser marks only the press of a real key or pointer as trusted.
const button = document.querySelector("[data-post]");
const consent = document.getElementById("not-mine");
const enable = () => (button.disabled = consent?.checked === false);

if (button) {
  enable();
  consent?.addEventListener("change", enable);
  button.addEventListener("click", ({ isTrusted }) => {
    if (!isTrusted) return;
    // A second request would find the link used, and its answer would take the place of the one with the cookie.
    button.disabled = true;
    const form = Object.assign(document.createElement("form"), { method: "post", action: location.pathname + button.dataset.post });
    document.body.appendChild(form).submit();
  });
}
