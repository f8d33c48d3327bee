// All text reaches the page through here, and only ever as text.

export const $ = (id) => document.getElementById(id);

/** Leaves the same text alone, since a screen reader would read it out again. */
export function say(node, text, fault = false) {
  if (node.textContent !== text) node.textContent = text;
  node.classList.toggle("fault", fault);
}

/** Children that are false, null or undefined are left out. */
export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

const drawn = new WeakMap();

/** Rebuilds a node only when its data change, so that focus, selections and scrolling survive a poll. */
export function redraw(node, data, children) {
  const key = JSON.stringify(data);
  if (drawn.get(node) === key) return false;
  drawn.set(node, key);
  node.replaceChildren(...children());
  return true;
}

/** A labelled number, for a list of class `figures`. */
export const figure = (label, value, note) =>
  element("div", "", element("dt", "", label), element("dd", "", value, note && element("small", "", note)));

/** A bar. `shares` gives, by class, how far along it each part reaches. */
export function meter(shares) {
  const parts = Object.entries(shares).filter(([, share]) => share > 0).map(([kind, share]) => {
    const part = element("span", kind);
    part.style.width = `${100 * Math.min(share, 1)}%`;
    return part;
  });
  return element("div", "meter", ...parts);
}

/** A row for a list of class `meters`. */
export const meterRow = (name, amount, shares, note) =>
  element("li", "", element("b", "", name), element("span", "", amount), meter(shares), note && element("small", "", note));

/** Unlike `disabled`, this keeps the keyboard's focus where it is. */
export const setUsable = (button, usable) => button.setAttribute("aria-disabled", !usable);
export const isUsable = (button) => button.getAttribute("aria-disabled") !== "true";

/** Runs `work` unless the button is still busy with the last press. */
export async function once(button, work) {
  if (!isUsable(button)) return;
  setUsable(button, false);
  try {
    await work();
  } finally {
    setUsable(button, true);
  }
}
