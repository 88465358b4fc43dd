// A page that could not reach the service asks again. The address of a sign-in
// link shows the page with its button again, so this is safe there too.
setTimeout(() => location.replace(location.pathname + location.search), 1000 * document.querySelector("meta[name=retry-after]").content);
