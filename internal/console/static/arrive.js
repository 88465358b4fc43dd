// A browser sends no cookie with a link from another site, so this page may be wrong to say that nobody is signed in.
// A request from here has the cookies. If there are any, the page loads again, and this time from its own site.
const fromHere = document.referrer.startsWith(`${location.origin}/`);
const answer = !fromHere && (await fetch("/has-cookies").then((response) => response.text(), () => ""));
if (answer === "true") location.replace(location.pathname + location.search);
else document.querySelector(".arriving").classList.remove("arriving");
