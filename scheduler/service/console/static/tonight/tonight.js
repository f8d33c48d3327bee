// The page for the night itself.
import { getSlowly } from "../api.js";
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
let sky = null;
let skyFault = null;
let skiesLoaded = 0;

const askForSky = loader(
  ({ night, also }) => getSlowly("plan/tracks", { night, ...(also && { also }) }),
  (reply) => {
    [sky, skyFault] = [skyOf(reply), null];
    skiesLoaded += 1;
    draw();
  },
  (error) => {
    skyFault = error.message;
    draw();
  },
);

export function showTonight(latest) {
  view = latest;
  const { answer, plan, edition, total } = view;
  const isEmpty = total === 0 && !view.events.some((entry) => entry.target);
  [$("welcome").hidden, $("night").hidden] = [!isEmpty, isEmpty];
  showAnswer(answer);
  showReports(view);
  armSound(answer);
  if (openPage() !== "tonight" || isEmpty) return;
  showAlternatives(view);
  showConditions(view);
  showWhatIf(answer);
  if (plan) askForSky({ night: plan.night, also: answer?.night === plan.night && answer.target, edition });
  draw();
}

export function tickTonight({ answer }, lost) {
  showCountdown(lost ? null : answer);
  armButtons();
}

function draw() {
  if (!view || !$("altitude").clientWidth) return;
  const { plan } = view;
  const known = sky?.night === plan?.night ? sky : null;
  const visits = visitsOf(view, known);
  showTimeline(view, visits);
  const [dusk, dawn] = [plan?.dark[0]?.[0], plan?.dark.at(-1)?.[1]];
  say($("dark"), dusk ? `dark from ${local(dusk)} to ${local(dawn)} local` : plan ? "it does not get dark" : "");
  say($("moon-key"), known ? `Moon, ${percent(known.moonIllumination)} lit` : "Moon");
  const moment = known && mapTime(known, now(), dusk, dawn);
  say($("map-time"), !known ? "" : moment.isNow ? "now, looking up" : `at ${local(moment.atMs)} local, looking up`);
  const absence = !plan ? "No plan to draw yet" : skyFault ? "Not loaded; trying again" : "Working out the sky…";
  const data = [Boolean(known), absence, skiesLoaded, visits, Math.floor(now() / MINUTE_MS)];
  const [width, size] = [$("altitude").clientWidth, Math.min($("sky-map").clientWidth, 420)];
  redraw($("altitude"), [data, width], () => [
    known ? altitudeChart(known, visits, width) : blank(width, altitudeHeight(width), absence),
  ]);
  redraw($("sky-map"), [data, size], () => [known ? skyMap(known, visits, moment.atMs, size) : blank(size, size, absence)]);
}

const blank = (width, height, words) => canvas(width, height, words, text(width / 2, height / 2, words, "middle nothing"));

onResize($("altitude"), draw);
