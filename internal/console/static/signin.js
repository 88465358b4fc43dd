// A program that only fetches the link runs no script, and so does not use it up.
const form = document.querySelector("form");
form.querySelector("button").disabled = true;
form.submit();
