// The curves and the scores over time, and the stretch that is chosen on them.

import { blank, labelColour, stepColour, strokeLine } from "../../outputs/workbench/web/canvas.js";
import { valueAxis, write } from "../../outputs/workbench/web/canvas.js";
import { byId, element, field, keyed } from "../../outputs/workbench/web/dom.js";
import { drawnSteps, Plot } from "../../outputs/workbench/web/plot.js";
import { fill } from "./lists.js";
/** @import { Band, Clock } from "../../outputs/workbench/web/plot.js" */
/** @import { Span } from "../../outputs/workbench/web/recording.js" */
/** @import { History, State } from "./state.js" */

/** In seconds: the least and the most that the view shows when it fits itself to the sitting. */
const [SHORTEST, LONGEST] = [60, 3600];
/** It shows this many cycles, if they last longer than that. */
const CYCLES = 80;
/** In pixels: the scores' height, and the shortest drag that is more than a click. */
const [SCORES, CLICK] = [96, 5];

const canvas = /** @type {HTMLCanvasElement} */ (byId("plot"));
/** @type {Plot | undefined} */
let plot;
let isDragging = false;
let cycle_s = 0;

/** @type {Span | null} The stretch that is to be taught in place of the present one. */
export let selection = null;

/**
 * Chooses `span`. The window's `selected` event follows.
 * @param {Span | null} span
 */
export function select(span) {
  selection = span && { from_s: span.from_s, to_s: span.to_s };
  plot?.select(selection);
  dispatchEvent(new Event("selected"));
}

/** The seconds of history that the charts need. */
export const secondsShown = () =>
  Number(field("duration").value) || Math.max(LONGEST, CYCLES * cycle_s);

/**
 * @param {History} history
 * @param {State} state
 */
export function drawCharts(history, state) {
  if (isDragging || !history.span) return;
  const { from_s, to_s } = history.span;
  if (state.present) cycle_s = (state.present.to_s - state.present.from_s) / state.present_cycles;
  const seconds = Number(field("duration").value) || Math.max(SHORTEST, to_s - from_s);
  plot = new Plot(
    canvas,
    history,
    { from_s: to_s - seconds, to_s },
    {
      left: canvas.clientWidth < 600 ? 96 : 130,
      height: innerHeight - 455,
      bands: bands(state),
      clock: ago(to_s, seconds),
    },
  );
  plot.select(selection);
  drawScores(history, plot);
  const steps = history.steps.length > 1 ? drawnSteps(history) : [];
  const smells = history.scores.map(([label]) => [label, labelColour(label)]);
  const points = steps.map((step, rank) => [
    `${history.steps[step]}`,
    stepColour(rank, steps.length),
  ]);
  const title = points.length > 0 ? [["A line for each point of the heater cycle:", ""]] : [];
  fill("points", [...title, ...points], ([name, colour]) =>
    colour ? keyed(name, colour) : element("span", name),
  );
  fill("key", smells, ([name, colour]) => keyed(name, colour));
}

/**
 * @param {State} state
 * @returns {Band[]}
 */
function bands({ events, stretches }) {
  const taught = stretches.filter((row) => row.is_of_this_sitting);
  return [
    ["events", events.map((event) => ({ ...event, label: event.label ?? "unknown" }))],
    [
      "taught",
      taught.map(({ label, from_s, to_s }) => ({
        label,
        from_s: from_s ?? 0,
        to_s: to_s ?? Infinity,
      })),
    ],
  ];
}

/**
 * An axis that counts back from `now_s`, in a unit that suits `seconds`.
 * @param {number} now_s
 * @param {number} seconds
 * @returns {Clock}
 */
function ago(now_s, seconds) {
  const [unit, length] =
    seconds > 7200 ? ["hours", 3600] : seconds > 240 ? ["minutes", 60] : ["seconds", 1];
  return { title: `${unit} ago`, zero_s: now_s, unit_s: -length };
}

/**
 * @param {History} history
 * @param {Plot} above The plot whose time axis they share.
 */
function drawScores({ times_s, scores }, above) {
  const pen = blank(/** @type {HTMLCanvasElement} */ (byId("scores")), SCORES);
  const box = { ...above.box, top: 2, height: SCORES - 4 };
  write(pen, "scores", { x: 0, y: SCORES / 2, colour: "#222" });
  const y = valueAxis(pen, box, { low: 0, high: 1, isLogarithmic: false });
  pen.lineWidth = 2;
  for (const [label, line] of scores) {
    const points = line.flatMap((score, index) => {
      const [x, isJoined] = [above.x(times_s[index]), line[index - 1] !== null];
      return score === null ? [] : [{ x, low: score, high: score, isJoined }];
    });
    pen.strokeStyle = labelColour(label);
    strokeLine(pen, points, y);
  }
}

// The curves stand still during a drag. A click chooses nothing.
canvas.onpointerdown = (/** @type {PointerEvent} */ press) => {
  const dragged = plot;
  if (press.button !== 0 || !dragged) return;
  isDragging = true;
  select(null);
  canvas.setPointerCapture(press.pointerId);
  canvas.onpointermove = (pointer) => {
    const [from_s, to_s] = [press, pointer].map((at) => dragged.timeAt(at)).sort((a, b) => a - b);
    select(Math.abs(pointer.clientX - press.clientX) < CLICK ? null : { from_s, to_s });
  };
  canvas.onlostpointercapture = () => {
    isDragging = false;
    canvas.onpointermove = null;
    // On a phone the question about the stretch is above the curves.
    if (selection) byId("teach").scrollIntoView({ block: "nearest", behavior: "smooth" });
  };
};
