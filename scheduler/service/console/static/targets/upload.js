// A list is dropped or chosen, read on a dry run, and stored only once that has been confirmed.
import { upload } from "../api.js";
import { $, isUsable, say, setUsable } from "../dom.js";
import { goTo } from "../pages.js";
import { counted, thousands } from "../words.js";
import { inFormsWords, understood } from "./understood.js";

const LARGEST_MB = 100; // the service's limit, which spares sending what it would refuse
const LINES_SHOWN = 12;

let file = null;
let previewed = null; // the options that gave what is on show
let round = 0;
let storing = false;

function options() {
  return [...$("reading-form").querySelectorAll("input")].flatMap(({ name, value, dataset }) => {
    const values = "list" in dataset ? value.split(";") : [value];
    return values.filter((each) => each.trim()).map((each) => [name, "spaces" in dataset ? each : each.trim()]);
  });
}

async function take(given) {
  if (!given || storing) return;
  goTo("targets");
  $("reading-form").reset();
  $("reading").open = false;
  $("preview").hidden = false;
  $("preview").focus();
  say($("targets-receipt"), "");
  say($("preview-title"), given.name);
  file = null;
  const mine = begin("Reading…");
  if (given.size > LARGEST_MB * 1e6) return say($("verdict"), `It is larger than the limit of ${LARGEST_MB} MB. Split it, or drop some columns.`, true);
  // A copy, so that what is confirmed is what was shown, even if the file is saved again meanwhile.
  const bytes = await given.arrayBuffer().catch(() => null);
  if (mine !== round) return;
  if (!bytes) return say($("verdict"), "It cannot be read. If it is a folder, choose a file inside it.", true);
  file = new File([bytes], given.name);
  preview();
}

function begin(words) {
  previewed = null;
  $("confirm").hidden = true;
  $("understood").replaceChildren();
  say($("verdict"), words);
  return ++round;
}

async function preview() {
  if (!file || storing) return;
  const [mine, chosen] = [begin("Reading…"), options()];
  try {
    // Bad rows are listed beside the good ones. Leaving them out is for the button to say.
    const found = await upload(file, [...chosen, ["skip_bad", true]], true);
    if (mine !== round) return;
    const changes = found.added + found.updated;
    previewed = [...chosen, ["skip_bad", found.skipped > 0]];
    say($("verdict"), `${tally(found, "new", "to update", "bad")}. ${changes ? "Nothing is stored yet." : "There is nothing to import."}`);
    $("understood").replaceChildren(...understood(found));
    $("reading").open ||= found.notes.some((note) => note.startsWith("Warning") && inFormsWords(note) !== note);
    say($("confirm"), `Import ${counted(changes, "target")}${found.skipped ? `, without the ${counted(found.skipped, "bad row")}` : ""}`);
    $("confirm").hidden = !changes;
    setUsable($("confirm"), true);
  } catch (error) {
    if (mine !== round) return;
    const message = abridged(error.message);
    say($("verdict"), inFormsWords(message), true);
    $("reading").open ||= inFormsWords(message) !== message;
  }
}

/** A refusal may name every row of a long list. Its last line has the cure. */
function abridged(message) {
  const lines = message.split("\n");
  return lines.length > LINES_SHOWN ? [lines.at(-1), ...lines.slice(0, LINES_SHOWN - 1), "…"].join("\n") : message;
}

function tally({ added, updated, unchanged, skipped }, ...verbs) {
  const parts = [[added, verbs[0]], [updated, verbs[1]], [unchanged, "unchanged"], [skipped, verbs[2]]];
  return parts.filter(([count]) => count).map(([count, words]) => `${thousands(count)} ${words}`).join(", ");
}

function close() {
  round += 1;
  file = null;
  $("preview").hidden = true;
  $("pick").focus();
}

$("confirm").onclick = async () => {
  if (!previewed || !isUsable($("confirm"))) return;
  storing = true;
  for (const id of ["confirm", "discard"]) setUsable($(id), false);
  say($("verdict"), "Importing…");
  try {
    const stored = await upload(file, previewed, false);
    say($("targets-receipt"), `Imported ${file.name}: ${tally(stored, "added", "updated", "left out")}.`);
    close();
  } catch (error) {
    say($("verdict"), error.status ? inFormsWords(abridged(error.message)) : "No reply came. It is safe to import the list again.", true);
  }
  storing = false;
  for (const id of ["confirm", "discard"]) setUsable($(id), true);
};
$("discard").onclick = () => storing || close();
$("reading-form").oninput = () => setUsable($("confirm"), false); // what is on show was read another way
$("reading-form").onsubmit = (event) => {
  event.preventDefault();
  preview();
};
$("pick").onclick = $("begin").onclick = () => $("file").click();
$("file").onchange = () => {
  take($("file").files[0]);
  $("file").value = ""; // so that the same file can be chosen again once it is mended
};

// Anywhere on the page, since a browser would otherwise leave the console to show the file.
const carriesFiles = (event) => event.dataTransfer.types.includes("Files");
addEventListener("dragover", (event) => {
  if (!carriesFiles(event)) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  if (!carriesFiles(event)) return;
  event.preventDefault();
  take(event.dataTransfer.files[0]);
});
