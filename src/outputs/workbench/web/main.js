// The page's state and controls. Users' text reaches the page only as text nodes and on canvases.

import { labelColour, stepColour } from "./canvas.js";
import { byId, element, field, keyed } from "./dom.js";
import { drawMeans, meanCycles } from "./means.js";
import { drawnSteps, MARK_COLOURS, Plot } from "./plot.js";
import { describe, holdsData, printable, shortNames } from "./recording.js";
import { including, manifest, without } from "./stretches.js";
/** @import { Recording, Span, Stretch } from "./recording.js" */

/** The most stretches of a recording that are listed. */
const MAX_ROWS = 200;

const plotCanvas = /** @type {HTMLCanvasElement} */ (byId("plot"));

/** @type {Recording[]} */
const recordings = JSON.parse(byId("recordings").textContent ?? "");
let current = recordings[0];
/** @type {Plot} */
let plot;
/** @type {{ recording: Recording, stretches: Stretch[] }[]} What each edit replaced. */
const edits = [];
let isSaved = true;

/** @returns {Span | null} */
function selection() {
  const [from, to] = [field("from").valueAsNumber, field("to").valueAsNumber];
  return Number.isNaN(from + to) ? null : { from_s: Math.min(from, to), to_s: Math.max(from, to) };
}

/** @param {Span | null} span */
function select(span) {
  field("from").value = `${span?.from_s ?? ""}`;
  field("to").value = `${span?.to_s ?? ""}`;
  showSelection();
}

function showSelection() {
  const span = selection();
  field("name").disabled = field("omit").disabled = !span;
  plot.select(span);
}

/**
 * Shows `span`, moved and shortened as need be to lie within the recording.
 * @param {Span} span
 */
function look(span) {
  const whole = current.to_s - current.from_s || 1;
  const length = Math.min(whole, Math.max(span.to_s - span.from_s, whole / 1e4));
  const from_s = Math.max(current.from_s, Math.min(span.from_s, current.to_s - length));
  plot = new Plot(plotCanvas, current, { from_s, to_s: from_s + length });
  showSelection();
}

/**
 * Scales the view about the time `centre`, and moves it by a share of its length.
 * @param {{ factor?: number, shift?: number, centre?: number }} change
 */
function move({ factor = 1, shift = 0, centre = (plot.view.from_s + plot.view.to_s) / 2 }) {
  const { from_s, to_s } = plot.view;
  /** @param {number} time */
  const moved = (time) => centre + factor * (time - centre) + shift * (to_s - from_s);
  look({ from_s: moved(from_s), to_s: moved(to_s) });
}

/** @param {Recording} recording */
function showRecording(recording) {
  current = recording;
  field("recording").value = `${recordings.indexOf(recording)}`;
  const steps = recording.steps.length > 1 ? drawnSteps(recording) : [];
  const noun = recording.points > recording.steps.length ? "point" : "step";
  const kinds = new Set(recording.marks.map((mark) => mark.kind));
  byId("key").replaceChildren(
    ...steps.map((step, rank) =>
      keyed(`${noun} ${recording.steps[step]}`, stepColour(rank, steps.length)),
    ),
    ...[...kinds].map((kind) => keyed(kind, MARK_COLOURS[kind])),
  );
  byId("about").textContent = describe(recording);
  showStretches();
  look(recording);
  select(null);
}

function showStretches() {
  /** @param {Stretch} stretch */
  const row = (stretch) => {
    const [pick, remove] = [element("button", "Select"), element("button", "×")];
    pick.onclick = () => pickStretch(stretch);
    remove.onclick = () => edit(current.stretches.filter((other) => other !== stretch));
    remove.ariaLabel = remove.title = "Leave out";
    const times = [stretch.from_s, stretch.to_s].map((time) => `${Number(time.toFixed(1))}`);
    const cells = [
      keyed(stretch.label, labelColour(stretch.label)),
      printable(stretch.group),
      ...times,
    ];
    return element(
      "tr",
      ...cells.map((content) => element("td", content)),
      element("td", pick, "\u00a0", remove),
    );
  };
  const count = current.stretches.length;
  byId("stretches").replaceChildren(...current.stretches.slice(0, MAX_ROWS).map(row));
  byId("stretches-note").textContent =
    count === 0
      ? "Nothing in this recording is named yet."
      : count > MAX_ROWS
        ? `And ${count - MAX_ROWS} more.`
        : "";

  const all = recordings.flatMap((recording) => recording.stretches);
  const labels = [...new Set(all.map((stretch) => stretch.label))];
  byId("labels").replaceChildren(...labels.map((label) => new Option("", label)));
  byId("status").textContent =
    `Stretches: ${all.length}. Labels: ${labels.length}.${isSaved ? "" : " Not saved."}`;
  field("save").disabled = all.length === 0;
  field("undo").disabled = edits.length === 0;

  const means = meanCycles(recordings, current);
  drawMeans(/** @type {HTMLCanvasElement} */ (byId("means")), current, means);
  const key = [...means.keys()].map((label) => keyed(label, labelColour(label)));
  byId("means-key").replaceChildren(
    ...(key.length > 0 ? key : ["Name a stretch to see its mean cycle."]),
  );
}

