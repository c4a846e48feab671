// Keeps the page in step with the studio. All that lasts is kept there, so any page may close.

import { labelColour } from "../../outputs/workbench/web/canvas.js";
import { byId } from "../../outputs/workbench/web/dom.js";
import { drawCharts, secondsShown, select } from "./charts.js";
import { showGuide } from "./guide.js";
import { fetchDetails, fetchHistory, fetchState } from "./state.js";
import { showSimulator, showTeaching } from "./teach.js";
import { showAnswer, showDetails, showOffline } from "./watch.js";
/** @import { State } from "./state.js" */

const POLL_MS = 500;

/** @type {State | undefined} */
let state;
/** What the charts were last drawn for. */
let drawn = "";
/** Ends the wait for the next poll. */
let wake = () => {};

async function refresh() {
  const before = state;
  state = await fetchState();
  // A stretch that was chosen before a restart is on another recording's clock.
  if (before && before.recording !== state.recording) select(null);
  [state.air, ...state.stretches.map((row) => row.label)].forEach(labelColour);
  for (const show of [showAnswer, showSimulator, showTeaching, showGuide]) show(state);
  if (document.hidden) return;

  const due = JSON.stringify([state.cycle, state.stretches, byId("plot").clientWidth]);
  if (due !== drawn) {
    drawn = due;
    drawCharts(await fetchHistory(secondsShown()), state);
  }
  if (byId("details").hasAttribute("open")) showDetails(await fetchDetails());
}

function redraw() {
  drawn = "";
  wake();
}

addEventListener("commanded", () => wake());
addEventListener("selected", () => state && showTeaching(state));
addEventListener("resize", redraw);
byId("duration").onchange = byId("details").ontoggle = redraw;

for (;;) {
  await refresh().catch((error) => {
    console.error(error);
    showOffline();
  });
  await new Promise((resolve) => {
    wake = () => resolve(null);
    setTimeout(resolve, POLL_MS);
  });
}
