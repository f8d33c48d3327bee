// The service's time and the site's zone. The browser's own may both be wrong.

export const MINUTE_MS = 60_000;

let offsetMs = 0;
let zone = "UTC";
const formats = new Map();

export function setClock(status) {
  offsetMs = Date.parse(status.now) - performance.now();
  zone = status.site.timezone;
}

export const now = () => performance.now() + offsetMs;
export const iso = (time) => new Date(time).toISOString();

function reading(time, timeZone, seconds) {
  if (!formats.has(timeZone)) {
    formats.set(timeZone, new Intl.DateTimeFormat("en-GB", { timeZone, timeStyle: "medium" }));
  }
  return formats.get(timeZone).format(new Date(time)).slice(0, seconds ? 8 : 5);
}

export const utc = (time, seconds) => reading(time, "UTC", seconds);
export const local = (time, seconds) => reading(time, zone, seconds);
export const both = (time, seconds) => `${local(time, seconds)} local (${utc(time, seconds)} UTC)`;

/** Such as `45 s`, `4 min 05 s` or `1 h 47 min`. */
export function duration(ms) {
  const seconds = Math.round(ms / 1000);
  const pair = (count, large, small) =>
    `${Math.floor(count / 60)} ${large} ${String(count % 60).padStart(2, "0")} ${small}`;
  if (seconds < 60) return `${seconds} s`;
  return seconds < 3600 ? pair(seconds, "min", "s") : pair(Math.floor(seconds / 60), "h", "min");
}
