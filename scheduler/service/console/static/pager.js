// Previous and Next, for a list that the service gives a screenful at a time.
import { isUsable, say, setUsable } from "./dom.js";
import { thousands } from "./words.js";

export const SCREENFUL = 50;

/** `node` holds a line of text and two buttons. `onTurn` is called when `offset` has changed. */
export function pager(node, onTurn) {
  const [place, previous, next] = node.children;
  const pages = {
    offset: 0,
    show(total) {
      const last = Math.min(total, pages.offset + SCREENFUL);
      const range = total > SCREENFUL ? `${thousands(pages.offset + 1)}–${thousands(last)} of ` : "";
      say(place, `${range}${thousands(total)}${range ? "" : total === 1 ? " target" : " targets"}`);
      previous.hidden = next.hidden = total <= SCREENFUL;
      setUsable(previous, pages.offset > 0);
      setUsable(next, last < total);
    },
  };
  for (const [button, step] of [[previous, -SCREENFUL], [next, SCREENFUL]]) {
    button.hidden = true;
    button.onclick = () => {
      if (!isUsable(button)) return;
      pages.offset = Math.max(0, pages.offset + step);
      onTurn();
    };
  }
  return pages;
}
