// A bidder's signing key, or the auctioneer's conduct key. It is imported so that no script can read it back,
// kept in this browser's IndexedDB, and never sent anywhere.

const decode = (base64) => Uint8Array.from(atob(base64), (c) => c.charCodeAt(0));
const encode = (bytes) => btoa(String.fromCharCode(...new Uint8Array(bytes)));
const settled = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

// stored makes one request to the store of keys. Where the browser allows no
// storage it gives nothing, and the key then lasts only as long as the page.
async function stored(request) {
  try {
    const opening = indexedDB.open("coreclock");
    opening.onupgradeneeded = () => opening.result.createObjectStore("keys");
    const database = await settled(opening);
    return await settled(request(database.transaction("keys", "readwrite").objectStore("keys")));
  } catch {
    return undefined;
  }
}

let key;
let loading;

export async function showKey() {
  if (!document.getElementById("key")) return;
  // The user may have chosen a file while the store was being opened.
  await (loading ??= stored((keys) => keys.get(location.pathname)).then((found) => (key ??= found)));
  if (key) say("Your key is ready. All that you send is signed in this browser.", "good");
}

function say(text, kind) {
  const state = document.getElementById("key-state");
  if (state.textContent !== text) state.textContent = text;
  document.getElementById("key").className = `notice ${kind}`;
  document.getElementById("key-choose").hidden = Boolean(key);
  document.getElementById("key-forget").hidden = !key;
}

export async function forgetKey() {
  key = undefined;
  await stored((keys) => keys.delete(location.pathname));
}

async function importKey(file, publicKey) {
  if (!crypto.subtle) throw new Error("The browser signs only on pages that are served with TLS.");
  const pem = /-----BEGIN PRIVATE KEY-----([^-]+)-----END PRIVATE KEY-----/.exec(await file.slice(0, 1 << 16).text());
  let imported;
  try {
    imported = await crypto.subtle.importKey("pkcs8", decode(pem[1]), "Ed25519", false, ["sign"]);
  } catch (error) {
    if (error.name === "NotSupportedError") throw new Error("This browser cannot sign with Ed25519. Use a newer one.");
    throw new Error("That file is not an Ed25519 private key in PEM form, without a password.");
  }
  // Before the auction opens there is no key to compare it with. The service then refuses a wrong one.
  if (!publicKey) return imported;
  const probe = new TextEncoder().encode("Is this the right key?");
  const expected = await crypto.subtle.importKey("raw", decode(publicKey), "Ed25519", false, ["verify"]);
  if (!(await crypto.subtle.verify("Ed25519", expected, await crypto.subtle.sign("Ed25519", imported, probe), probe))) {
    throw new Error("That is not the key that the auction has for you.");
  }
  return imported;
}

// sign takes the text to sign and returns the signature, both in base64.
export async function sign(text) {
  await loading;
  if (!key) throw new Error("This needs your signature. Choose your key file first, at the top of the page.");
  return encode(await crypto.subtle.sign("Ed25519", key, decode(text)));
}

document.addEventListener("change", async ({ target }) => {
  if (target.id !== "key-file" || !target.files[0]) return;
  try {
    key = await importKey(target.files[0], document.getElementById("key").dataset.key);
    await stored((keys) => keys.put(key, location.pathname));
    await showKey();
  } catch (error) {
    say(error.message, "bad");
  }
  target.value = "";
});

document.addEventListener("click", async ({ target }) => {
  if (target.id !== "key-forget") return;
  await forgetKey();
  say("The key is forgotten. Choose it again before you send anything.", "");
});
