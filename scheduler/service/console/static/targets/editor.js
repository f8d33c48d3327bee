// The form that adds, changes or removes one target. Only the fields that were changed are sent.
import { declination, parseAngle, rightAscension } from "../angles.js";
import { post, targetPath, write } from "../api.js";
import { $, once, say } from "../dom.js";
import { goTo } from "../pages.js";

const NUMBERS = { priority: 1, frames: 1, visits: 1, exposure_s: null, goal_frames: null, max_airmass: null, max_seeing_arcsec: null };
const inputs = [...$("target-form").querySelectorAll("input")];
const labelOf = (input) => input.parentElement.firstChild.textContent.trim().replace(/,.*| \(.*/, "");

let editing = null;
let opener = null;

function shown(field, value) {
  if (value === null || value === undefined) return "";
  if (field === "ra_deg") return rightAscension(value, 2);
  if (field === "dec_deg") return declination(value, 1);
  return field.startsWith("not_") ? value.slice(0, 19).replace("T", " ") : String(value);
}

/** With no target, the form adds one. */
export function edit(target) {
  [editing, opener] = [target, document.activeElement];
  for (const input of inputs) input.value = input.defaultValue = shown(input.name, target?.[input.name]);
  say($("editor-title"), target ? `Edit ${target.name}` : "Add a target");
  say($("editor-fault"), "");
  say($("remove"), "Remove");
  $("remove").hidden = !target;
  $("editor").hidden = false;
  inputs[0].focus();
  $("editor").scrollIntoView({ block: "nearest" });
}

function close(receipt) {
  $("editor").hidden = true;
  if (receipt) say($("targets-receipt"), receipt);
  (opener?.isConnected ? opener : $("add")).focus();
}

function valueOf(input) {
  const [field, typed] = [input.name, input.value.trim()];
  if (!typed) return NUMBERS[field] ?? null;
  if (field === "ra_deg") return parseAngle("RA", typed, 15);
  if (field === "dec_deg") return parseAngle("Dec", typed, 1);
  if (!(field in NUMBERS) || (field === "exposure_s" && typed === "open")) return typed;
  if (!Number.isFinite(Number(typed))) throw new Error(`${labelOf(input)} must be a number.`);
  return Number(typed);
}

async function save() {
  const changed = inputs.filter((input) => input.value.trim() !== input.defaultValue.trim());
  const fields = Object.fromEntries(changed.map((input) => [input.name, valueOf(input)]));
  if (!inputs[0].value.trim()) throw new Error("Give the target a name.");
  if (!editing) return `Added ${(await post("targets", fields)).name}.`;
  return changed.length ? `Saved ${(await write("PATCH", targetPath(editing.name), fields)).name}.` : null;
}

async function remove() {
  await write("DELETE", targetPath(editing.name));
  return `Removed ${editing.name}. Its log stays.`;
}

/** The service begins a complaint with the field's key, which here has a label. */
function labelled(message) {
  const input = inputs.find(({ name }) => message.startsWith(`${name}: `));
  return input ? labelOf(input) + message.slice(input.name.length) : message;
}

const attempt = (button, work) =>
  once(button, () => {
    say($("editor-fault"), "Saving…");
    return work().then(close, (error) => say($("editor-fault"), labelled(error.message), true));
  });

$("target-form").onsubmit = (event) => {
  event.preventDefault();
  attempt($("save"), save);
};
$("remove").onclick = (event) => {
  if ($("remove").textContent === "Remove") say($("remove"), "Press again to remove it", true);
  else if (event.detail < 2) attempt($("remove"), remove); // a double click is no second thought
};
$("add").onclick = () => edit(null);
$("by-hand").onclick = (event) => {
  event.preventDefault();
  goTo("targets");
  edit(null);
};
$("abandon").onclick = () => close();
