// Numbers and dates in words, and the service's messages without the commands that have buttons here.

export const thousands = (count) => count.toLocaleString("en-GB");
export const counted = (count, noun) => `${thousands(count)} ${noun}${count === 1 ? "" : "s"}`;
export const percent = (share) => `${Math.round(100 * share)}%`;
export const trimmed = (number, decimals = 1) => String(Number(number.toFixed(decimals)));
export const hours = (seconds) => `${trimmed(seconds / 3600)} h`;

/** Such as `4 × 300 s`. */
export const exposure = ({ frames, exposure_s }) =>
  typeof exposure_s === "number" ? `${frames > 1 ? `${frames} × ` : ""}${trimmed(exposure_s, 3)} s` : "open";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const DAY_MS = 86_400_000;

// A night is a date such as `2026-03-26`, in no time zone.
export const month = (night) => MONTHS[Number(night.slice(5, 7)) - 1];
export const day = (night) => `${Number(night.slice(8, 10))} ${month(night)}`;
export const fullDate = (night) => `${day(night)} ${night.slice(0, 4)}`;
export const daysAfter = (night, days) => new Date(Date.parse(night) + days * DAY_MS).toISOString().slice(0, 10);
export const daysBetween = (first, last) => Math.round((Date.parse(last) - Date.parse(first)) / DAY_MS);

const COMMAND = "`dawdle (?:solve|open|next|targets (?:import|enable|release|edit|list))\\b[^`]*`";
// From the start of its sentence or clause to the full stop.
const CURE = new RegExp(`(?:^|[.;] )(?:(?![.;] )[^\`])*${COMMAND}(?:\`[^\`]*\`|[^.\`])*(?=\\.|$)`, "g");

/** A message that was written for the terminal, less any advice to run what is a button here. */
export const plain = (message) => (message.includes("`dawdle ") ? message.replace(CURE, "").replace(/^\. ?/, "") : message);