/** @param {Stretch} stretch */
function pickStretch(stretch) {
  field("label").value = stretch.label;
  field("group").value = stretch.group;
  select(stretch);
}

/** @param {Stretch[]} stretches The current recording's, from now on. */
function edit(stretches) {
  edits.push({ recording: current, stretches: current.stretches });
  replaceStretches(stretches);
}

/** @param {Stretch[]} stretches */
function replaceStretches(stretches) {
  current.stretches = stretches;
  isSaved = false;
  showStretches();
  look(plot.view);
  select(null);
}

/** @param {PointerEvent} press */
function drag(press) {
  if (press.button !== 0) return;
  const { view } = plot;
  // Times are rounded to about a pixel, except at the recording's ends.
  const decimals = Math.max(0, Math.ceil(-Math.log10((view.to_s - view.from_s) / 1000)));
  /** @param {MouseEvent} pointer */
  const time = (pointer) => {
    const exact = plot.timeAt(pointer);
    const isEnd = exact <= current.from_s || exact >= current.to_s;
    return isEnd ? exact : Number(exact.toFixed(decimals));
  };
  const start = time(press);
  /** @param {MouseEvent} pointer */
  const follow = (pointer) =>
    select({ from_s: Math.min(start, time(pointer)), to_s: Math.max(start, time(pointer)) });
  plotCanvas.setPointerCapture(press.pointerId);
  plotCanvas.onpointermove = follow;
  plotCanvas.onlostpointercapture = () => (plotCanvas.onpointermove = null);
  plotCanvas.onpointerup = (release) => {
    plotCanvas.onpointerup = null;
    const under = current.stretches.find(({ from_s, to_s }) => from_s <= start && start <= to_s);
    if (Math.abs(release.clientX - press.clientX) > 3) follow(release);
    else if (under) pickStretch(under);
    else return select(null);
    field("label").focus({ preventScroll: true });
    field("label").select();
  };
}

function save() {
  const link = document.createElement("a");
  const text = manifest(recordings, field("relative").checked);
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  link.download = "manifest.csv";
  link.click();
  isSaved = true;
  byId("status").textContent = "Next: enose train manifest.csv -o MODEL";
}

function connectEditing() {
  plotCanvas.onpointerdown = drag;
  field("from").oninput = field("to").oninput = showSelection;
  byId("naming").onsubmit = (event) => {
    event.preventDefault();
    const [span, label, group] = [
      selection(),
      field("label").value.trim(),
      field("group").value.trim(),
    ];
    if (!span || !label) return;
    if (holdsData(current, span)) edit(including(current, { ...span, label, group }));
    else byId("status").textContent = "That stretch holds no data; choose a wider one.";
  };
  byId("omit").onclick = () => {
    const span = selection();
    if (span) edit(without(current, span));
  };
  byId("undo").onclick = () => {
    const last = edits.pop();
    if (!last) return;
    if (last.recording !== current) showRecording(last.recording);
    replaceStretches(last.stretches);
  };
  byId("save").onclick = save;
  onbeforeunload = (event) => {
    if (!isSaved) event.preventDefault();
  };
}

function connectViewing() {
  byId("recording").append(
    ...shortNames(recordings).map((name, index) => new Option(printable(name), `${index}`)),
  );
  byId("recording").onchange = () => showRecording(recordings[Number(field("recording").value)]);
  byId("zoom-in").onclick = () => {
    const span = selection();
    if (span) look(span);
    else move({ factor: 0.5 });
    select(null);
  };
  byId("zoom-out").onclick = () => move({ factor: 2 });
  byId("zoom-all").onclick = () => look(current);
  byId("earlier").onclick = () => move({ shift: -0.5 });
  byId("later").onclick = () => move({ shift: 0.5 });
  plotCanvas.onwheel = (wheel) => {
    if (wheel.ctrlKey || wheel.metaKey) {
      move({ factor: wheel.deltaY > 0 ? 1.25 : 0.8, centre: plot.timeAt(wheel) });
    } else if (Math.abs(wheel.deltaX) > Math.abs(wheel.deltaY)) {
      move({ shift: wheel.deltaX / plotCanvas.clientWidth });
    } else return;
    wheel.preventDefault();
  };
  onresize = () => {
    showStretches();
    look(plot.view);
  };
}

connectEditing();
connectViewing();
showRecording(current);
