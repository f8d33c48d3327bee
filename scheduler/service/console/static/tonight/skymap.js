// The sky at one moment, with the way from the current target to the next few.
import { canvas, curve, disc, labeller, pathOf, shape, text } from "../svg.js";
import { projected } from "./tracks.js";

const MARGIN_PX = 16;
const STOPS_AHEAD = 4;

/** Now, or by day the nearer end of the dark time. */
export function mapTime(sky, nowMs, dusk, dawn) {
  if (sky.timesMs[0] <= nowMs && nowMs <= sky.timesMs.at(-1)) return { atMs: nowMs, isNow: true };
  const atMs = nowMs < sky.timesMs[0] ? Date.parse(dusk) || sky.timesMs[0] : Date.parse(dawn) || sky.timesMs.at(-1);
  return { atMs, isNow: false };
}

export function skyMap(sky, visits, atMs, size) {
  const [centre, radius] = [size / 2, size / 2 - MARGIN_PX];
  const onMap = (place) => place.map((part) => centre + radius * part);
  const where = (track) => (track.altitudeAt(atMs) > 0 ? onMap(track.placeAt(atMs)) : null);
  const outline = (altitudeAt) => Array.from({ length: 361 }, (_, deg) => onMap(projected(altitudeAt(deg), deg)));

  const barred = pathOf([...outline(() => 0), null, ...outline((deg) => Math.max(sky.lowestDeg, skyline(sky.horizon, deg)))]);
  const rings = [0, 30, 60].map((deg) => disc([centre, centre], (radius * (90 - deg)) / 90, "grid"));
  const axes = curve([onMap([-1, 0]), onMap([1, 0]), null, onMap([0, -1]), onMap([0, 1])], "grid");
  const compass = [
    text(centre, 11, "N", "middle"), text(centre, size - 1, "S", "middle"), text(2, centre + 4, "E"), text(size - 1, centre + 4, "W", "end"),
    ...[30, 60].map((deg) => text(centre + 3, centre - (radius * (90 - deg)) / 90 - 3, `${deg}°`)),
  ];

  // Each target once, as the most pressing of its visits.
  const stops = new Map();
  for (const kind of ["current", "likely", "done"]) {
    for (const { target } of visits.filter((visit) => visit.kind === kind && sky.targets.has(visit.target))) {
      if (!stops.has(target)) stops.set(target, { target, kind, at: where(sky.targets.get(target)) });
    }
  }
  const ahead = [...stops.values()].filter(({ kind }) => kind !== "done").slice(0, STOPS_AHEAD + 1);
  const up = [...stops.values()].filter(({ at }) => at);
  const moon = where(sky.moon);
  const name = labeller(0, 0, size, size);
  const named = (stop) => stop.at && name(stop.at, stop.target, stop.kind, stop.kind === "current" ? 13 : 7);
  const names = [...ahead.map(named), moon && name(moon, "Moon", "", 11)];
  return canvas(
    size, size, "Map of the sky with the planned targets and the Moon",
    disc([centre, centre], radius, "ground"), shape("path", { d: barred, class: "barred" }), rings, axes, compass,
    curve(ahead.map(({ at }) => at), "curve route"),
    moon && disc(moon, 7, "dot moon"),
    up.reverse().flatMap(({ at, kind }) => [disc(at, kind === "current" ? 4.5 : 3, `dot ${kind}`), kind === "current" && disc(at, 9, "ring")]),
    names,
  );
}

/** The local horizon's altitude. Its points come by rising azimuth, and it closes across north. */
function skyline(horizon, azimuthDeg) {
  if (!horizon.length) return 0;
  const [first, last] = [horizon[0], horizon.at(-1)];
  const points = [[last[0] - 360, last[1]], ...horizon, [first[0] + 360, first[1]]];
  const after = points.findIndex(([deg]) => deg > azimuthDeg);
  if (after <= 0) return first[1];
  const [[fromDeg, low], [toDeg, high]] = points.slice(after - 1, after + 1);
  return low + ((high - low) * (azimuthDeg - fromDeg)) / (toDeg - fromDeg);
}
