// The answer, the board's health, and the details.

import { labelColour } from "../../outputs/workbench/web/canvas.js";
import { byId, element } from "../../outputs/workbench/web/dom.js";
import { printable } from "../../outputs/workbench/web/recording.js";
import { fill, percent, say } from "./lists.js";
/** @import { Details, State } from "./state.js" */

/**
 * What the banner says: a word or two, and a sentence.
 * @param {State} state
 * @returns {[string, string]}
 */
function headline({ answer, air, why, cycle, assessment, is_learning, is_reading, problem }) {
  if (cycle === null) return ["waiting", "No whole cycle has come from the board yet."];
  if (!is_reading)
    return ["no readings", "Check the board and its cable. This goes on once it is back."];
  if (!answer) {
    if (problem) return ["no model", problem];
    const labels = assessment.smells.map((smell) => smell.label);
    if (is_learning) return ["learning", ""];
    if (assessment.has_model) return ["ready", "The first answer comes with the next cycle."];
    if (labels.includes(air))
      return [
        "recording",
        "Now bring a smell, wait until the curves level off, and teach its name.",
      ];
    return [
      "recording",
      `Leave the sensors in clean air until they settle, and press “This is ${air}”.`,
    ];
  }
  if (answer.label !== null) return [answer.label, `Score ${percent(answer.confidence)}`];
  if (answer.status !== "unknown") return [answer.status.replace("_", " "), ""];
  return ["unknown", `This is ${why ?? "unlike training"}. If you know what it is, teach it.`];
}

/**
 * @param {[string, string]} words
 * @param {string} colour
 * @param {[string, boolean][]} notices Each, and whether it is a warning.
 */
function showBanner([word, sentence], colour, notices) {
  document.title = `${printable(word)} · enose studio`;
  say("answer", printable(word));
  say("explanation", printable(sentence));
  byId("banner").style.background = colour;
  fill("health", notices, ([text, isWarning]) =>
    Object.assign(element("span", printable(text)), { className: isWarning ? "warning" : "" }),
  );
}

/** @param {State} state */
export function showAnswer(state) {
  const { faults, has_settled, is_reading } = state;
  const answer = is_reading ? state.answer : null;
  /** @type {[string, boolean][]} */
  const notices = faults.map((fault) => [fault, true]);
  if (faults.length === 0) notices.push(["board is well", false]);
  if (is_reading)
    notices.push([has_settled ? "sensors have settled" : "sensors are moving", !has_settled]);
  // White text needs a darker ground than the curves' colours.
  const colour = answer?.label ? `color-mix(in srgb, ${labelColour(answer.label)} 80%, #000)` : "";
  showBanner(headline(state), colour, notices);
  say("recording", `Recording to ${printable(state.recording)}`);
}

/** Takes down the last answer, which may no longer hold. */
export function showOffline() {
  showBanner(
    ["offline", "The studio does not answer. This page goes on once it runs again."],
    "",
    [],
  );
}

/** @param {Details} details */
export function showDetails({ maps, latencies, skipped, notes }) {
  byId("maps").hidden = !maps;
  maps?.forEach((map, place) =>
    drawMap(/** @type {HTMLCanvasElement} */ (byId(`map-${place}`)), map),
  );
  fill("latencies", latencies, (row) => element("tr", ...row.map((cell) => element("td", cell))));
  const counts = Object.entries(skipped).map(([reason, count]) => `skipped ${count}: ${reason}`);
  fill("notes", [...counts, ...notes], (note) => element("li", printable(note)));
}

/**
 * Draws a square map with a pixel for each cell, from dark at rest to bright at its peak.
 * @param {HTMLCanvasElement} canvas
 * @param {number[]} cells
 */
function drawMap(canvas, cells) {
  const side = (canvas.width = canvas.height = Math.ceil(Math.sqrt(cells.length)));
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const peak = cells.reduce((most, cell) => Math.max(most, cell), 1e-9);
  cells.forEach((cell, index) => {
    const share = Math.max(0, cell / peak);
    pen.fillStyle = `oklch(${0.25 + 0.68 * share} 0.14 ${305 - 200 * share})`;
    pen.fillRect(index % side, Math.floor(index / side), 1, 1);
  });
}
