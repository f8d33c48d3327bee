// Where the dark time went, as bars.
import { meterRow } from "../dom.js";
import { percent } from "../words.js";

const USES = {
  exposing: ["Exposing"],
  slewing: ["Slewing"],
  calibrating: ["Acquisition"],
  moving: ["Slewing and acquisition"],
  calibrations: ["Calibrations", "Those of the configuration, such as focus"],
  between: ["Between targets", "Moving or waiting: the log does not say which"],
  waiting: ["Waiting or idle"],
  failures: ["Failures", "Visits that failed or were broken off"],
  closed: ["Closed"],
  unreported: ["Not reported", "The log does not say"],
  to_come: ["Still to come"],
};

/** Such as `45 s`, `12 min` or `1 h 47 min`. */
export function spent(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds >= 0.5 && seconds < 59.5) return `${Math.round(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")} min`;
}

export function useRows(timeS) {
  const totalS = Object.values(timeS).reduce((sum, seconds) => sum + seconds, 0);
  return Object.entries(timeS).filter(([, seconds]) => seconds >= 0.5).map(([use, seconds]) => {
    const [name, note] = USES[use] ?? [use];
    const kind = { exposing: "done", unreported: "expected", to_come: "expected" }[use] ?? "spent";
    return meterRow(name, `${spent(seconds)} · ${percent(seconds / totalS)}`, { [kind]: seconds / totalS }, note);
  });
}
