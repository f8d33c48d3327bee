// Asks the service every few seconds, and hands what it says to each part of the page.
import { order, showAnswer, showCountdown } from "./answer.js";
import { get, getIfSolved } from "./api.js";
import { both, now, setClock } from "./clock.js";
import { $, say } from "./dom.js";
import { showContact, showNotices } from "./notices.js";
import "./opportunity.js";
import { armButtons, showReports } from "./reports.js";
import { showTargets } from "./targets.js";
import { showTimeline } from "./timeline.js";
import { showWhatIf } from "./whatif.js";

const POLL_MS = 2000;
const TICK_MS = 200;
const SILENCE_MS = 20_000;

let view = null;
let failure = null;
let heard = null; // by the browser's clock, which unlike `performance.now` runs on while a laptop sleeps
let round = 0;
let timer;

async function look() {
  const status = await get("status");
  setClock(status);
  const [answer, plan, log] = await Promise.all([getIfSolved("next"), getIfSolved("plan"), get("events")]);
  return { status, answer, plan, events: log.events };
}

function show() {
  say($("site"), `${view.status.site.name}, night of ${view.answer?.night ?? view.status.night}`);
  showNotices(view);
  showAnswer(view.answer);
  showReports(view);
  showTimeline(view);
  showWhatIf(view.answer);
  showTargets(view);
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
  say($("clock"), both(now(), true));
  showCountdown(cause ? null : view.answer);
  armButtons();
}

addEventListener("written", refresh);
document.addEventListener("visibilitychange", refresh);
setInterval(tick, TICK_MS);
refresh();
