// The token is asked for once, kept in this browser, and sent only in a header.
import { $, say } from "./dom.js";

const KEY = "dawdle.token";
let current = "";
let asking = null;

export const token = () => current;

function keep(given) {
  current = given;
  try {
    localStorage.setItem(KEY, given);
  } catch {} // where storage is forbidden, it lasts as long as the page
}

/** Resolves once a token has been typed. */
export function askForToken() {
  asking ??= new Promise((resolve) => {
    const before = document.activeElement;
    say($("token-why"), current ? "The token is wrong." : "This needs the token.");
    $("token-form").hidden = false;
    $("token").focus();
    $("token-form").onsubmit = (event) => {
      event.preventDefault();
      const typed = $("token").value.trim();
      if (!/^[!-~]+$/.test(typed)) return say($("token-why"), "That is not a token."); // no header could carry it
      keep(typed);
      event.target.reset();
      event.target.hidden = true;
      before.focus();
      asking = null;
      resolve();
    };
  });
  return asking;
}

/** A fragment is never sent to a server. */
function takeFromAddress() {
  const found = /^#token=([!-~]+)$/.exec(location.hash);
  if (!found) return;
  keep(found[1]);
  history.replaceState(null, "", location.pathname);
}

try {
  current = localStorage.getItem(KEY) ?? "";
} catch {}
takeFromAddress();
addEventListener("hashchange", takeFromAddress);
