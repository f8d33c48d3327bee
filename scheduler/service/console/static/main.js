// Asks the service every few seconds, and hands what it says to each part of the page.
import { get, ifSolved, writesSoFar } from "./api.js";
import { local, now, setClock, utc } from "./clock.js";
import { $, say } from "./dom.js";
import { showMorning } from "./morning/morning.js";
import { showContact, showNotices } from "./notices.js";
import { resumeSending } from "./outbox.js";
import { openPage } from "./pages.js";
import { showSeason } from "./season/season.js";
import { showTargets } from "./targets/list.js";
import { order } from "./tonight/answer.js";
import { showTonight, tickTonight } from "./tonight/tonight.js";
import { day } from "./words.js";

const POLL_MS = 2000;
const TICK_MS = 200;
const SILENCE_MS = 20_000;
const OTHER_PAGES = { targets: showTargets, season: showSeason, morning: showMorning };

let view = null;
let failure = null;
let heard = null; // by the browser's clock, which unlike `performance.now` runs on while a laptop sleeps
let round = 0;
let timer;

/** `edition` changes whenever the plan, the log or the catalogue is seen to. Larger replies are kept until then. */
async function look() {
  const writes = writesSoFar();
  const status = await get("status");
  setClock(status);
  const [answer, { events, closed }, { total }] = await Promise.all([ifSolved(get("next")), get("events"), get("targets", { limit: 1 })]);
  const log = [events.at(-1)?.id, events.length, events.filter((entry) => entry.undone).length];
  const edition = JSON.stringify([status.night, status.policy, answer?.night, log, total, writes]);
  return { status, answer, events, closed, total, edition };
}

function show() {
  if (!view) return;
  say($("site"), `${view.status.site.name} · ${day(view.answer?.night ?? view.status.night)}`);
  showNotices(view);
  showTonight(view); // even when it is not open, since its buttons and its sound follow the night
  OTHER_PAGES[openPage()]?.(view);
}

async function refresh() {
  clearTimeout(timer);
  const mine = ++round;
  try {
    const seen = await look();
    if (mine !== round) return; // a write has overtaken it
    [view, failure, heard] = [seen, null, Date.now()];
    show();
  } catch (error) {
    if (mine !== round) return;
    failure = error.message;
  }
  tick();
  timer = setTimeout(refresh, POLL_MS);
}

function tick() {
  const silent = heard && !document.hidden && Date.now() - heard > SILENCE_MS;
  const cause = failure ?? (silent ? "No answer has come for a while." : null);
  showContact(cause, view?.status.now);
  const title = cause ? "Lost the service" : view?.answer && order(view.answer);
  document.title = title ? `${title} · Dawdle` : "Dawdle";
  if (!view) return;
  say($("clock"), `${local(now(), true)} local · ${utc(now())} UTC`);
  showNotices(view);
  tickTonight(view, Boolean(cause));
}

addEventListener("written", refresh);
addEventListener("paged", show);
document.addEventListener("visibilitychange", refresh);
setInterval(tick, TICK_MS);
resumeSending();
refresh();
