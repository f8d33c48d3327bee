// Which page is open. The address says, so that reloading and going back both work.
import { $ } from "./dom.js";

const links = [...document.querySelectorAll("nav a")];

export const openPage = () => (links.find((link) => link.hash === location.hash) ?? links[0]).hash.slice(1);

function show() {
  for (const link of links) {
    const name = link.hash.slice(1);
    $(`${name}-page`).hidden = name !== openPage();
    link.setAttribute("aria-current", name === openPage() ? "page" : "false");
  }
  scrollTo(0, 0);
  dispatchEvent(new Event("paged"));
}

export function goTo(name) {
  if (name === openPage()) return;
  history.pushState(null, "", `#${name}`);
  show();
}

addEventListener("hashchange", show);
show();
