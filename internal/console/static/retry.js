// A page that could not reach the service asks again. The address of a sign-in
// link shows the page that posts it again, so this is safe there too.
setTimeout(() => location.replace(location.href), 2000);
