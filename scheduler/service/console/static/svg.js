// What the charts share. They are drawn at their true size, so that their text is as legible on a phone.

export function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    node.setAttribute(name, typeof value === "number" ? Number(value.toFixed(2)) : value);
  }
  node.append(...children.flat().filter(Boolean));
  return node;
}

export const canvas = (width, height, label, ...children) =>
  shape("svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, ...children);
export const text = (x, y, words, kind = "") => shape("text", { x, y, class: kind }, words);
export const line = (x1, y1, x2, y2, kind) => shape("line", { x1, y1, x2, y2, class: kind });
export const box = (x, y, width, height, kind) => shape("rect", { x, y, width, height, class: kind });
export const disc = ([cx, cy], r, kind) => shape("circle", { cx, cy, r, class: kind });

/** A null among the points lifts the pen. */
export const pathOf = (points) =>
  points.map((point, n) => (point ? `${points[n - 1] ? "L" : "M"}${point.map((at) => at.toFixed(1))}` : "")).join("");
export const curve = (points, kind) => shape("path", { d: pathOf(points), class: kind });

/** The middle goes, since long names tend to differ at their ends. */
export function shortened(name, most) {
  const letters = [...name];
  if (letters.length <= most) return name;
  return `${letters.slice(0, Math.floor(most / 2)).join("")}…${letters.slice(1 - Math.ceil(most / 2)).join("")}`;
}

const LETTER_PX = 7.6;
const LINE_PX = 13;

/** Gives a function that names a point from above or below, or gives null if earlier names leave no room. */
export function labeller(left, top, right, bottom) {
  const taken = [];
  return ([x, y], name, kind = "", clearance = 7) => {
    const words = shortened(name, 16);
    const half = (words.length * LETTER_PX * (kind === "current" ? 1.3 : 1)) / 2;
    const middle = Math.max(left + half, Math.min(right - half, x));
    const isFree = (base) =>
      base - LINE_PX >= top && base <= bottom &&
      taken.every((other) => Math.abs(other.middle - middle) > other.half + half + 2 || Math.abs(other.base - base) > LINE_PX);
    const base = [y - clearance, y + clearance + LINE_PX - 3].find(isFree);
    if (base === undefined) return null;
    taken.push({ middle, half, base });
    return text(middle, base, words, `name middle ${kind}`);
  };
}

/** The first and last index of each unbroken run of true. */
export function runs(flags) {
  const found = [];
  flags.forEach((flag, n) => flag && (flags[n - 1] ? (found.at(-1)[1] = n) : found.push([n, n])));
  return found;
}

/** Calls `draw` whenever the node's width changes, which includes its page being opened. */
export function onResize(node, draw) {
  let width = 0;
  new ResizeObserver(() => width !== (width = node.clientWidth) && requestAnimationFrame(() => draw())).observe(node);
}
