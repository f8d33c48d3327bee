// The next best targets. Choosing one reports a slew to it, and the answer follows.
import { getSlowly } from "../api.js";
import { local, MINUTE_MS, now } from "../clock.js";
import { $, element, say } from "../dom.js";
import { loader } from "../loader.js";
import { armButtons, guard } from "./guard.js";

const SHOWN = 3;

let offered = [];
let exposing = false;
let asked = null;
let answered = null;

const isDue = ({ start }) => Date.parse(start) - now() < MINUTE_MS;
const none = element("p", "dim");
const buttons = Array.from({ length: SHOWN }, (_, place) => {
  const button = Object.assign(element("button", "", element("b"), element("small")), { hidden: true });
  guard(
    button,
    () => {
      const choice = offered[place];
      const usable = choice && answered === asked && !exposing && isDue(choice);
      return usable ? { event: "slewing", target: choice.first ?? choice.target } : null;
    },
    (logged) => logged && $("now").scrollIntoView({ block: "nearest" }),
  );
  return button;
});
$("alternatives").append(...buttons, none);

const ask = loader(
  () => getSlowly("next", { alternatives: SHOWN }),
  (reply, { situation }) => {
    answered = situation;
    offer(reply.alternatives, "There is nothing else to choose at the moment.");
  },
  (error) => offer([], error.message),
);

export function showAlternatives({ answer, edition }) {
  exposing = answer?.action === "observe" && answer.under_way;
  say($("instead-note"), exposing ? "once this exposure is done" : "press one to go there instead");
  asked = JSON.stringify([edition, answer?.action, answer?.target]);
  if (answer) ask({ situation: asked, minute: Math.floor(now() / MINUTE_MS) });
  else offer([], "There is nothing to choose from until the night is solved.");
}

function offer(choices, absence) {
  offered = choices;
  buttons.forEach((button, place) => {
    const choice = choices[place];
    button.hidden = !choice;
    if (!choice) return;
    const cost = choice.cost < 0.005 ? "as good" : `score −${choice.cost.toFixed(2)}`;
    say(button.firstChild, choice.first ? `${choice.first}, then ${choice.target}` : choice.target);
    say(button.lastChild, isDue(choice) || exposing ? cost : `from ${local(choice.start)}`);
  });
  none.hidden = choices.length > 0;
  say(none, absence);
  armButtons();
}
