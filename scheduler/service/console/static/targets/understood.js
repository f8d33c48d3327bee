// What the service made of a list: its columns and units, its warnings, its bad rows and its first targets.
import { declination, rightAscension } from "../angles.js";
import { $, element } from "../dom.js";
import { exposure, plain, thousands, trimmed } from "../words.js";

const BAD_ROWS_SHOWN = 50;
// These notes say again, in a sentence, what is drawn from `understood`.
const AS_IN_COLUMNS = /^(Read as |Columns: |Kept as other columns)/;
const COLUMNS = {
  Name: ({ name }) => name,
  RA: ({ ra_deg }) => (ra_deg === null ? "moving" : rightAscension(ra_deg)),
  Dec: ({ dec_deg }) => (dec_deg === null ? "" : declination(dec_deg)),
  Priority: ({ priority }) => trimmed(priority, 3),
  Exposure: exposure,
  Filter: ({ filter }) => filter,
  Goal: ({ goal_frames, goal_s }) => (goal_frames ? `${goal_frames} frames` : goal_s && `${trimmed(goal_s / 3600)} h`),
  Visits: ({ visits }) => visits > 1 && String(visits),
  Programme: ({ programme }) => programme,
  Notes: ({ notes }) => notes,
};

/** A message about a list, with each flag of the command as the field of the form that stands for it. */
export function inFormsWords(message) {
  return message
    .replace(/, or pass --skip-bad[^.]*/, "")
    .replace(/--(no-)?([a-z-]+)/g, (flag, negated, name) => {
      const input = $("reading-form").elements.namedItem(name.replaceAll("-", "_"));
      if (!input) return flag;
      const answer = ["goals", "enable"].includes(name) ? ` ${negated ? "no" : "yes"}` : "";
      return `“${input.parentElement.textContent.trim()}”${answer}`;
    })
    .replace(/\b([Pp])ass (?=“)/g, (_, letter) => (letter === "P" ? "Give " : "give "));
}

const part = (title, ...children) => element("div", "", element("h3", "", title), ...children);

export function understood({ understood: tables, notes, bad_rows, sample, added, updated, unchanged }) {
  const good = added + updated + unchanged;
  const doubt = bad_rows.length > good ? ["Warning: most rows are bad, so the others may have been misread too."] : [];
  const remarks = [...doubt, ...notes.filter((note) => !AS_IN_COLUMNS.test(note))].map((note) => element("li", note.startsWith("Warning") ? "caution" : "", inFormsWords(plain(note))));
  return [
    ...tables.map(columns),
    remarks.length > 0 && part("Units, notes and warnings", element("ul", "lines", ...remarks)),
    bad_rows.length > 0 && badRows(bad_rows),
    part(good > sample.length ? `The first ${sample.length} of ${thousands(good)} targets` : "The targets", sampleTable(sample)),
  ].filter(Boolean);
}

function columns({ format, columns: headers, ignored, kept }) {
  const chip = (header, meaning) => element("li", "", element("b", "", header), element("span", "dim", ` → ${meaning}`));
  return part(`Columns, read as ${format}`, element(
    "ul", "chips",
    ...Object.entries(headers).map(([field, header]) => chip(header, field.replace(/_(s|deg|arcsec|d)$/, "").replaceAll("_", " "))),
    ...ignored.map((header) => chip(header, kept.includes(header) ? "kept as text" : "not used")),
  ));
}

function badRows(rows) {
  const lines = rows.slice(0, BAD_ROWS_SHOWN).map(({ place, message }) => element("li", "", element("span", "fault", `${place}: `), inFormsWords(message)));
  const more = rows.length > BAD_ROWS_SHOWN && element("li", "dim", `and ${thousands(rows.length - BAD_ROWS_SHOWN)} more`);
  return part("Bad rows", element("div", "pane", element("ul", "lines", ...lines, more)));
}

function sampleTable(sample) {
  const used = Object.entries(COLUMNS).filter(([, cell]) => sample.some(cell));
  const head = element("tr", "", ...used.map(([title]) => element("th", "", title)));
  const rows = sample.map((target) => element("tr", "", ...used.map(([, cell]) => element("td", "", cell(target)))));
  return element("div", "pane", element("table", "", element("thead", "", head), element("tbody", "", ...rows)));
}
