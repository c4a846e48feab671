// Teaching: the buttons, the events that can be confirmed or corrected, and what has been taught.

import { labelColour } from "../../outputs/workbench/web/canvas.js";
import { byId, element, field, keyed } from "../../outputs/workbench/web/dom.js";
import { printable } from "../../outputs/workbench/web/recording.js";
import { select, selection } from "./charts.js";
import { button, fill, percent, say } from "./lists.js";
import { refusal, send } from "./state.js";
/** @import { Span } from "../../outputs/workbench/web/recording.js" */
/** @import { SmellEvent, State } from "./state.js" */

/** @type {SmellEvent[]} The latest, since one that is still there grows after it is listed. */
let events = [];

/**
 * Labels the chosen stretch, or else the present one.
 * @param {string} label
 */
async function teach(label) {
  if (!(await send("teach", { label, span: selection }))) return;
  field("name").value = "";
  select(null);
}

/** @param {Span} span */
function length({ from_s, to_s }) {
  const seconds = to_s - from_s;
  return seconds < 120 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

/** @param {string} label */
const named = (label) => keyed(label, labelColour(label));

/**
 * What a teaching would label now.
 * @param {State} state
 */
function target({ present, present_cycles, is_reading }) {
  if (selection) return `What was the chosen stretch of ${length(selection)}?`;
  if (present) return `What were the last ${present_cycles} cycles (${length(present)})?`;
  if (!is_reading) return "There are no new readings. Drag over the curves to teach older ones.";
  return "The readings have only just changed. Wait a few cycles.";
}

/** @param {State} state */
export function showTeaching(state) {
  const { air, assessment, outcome, is_learning } = state;
  say("target", target(state));
  byId("deselect").hidden = !selection;
  const labels = [...new Set([air, ...assessment.smells.map((smell) => smell.label)])];
  fill("known", labels, (label) => button(`This is ${printable(label)}`, () => teach(label)));
  field("undo").disabled = !state.can_undo;
  say("outcome", printable(refusal || (is_learning ? "Learning…" : outcome.text)));
  byId("outcome").className = refusal || (outcome.is_error && !is_learning) ? "error" : "";

  events = state.events;
  fill(
    "events",
    events.map(({ id, label, is_taught, from, to }) => ({ id, label, is_taught, from, to })),
    eventRow,
  );
  fill("taught", assessment.smells, ({ label, stretches, recall }) => {
    const count = `${stretches} ${stretches === 1 ? "stretch" : "stretches"}`;
    const tested = recall === null ? "" : `, right in ${percent(recall)} when held out`;
    return element("li", named(label), element("small", count + tested));
  });
  fill(
    "stretches",
    [...state.stretches.entries()].reverse(),
    ([row, { id, label, group, from_s, to_s }]) => {
      const lasted = from_s === null || to_s === null ? "" : `, ${length({ from_s, to_s })}`;
      const forget = button("Forget", () => send("forget", { row, id }));
      return element("li", named(label), element("small", printable(group) + lasted), forget);
    },
  );
}

/**
 * @param {Pick<SmellEvent, "id" | "label" | "is_taught" | "from" | "to">} event
 * @returns {HTMLElement}
 */
function eventRow({ id, label, is_taught, from, to }) {
  const choose = () => {
    const event = events.find((event) => event.id === id);
    if (event) select(event);
    return event;
  };
  const row = element(
    "li",
    named(label ?? "unknown"),
    element("small", `${from} to ${to ?? "now"}`),
  );
  if (is_taught) row.append(element("span", "taught"));
  else if (label !== null) row.append(button("Confirm", () => choose() && teach(label)));
  row.append(button(label === null ? "Name" : "Correct", () => choose() && field("name").focus()));
  return row;
}

/** @param {State} state */
export function showSimulator({ simulator }) {
  byId("simulator").hidden = !simulator;
  const odours = simulator?.odours.map((odour) => ({ odour, isOn: odour === simulator.offered }));
  fill("odours", odours ?? [], ({ odour, isOn }) =>
    Object.assign(
      button(odour, () => send("offer", { odour })),
      { ariaPressed: `${isOn}` },
    ),
  );
}

byId("new").onsubmit = (submission) => {
  submission.preventDefault();
  teach(field("name").value);
};
byId("undo").onclick = () => send("undo");
byId("deselect").onclick = () => select(null);
