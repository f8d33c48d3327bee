// The catalogue, a screenful at a time. The service searches, so its size makes no difference here.
import { getSlowly, targetPath, write } from "../api.js";
import { MINUTE_MS, now } from "../clock.js";
import { $, element, once, redraw, say } from "../dom.js";
import { loader } from "../loader.js";
import { isSending, send } from "../outbox.js";
import { pager, SCREENFUL } from "../pager.js";
import { edit } from "./editor.js";
import { targetRow } from "./row.js";
import "./upload.js";

const TYPING_MS = 150;
const RECEIPT_MS = 10_000;

let edition = null;
let lastQuery = null;
let typing, fading;

const pages = pager($("target-pages"), () => ask(true));
const load = loader(
  ({ query }) => getSlowly("catalogue", query),
  draw,
  (error) => say($("found"), `This list is out of date. ${error.message}`, true),
);

export function showTargets(view) {
  ({ edition } = view);
  ask(false);
}

function ask(byHand) {
  const only = $("subset").querySelector(":checked").value;
  const query = { search: $("search").value.trim(), offset: pages.offset, limit: SCREENFUL, ...(only && { only }) };
  if (byHand && JSON.stringify(query) !== lastQuery) $("target-rows").setAttribute("aria-busy", true);
  lastQuery = JSON.stringify(query);
  load({ query, edition, minute: Math.floor(now() / MINUTE_MS) });
}

function draw({ night, total, targets }, { query }) {
  if (total && !targets.length) { // the list has shrunk under this page
    pages.offset = 0;
    return ask(false);
  }
  pages.show(total);
  const rows = $("target-rows");
  rows.setAttribute("aria-busy", false);
  const absence = query.search || query.only ? "No target matches." : "There are no targets yet.";
  const focused = rows.contains(document.activeElement) && document.activeElement.dataset.key;
  redraw(rows, [night, targets, absence], () =>
    total ? targets.map((target) => targetRow(target, night, actions(target))) : [element("li", "none", absence)],
  );
  if (focused) [...rows.querySelectorAll("button")].find((button) => button.dataset.key === focused)?.focus({ preventScroll: true });
}

function actions(target) {
  const action = (key, words, work) => {
    const button = element("button", "", words);
    button.dataset.key = `${key} ${target.name}`;
    button.setAttribute("aria-label", `${words} ${target.name}`);
    button.onclick = () => once(button, () => work(target));
    return button;
  };
  return [
    (target.failures > 0 || target.skipped) && action("release", "Release", release),
    action("edit", "Edit", edit),
    action("switch", target.enabled ? "Disable" : "Enable", toggle),
  ];
}

async function toggle({ name, enabled }) {
  say($("targets-receipt"), `${enabled ? "Disabling" : "Enabling"} ${name}…`);
  try {
    await write("PATCH", targetPath(name), { enabled: !enabled });
    say($("targets-receipt"), `${enabled ? "Disabled" : "Enabled"} ${name}.`);
  } catch (error) {
    say($("targets-receipt"), `${name} may not have been changed. ${error.message}`, true);
  }
}

async function release({ name }) {
  if (isSending()) say($("targets-receipt"), "Not released: the last report is still on its way.", true);
  else await send({ event: "released", target: name }, $("targets-receipt"));
}

function seek() {
  pages.offset = 0;
  ask(true);
}

// A receipt floats over the list, so good news goes after a while.
new MutationObserver(() => {
  const receipt = $("targets-receipt");
  clearTimeout(fading);
  fading = setTimeout(() => receipt.matches(".fault") || isSending() || say(receipt, ""), RECEIPT_MS);
}).observe($("targets-receipt"), { childList: true });

$("subset").onchange = seek;
$("search").oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(seek, TYPING_MS);
};
