// Reporting the seeing and the cloud, and the readings that are in force.
import { local } from "../clock.js";
import { $, say } from "../dom.js";
import { inWords, isSending, send } from "../outbox.js";

export function showConditions({ events }) {
  const readings = ["seeing_arcsec", "transparency"].flatMap((field) => {
    const entry = events.findLast((each) => !each.undone && each[field] !== null);
    return entry ? `${inWords({ event: "conditions", [field]: entry[field] })} at ${local(entry.at)} local` : [];
  });
  say($("readings"), readings.length ? `In force: ${readings.join(", ")}.` : "Nothing has been reported tonight.");
}

$("conditions").onsubmit = async (event) => {
  event.preventDefault();
  const form = event.target;
  const refuse = (words) => say($("conditions-receipt"), words, true);
  const [seeing, transparency] = [form.seeing.value.trim().replace(",", "."), form.transparency.value];
  if (!seeing && !transparency) return refuse("Give the seeing, the cloud or both.");
  if (seeing && !(Number(seeing) >= 0.01 && Number(seeing) <= 60)) return refuse("Give the seeing in arcseconds, such as 1.2.");
  if (isSending()) return refuse("Not logged: the last report is still on its way.");
  const report = { event: "conditions" };
  if (seeing) report.seeing_arcsec = Number(seeing);
  if (transparency) report.transparency = Number(transparency);
  if (!(await send(report, $("conditions-receipt")))) return;
  form.reset();
  say($("conditions-receipt"), ""); // the line of readings now says as much
};
