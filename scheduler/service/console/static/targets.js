// Every target with its reason. All are searched, and only a screenful or so is drawn.
import { get } from "./api.js";
import { $, element, say } from "./dom.js";

const PAGE = 2000;
const ROWS = 100;
const KEPT_MS = 60_000;

let targets = [];
let shown = ROWS;
let loaded = { key: "", atMs: 0 };
let loading = false;

const folded = (text) => text.toLowerCase().replace(/\s+/g, "");

export async function showTargets({ plan, events }) {
  const key = JSON.stringify([plan?.night, plan?.version, plan?.stale, events.map((entry) => entry.undone)]);
  if (loading || (key === loaded.key && performance.now() - loaded.atMs < KEPT_MS)) return;
  loading = true;
  try {
    targets = plan ? await everyTarget(plan.night) : [];
    loaded = { key, atMs: performance.now() };
    draw();
  } catch (error) {
    say($("found"), `This list is out of date. ${error.message}`, true);
  }
  loading = false;
}

async function everyTarget(night) {
  const all = [];
  for (let offset = 0, total = 1; offset < total; offset += PAGE) {
    const page = await get("plan/targets", { night, offset, limit: PAGE });
    all.push(...page.targets.map((each) => ({ ...each, key: folded(each.name), words: folded(each.reason) })));
    total = page.total;
  }
  return all;
}

function draw() {
  const sought = folded($("search").value);
  const rank = ({ key }) => (key === sought ? 0 : key.includes(sought) ? 1 : 2);
  const found = targets.filter(({ words }) => words.includes(sought)).sort((one, other) => rank(one) - rank(other));
  $("targets").replaceChildren(...found.slice(0, shown).map(row));
  $("more").hidden = found.length <= shown;
  say($("found"), `${found.length} of ${targets.length}`);
}

function row({ name, reason }) {
  return element("li", "", element("b", "", name), reason.startsWith(name) ? reason.slice(name.length) : ` ${reason}`);
}

$("search").oninput = () => {
  shown = ROWS;
  draw();
};
$("more").onclick = () => {
  shown += ROWS;
  draw();
};
addEventListener("written", () => (loaded.key = ""));
