// Coordinates as they are shown and typed.

function sexagesimal(value, decimals, wrap = Infinity) {
  const scale = 10 ** decimals;
  const seconds = (Math.round(Math.abs(value) * 3600 * scale) % (wrap * 3600 * scale)) / scale;
  const whole = [seconds / 3600, (seconds / 60) % 60].map((part) => String(Math.floor(part)).padStart(2, "0"));
  return [...whole, (seconds % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0")].join(":");
}

export const rightAscension = (raDeg, decimals = 1) => sexagesimal(raDeg / 15, decimals, 24);
export const declination = (decDeg, decimals = 0) => `${decDeg < 0 ? "−" : "+"}${sexagesimal(decDeg, decimals)}`;
export const position = ({ ra_deg, dec_deg }) => (ra_deg === null ? "moving" : `${rightAscension(ra_deg)} ${declination(dec_deg)}`);

/** A single number is in degrees. In three parts, the first is worth `unitDeg`. */
export function parseAngle(label, text, unitDeg) {
  const plain = text.trim().replace(/[−–]/, "-");
  if (/^[+-]?\d+(\.\d*)?°?$/.test(plain)) return parseFloat(plain);
  const found = /^([+-]?)(\d+)([: hd°]) *([0-5]?\d)[: m'′] *([0-5]?\d(?:\.\d*)?)[s"″]?$/.exec(plain);
  if (!found) throw new Error(`Give ${label} in degrees, like 22.4, or in three parts, like 10:24:00.`);
  const [, sign, whole, mark, minutes, seconds] = found;
  const unit = { h: 15, d: 1, "°": 1 }[mark] ?? unitDeg;
  return (sign === "-" ? -unit : unit) * (Number(whole) + minutes / 60 + seconds / 3600);
}
