// Altitude against time: each visit on its target's arc, with twilight, the Moon and the present moment.
import { local, MINUTE_MS, now, utc } from "../clock.js";
import { box, canvas, curve, labeller, line, runs, shape, text } from "../svg.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [40, 34, 20, 36];
const TWILIGHTS_DEG = [0, -6, -12, -18];
const AIRMASSES = [1, 1.2, 1.5, 2, 3];
const QUARTER_MS = 15 * MINUTE_MS; // every time zone's hours begin on one
const TICK_PX = 56;

export const altitudeHeight = (width) => (width < 480 ? 250 : 280);

export function altitudeChart(sky, visits, width) {
  const height = altitudeHeight(width);
  const [firstMs, lastMs, right, bottom] = [sky.timesMs[0], sky.timesMs.at(-1), width - RIGHT, height - BOTTOM];
  const x = (atMs) => LEFT + ((right - LEFT) * (atMs - firstMs)) / (lastMs - firstMs);
  const y = (altitudeDeg) => bottom - ((bottom - TOP) * Math.max(0, altitudeDeg)) / 90;
  const isShown = (atMs) => firstMs <= atMs && atMs <= lastMs;
  const point = (track, atMs) => [x(atMs), y(track.altitudeAt(atMs))];
  const arc = (track, fromMs = firstMs, toMs = lastMs) =>
    [fromMs, ...sky.timesMs.filter((atMs) => fromMs < atMs && atMs < toMs), toMs]
      .map((atMs) => (track.altitudeAt(atMs) >= 0 && isShown(atMs) ? point(track, atMs) : null));

  const minutes = steps(firstMs, lastMs, MINUTE_MS);
  const sunDeg = minutes.map(sky.sun.altitudeAt);
  const twilight = TWILIGHTS_DEG.flatMap((limitDeg) => runs(sunDeg.map((deg) => deg > limitDeg)))
    .map(([from, to]) => box(x(minutes[from]), TOP, x(minutes[to]) - x(minutes[from]), bottom - TOP, "twilight"));

  const hours = steps(firstMs, lastMs, QUARTER_MS).filter((atMs) => local(atMs).endsWith(":00"));
  const every = Math.ceil((TICK_PX * hours.length) / (right - LEFT));
  const timeAxis = hours.filter((atMs, n) => n % every === 0 && x(atMs) > LEFT + 14).flatMap((atMs) => [
    line(x(atMs), TOP, x(atMs), bottom, "grid"),
    text(x(atMs), bottom + 16, local(atMs), "middle name"),
    text(x(atMs), bottom + 31, utc(atMs), "middle"),
  ]);
  const altitudeAxis = [30, 60, 90].flatMap((deg) => [line(LEFT, y(deg), right, y(deg), "grid"), text(LEFT - 5, y(deg) + 4, `${deg}°`, "end")]);
  const airmassAxis = AIRMASSES.map((airmass) => text(right + 5, y((Math.asin(1 / airmass) * 180) / Math.PI) + 4, airmass.toFixed(1)));
  const titles = [
    text(0, 10, "Altitude"), text(width, 10, "Airmass", "end"), text(LEFT - 5, bottom + 2, "0°", "end"),
    text(0, bottom + 16, "Local", "name"), text(0, bottom + 31, "UTC"),
  ];

  const drawn = visits.filter(({ target, kind }) => sky.targets.has(target) && ["done", "current", "likely", "lost"].includes(kind));
  const name = labeller(LEFT, TOP, right, bottom);
  const [marks, names] = [[], []];
  // The current visit is named first, and then those to come, in case there is no room for all.
  for (const { target, kind, startMs, endMs } of ["current", "likely", "lost", "done"].flatMap((k) => drawn.filter((v) => v.kind === k))) {
    const track = sky.targets.get(target);
    const middleMs = kind === "lost" ? endMs : (startMs + endMs) / 2;
    if (kind === "current") marks.push(curve(arc(track), "curve whole"));
    if (!isShown(middleMs)) continue;
    const halfMs = Math.max(endMs - startMs, (3 * (lastMs - firstMs)) / (right - LEFT)) / 2; // at least 3 px in all
    const points = kind === "lost" ? cross(point(track, middleMs)) : arc(track, middleMs - halfMs, middleMs + halfMs);
    marks.unshift(curve(points, `curve ${kind}`));
    names.push(name(point(track, middleMs), target, kind, kind === "current" ? 10 : 7));
  }

  const nowX = x(now());
  const present = isShown(now()) && [
    line(nowX, TOP - 5, nowX, bottom, "present"),
    text(Math.max(LEFT + 26, Math.min(right - 32, nowX)), 10, "now", "middle name"),
  ];
  return canvas(
    width, height, "Altitude of the planned targets and the Moon through the night",
    box(LEFT, TOP, right - LEFT, bottom - TOP, "ground"), twilight,
    box(LEFT, y(sky.lowestDeg), right - LEFT, bottom - y(sky.lowestDeg), "barred"),
    bottom - y(sky.lowestDeg) > 16 && text((LEFT + right) / 2, bottom - 6, "too low", "middle"),
    timeAxis, altitudeAxis, airmassAxis, titles,
    curve(arc(sky.moon), "curve moon"), present, shape("g", {}, marks), names,
  );
}

function steps(fromMs, toMs, stepMs) {
  const first = Math.ceil(fromMs / stepMs);
  return Array.from({ length: Math.floor(toMs / stepMs) - first + 1 }, (_, n) => (first + n) * stepMs);
}

const cross = ([x, y]) => [[x - 4, y - 4], [x + 4, y + 4], null, [x - 4, y + 4], [x + 4, y - 4]];
