// What the user has typed and not sent. It outlasts a reload of this tab and a visit to another page.

export const saved = {
  get: (name) => JSON.parse(sessionStorage.getItem(location.pathname + name)),
  remove: (name) => sessionStorage.removeItem(location.pathname + name),
  // set reports whether the value could be kept.
  set(name, value) {
    try {
      sessionStorage.setItem(location.pathname + name, JSON.stringify(value));
      return true;
    } catch {
      // The value is too large to keep, and an older one must not come back in its place.
      this.remove(name);
      return false;
    }
  },
};

// Such an id names a round and a count of roll-backs, so no other round's draft comes back.
// A form with data-draft or data-own-draft is drawn from its draft, and keeps that itself.
const keepsTyping = (form) => /-\d+-\d+$/.test(form?.id) && !form.matches("[data-draft], [data-own-draft]");
const nameOf = (form) => `typed-${form.dataset.act}`;

// A hidden field that names its form holds what was typed on another page of a long list.
const typedFields = (form) =>
  [...form.elements].filter((e) => e.name && e.matches("input") && (["text", "number"].includes(e.type) || e.hasAttribute("form")));

export const forgetTyping = (form) => saved.remove(nameOf(form));

export function keepTyping(form) {
  if (!keepsTyping(form)) return;
  const values = {};
  for (const { name, value } of typedFields(form)) (values[name] ??= []).push(value);
  saved.set(nameOf(form), { id: form.id, values });
}

// setValue tells the scripts that follow a field, as the browser does not for a value that a script sets.
// It leaves a field that has the value alone, so that the caret stays.
export function setValue(field, value) {
  if (field.value === value) return;
  field.value = value;
  field.dispatchEvent(new Event("change", { bubbles: true }));
}

const restored = new WeakSet();

// restoreTyping fills the forms that are new on the page.
export function restoreTyping() {
  for (const form of document.forms) {
    if (!keepsTyping(form) || restored.has(form)) continue;
    restored.add(form);
    const kept = saved.get(nameOf(form));
    if (kept?.id !== form.id) continue;
    const fields = typedFields(form);
    for (const field of fields) setValue(field, kept.values[field.name]?.shift() ?? field.value);
    const list = fields.map((field) => field.closest("[data-list]")).find(Boolean);
    if (!list) continue;
    // The rest belongs to other pages of the list, which takes it in when it is loaded again.
    for (const [name, [value]] of Object.entries(kept.values)) {
      if (!value) continue;
      list.appendChild(Object.assign(document.createElement("input"), { type: "hidden", name, value })).setAttribute("form", form.id);
    }
    list.dispatchEvent(new Event("input", { bubbles: true }));
  }
}

document.addEventListener("input", ({ target }) => keepTyping(target.form));
