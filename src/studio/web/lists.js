// Parts of the page that are redrawn often, and must hold still under a pointer.

import { byId, element } from "../../outputs/workbench/web/dom.js";

/** @type {Map<string, string>} What each list was last made from. */
const shown = new Map();

/**
 * Fills an element with one child for each of `items`, unless it holds those already.
 * @template Item
 * @param {string} id
 * @param {Item[]} items
 * @param {(item: Item) => Node} make
 */
export function fill(id, items, make) {
  const key = JSON.stringify(items);
  if (shown.get(id) === key) return;
  shown.set(id, key);
  byId(id).replaceChildren(...items.map((item) => make(item)));
}

/**
 * Sets an element's text. Setting the same again would have a screen reader repeat it.
 * @param {string} id
 * @param {string} text
 */
export function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/**
 * @param {string} text
 * @param {() => void} action
 * @returns {HTMLElement}
 */
export function button(text, action) {
  return Object.assign(element("button", text), { onclick: action });
}

/** @param {number} share */
export const percent = (share) => `${Math.round(100 * share)} %`;
