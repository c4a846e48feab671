// Finds and makes elements. Users' text goes into them only as text nodes.

import { printable } from "./recording.js";

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} id */
export const field = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * @param {string} tag
 * @param {(Node | string)[]} children
 * @returns {HTMLElement}
 */
export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/**
 * A name, after a square of its colour.
 * @param {string} name
 * @param {string} colour
 * @returns {HTMLElement}
 */
export function keyed(name, colour) {
  const swatch = element("i");
  swatch.style.background = colour;
  return element("span", swatch, printable(name));
}
