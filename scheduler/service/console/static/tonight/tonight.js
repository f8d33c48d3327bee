// The page for the night itself.
import { getSlowly, ifSolved } from "../api.js";
import { local, MINUTE_MS, now } from "../clock.js";
import { $, redraw, say } from "../dom.js";
import { loader } from "../loader.js";
import { openPage } from "../pages.js";
import { canvas, onResize, text } from "../svg.js";
import { percent } from "../words.js";
import { showAlternatives } from "./alternatives.js";
import { altitudeChart, altitudeHeight } from "./altitude.js";
import { showAnswer, showCountdown } from "./answer.js";
import { showConditions } from "./conditions.js";
import { armButtons } from "./guard.js";
import "./opportunity.js";
import { showReports } from "./reports.js";
import { mapTime, skyMap } from "./skymap.js";
import { armSound } from "./sound.js";
import { showTimeline } from "./timeline.js";
import { skyOf } from "./tracks.js";
import { visitsOf } from "./visits.js";
import { showWhatIf } from "./whatif.js";

let view = null;
let plan = null;
let sky = null;
let fault = false;
let skiesLoaded = 0;

function failed() {
  fault = true;
  draw();
}

// Both are loaded beside the poll, so that the answer never waits for a chart.
const askForPlan = loader(
  ({ night }) => ifSolved(getSlowly("plan", { night })),
  (reply) => {
    [plan, fault] = [reply, false];
    draw();
  },
  failed,
);
const askForSky = loader(
  ({ night, also }) => ifSolved(getSlowly("plan/tracks", { night, ...(also && { also }) })),
  (reply) => {
    [sky, fault] = [reply && skyOf(reply), false];
    skiesLoaded += 1;
    draw();
  },
  failed,
);

export function showTonight(latest) {
  view = latest;
  const { answer, edition, total } = view;
  const isEmpty = total === 0 && !view.events.some((entry) => entry.target);
  [$("welcome").hidden, $("night").hidden] = [!isEmpty, isEmpty];
  showAnswer(answer);
  showReports(view);
  armSound(answer);
  if (openPage() !== "tonight" || isEmpty) return;
  showAlternatives(view);
  showConditions(view);
  showWhatIf(answer);
  const night = answer?.night ?? view.status.night;
  if (plan?.night !== night) plan = null;
  askForPlan({ night, edition });
  askForSky({ night, also: answer?.target, edition });
  draw();
}

export function tickTonight({ answer }, lost) {
  showCountdown(lost ? null : answer);
  armButtons();
}

function draw() {
  if (!view || !$("altitude").clientWidth) return;
  const known = plan && sky?.night === plan.night ? sky : null;
  const visits = visitsOf(view, plan, known);
  showTimeline(plan, visits);
  const [dusk, dawn] = [plan?.dark[0]?.[0], plan?.dark.at(-1)?.[1]];
  say($("dark"), dusk ? `dark from ${local(dusk)} to ${local(dawn)} local` : plan ? "it does not get dark" : "");
  say($("moon-key"), known ? `Moon, ${percent(known.moonIllumination)} lit` : "Moon");
  const moment = known && mapTime(known, now(), dusk, dawn);
  say($("map-time"), !known ? "" : moment.isNow ? "now, looking up" : `at ${local(moment.atMs)} local, looking up`);
  const absence = fault ? "Not loaded; trying again" : plan || view.answer?.target ? "Working out the sky…" : "No plan to draw yet";
  const data = [Boolean(known), absence, skiesLoaded, visits, Math.floor(now() / MINUTE_MS)];
  const [width, size] = [$("altitude").clientWidth, Math.min($("sky-map").clientWidth, 420)];
  redraw($("altitude"), [data, width], () => [
    known ? altitudeChart(known, visits, width) : blank(width, altitudeHeight(width), absence),
  ]);
  redraw($("sky-map"), [data, size], () => [known ? skyMap(known, visits, moment.atMs, size) : blank(size, size, absence)]);
}

const blank = (width, height, words) => canvas(width, height, words, text(width / 2, height / 2, words, "middle nothing"));

onResize($("altitude"), draw);
