// morph makes an element's children match some HTML from the server. It changes
// the elements that are there rather than replacing them, so that the focus, the
// scroll position and what the user has typed outlast an update.
//
// With overwrite set, the server's values also replace typed ones.
export function morph(parent, html, overwrite = false) {
  const template = document.createElement("template");
  template.innerHTML = html;
  morphChildren(parent, template.content, overwrite);
}

function morphChildren(parent, model, overwrite) {
  const byId = new Map([...parent.children].filter((child) => child.id).map((child) => [child.id, child]));
  let next = parent.firstChild;
  for (const wanted of [...model.childNodes]) {
    const match = wanted.id ? byId.get(wanted.id) : next?.id ? null : next;
    if (match?.nodeName !== wanted.nodeName || match.parentNode !== parent) {
      parent.insertBefore(wanted, next);
      continue;
    }
    // Moving an element would take its focus, so those before it are removed instead.
    while (next !== match) next = remove(next);
    byId.delete(wanted.id);
    update(match, wanted, overwrite);
    next = match.nextSibling;
  }
  while (next) next = remove(next);
}

function remove(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

function update(node, wanted, overwrite) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.nodeValue !== wanted.nodeValue) node.nodeValue = wanted.nodeValue;
    return;
  }
  // The script fills such an element, and the server's is empty.
  if (node.hasAttribute("data-keep") && wanted.hasAttribute("data-keep")) return;
  // The user has searched or paged this list, and the server's is the first page.
  if (node.hasAttribute("data-browsed") && node.dataset.list === wanted.dataset.list) return;
  for (const { name } of [...node.attributes]) {
    if (!wanted.hasAttribute(name) && name !== "open") node.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  if (overwrite && node.nodeName === "INPUT" && node.value !== wanted.value) node.value = wanted.value;
  if (overwrite && node.type === "checkbox") node.checked = wanted.checked;
  morphChildren(node, wanted, overwrite);
}
