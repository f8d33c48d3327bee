// All text reaches the page through here, and only ever as text.

export const $ = (id) => document.getElementById(id);

/** Leaves the same text alone, since a screen reader would read it out again. */
export function say(node, text, fault = false) {
  if (node.textContent !== text) node.textContent = text;
  node.classList.toggle("fault", fault);
}

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

/** Unlike `disabled`, this keeps the keyboard's focus where it is. */
export const setUsable = (button, usable) => button.setAttribute("aria-disabled", !usable);
export const isUsable = (button) => button.getAttribute("aria-disabled") !== "true";
