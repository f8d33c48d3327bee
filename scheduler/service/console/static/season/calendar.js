// The season plot: nights against targets, under the Moon and beside each target's progress.
import { getSlowly } from "../api.js";
import { $, say } from "../dom.js";
import { loader } from "../loader.js";
import { pager, SCREENFUL } from "../pager.js";
import { box, canvas, line, onResize, runs, shape, shortened, text } from "../svg.js";
import { day } from "../words.js";

const [ROW_PX, MOON_PX, AXIS_PX, TICK_PX] = [18, 22, 20, 64];

let edition = null;
let calendar = null;

const pages = pager($("calendar-pages"), () => showCalendar(edition));
const ask = loader(
  ({ offset }) => getSlowly("season/calendar", { offset, limit: SCREENFUL }),
  (reply) => {
    if (reply.total && !reply.targets.length) { // the list has shrunk under this page
      pages.offset = 0;
      return showCalendar(edition);
    }
    calendar = reply;
    pages.show(reply.total);
    draw();
  },
  (error) => {
    say($("calendar-pages").firstElementChild, error.message, true);
    setTimeout(() => $("calendar").clientWidth && showCalendar(edition), 5000);
  },
);

export function showCalendar(latest) {
  edition = latest;
  ask({ edition, offset: pages.offset });
}

function draw() {
  const width = $("calendar").clientWidth;
  if (!calendar || !width) return;
  const { nights, moon_illumination, targets } = calendar;
  const narrow = width < 640;
  const [left, right] = narrow ? [84, width - 40] : [170, width - 190];
  const barPx = narrow ? 32 : 90;
  const nightPx = (right - left) / nights.length;
  const x = (night) => left + night * nightPx;

  const rows = [];
  const top = MOON_PX + AXIS_PX + 4;
  let y = top;
  const grouped = targets.some(({ programme }) => programme);
  targets.forEach((target, n) => {
    if (grouped && (n === 0 || target.programme !== targets[n - 1].programme)) {
      rows.push(text(0, y + 17, shortened(target.programme ?? "No programme", 40), "name heading"));
      y += ROW_PX + 6;
    }
    const most = Math.max(...target.nightly_visits, 0.5);
    const cell = (from, to, kind) => box(x(from), y + 2, (to - from + 1) * nightPx, ROW_PX - 4, kind);
    const visits = target.nightly_visits.map((count, night) => count > 0 && shape("g", { opacity: Math.sqrt(count / most) }, cell(night, night, "visits")));
    rows.push(shape(
      "g", { class: "target" },
      text(left - 6, y + 13, shortened(target.name, narrow ? 10 : 21), "end name"),
      runs(target.usable).map(([from, to]) => cell(from, to, "usable")), visits,
      box(right + 8, y + 4, barPx, ROW_PX - 8, "ground"),
      target.share_expected > 0 && box(right + 8, y + 4, barPx * target.share_expected - 1, ROW_PX - 8, "expected"),
      box(right + 8, y + 4, barPx * target.share_done, ROW_PX - 8, "done"),
      !narrow && text(width, y + 13, ending(target), "end"),
    ));
    y += ROW_PX;
  });

  const every = Math.ceil(TICK_PX / nightPx);
  const ticks = nights.flatMap((night, n) => (n % every || x(n) > right - 40 ? [] : [
    line(x(n), MOON_PX + 6, x(n), y, "grid"), text(x(n) + 3, MOON_PX + AXIS_PX - 3, day(night)),
  ]));
  const moon = moon_illumination.map((lit, n) => box(x(n), MOON_PX * (1 - lit), nightPx, MOON_PX * lit, "moon"));
  $("calendar").replaceChildren(canvas(
    width, y + 2, "When each target is usable, and when its visits are expected",
    box(left, top, right - left, y - top, "ground"), ticks, shape("g", { opacity: 0.7 }, moon),
    text(left - 6, MOON_PX - 4, "Moon lit", "end"), text(right + 8, top - 7, narrow ? "Done" : "Progress"),
    !narrow && text(width, top - 7, "Finishes", "end"), rows,
  ));
}

function ending({ reason, share_done, chance, finish_night }) {
  if (share_done >= 1) return "finished";
  if (reason) return "cannot";
  return chance === null ? "" : finish_night && chance >= 0.5 ? day(finish_night) : "unlikely";
}

onResize($("calendar"), draw);
