// Makes elements. Text is only ever added as text, so nothing that a program says can become markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat()) node.append(child);
  return node;
}

export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const byId = (id) => document.getElementById(id);

export function clipped(text, most) {
  const characters = [...text];
  return characters.length <= most ? text : characters.slice(0, Math.max(0, most - 1)).join("") + "…";
}

/** Gives `parent` new children. If that removes the focus, it goes to the one that `heir` selects. */
export function refill(parent, children, heir) {
  const hadFocus = parent.contains(document.activeElement);
  parent.replaceChildren(...children);
  if (hadFocus) parent.querySelector(heir)?.focus({ preventScroll: true });
}
