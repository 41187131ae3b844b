// Building elements. A string only ever becomes text or an attribute's value, never markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces an element's content, unless it is the same, and keeps the keyboard's place in it. */
export function fill(element, ...children) {
  const fresh = build(element.cloneNode(), {}, children);
  if (fresh.isEqualNode(element)) return;
  const keyOf = ({ dataset }) => dataset.place ?? dataset.key;
  const key = element.contains(document.activeElement) && keyOf(document.activeElement);
  element.replaceChildren(...fresh.childNodes);
  if (!key) return;
  const same = [...element.querySelectorAll("[data-place], [data-key]")].find((own) => keyOf(own) === key);
  same?.focus({ preventScroll: true });
}

/** Gives a select these [value, label] pairs. */
export function offer(select, options, chosen) {
  fill(select, options.map(([value, label]) => html("option", { value }, label)));
  select.value = chosen;
  select.disabled = !options.length;
}

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}
