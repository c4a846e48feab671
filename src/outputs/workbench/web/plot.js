// Draws a recording's channels over time, under its stretches and marks.

import { blank, fillColumns, labelColour, stepColour, strokeLine } from "./canvas.js";
import { ticks, valueAxis, write } from "./canvas.js";
import { indicesIn, printable } from "./recording.js";
/** @import { Box, Point } from "./canvas.js" */
/** @import { Curves, Line, Span } from "./recording.js" */

/** @typedef {[string, (Span & { label: string })[]]} Band A named row of stretches. */
/** @typedef {{ title: string, zero_s: number, unit_s: number }} Clock What the time axis counts. */
/** @typedef {{ left?: number, height?: number, bands?: Band[], clock?: Clock }} Layout */

/** In pixels: the right margin, a band of labels, and the time axis. */
const [RIGHT, BAND, AXIS] = [8, 24, 36];
const SECONDS = { title: "time (s)", zero_s: 0, unit_s: 1 };
/** A cycle with more points than this gets lines for an even choice of them. */
const MAX_LINES = 16;

/** @type {Record<string, string>} */
export const MARK_COLOURS = {
  gap: "#e2e2e2",
  "warming up": "#7b68c8",
  fault: "#d00000",
  saturated: "#222222",
};

/**
 * The indices of the recording's `steps` that get a line.
 * @param {Curves} recording
 * @returns {number[]}
 */
export function drawnSteps({ steps }) {
  const count = steps.length > MAX_LINES ? MAX_LINES / 2 : steps.length;
  return Array.from({ length: count }, (_, line) => Math.floor((line * steps.length) / count));
}

/** A picture of part of a recording, over which a selection is quick to redraw. */
export class Plot {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Curves} recording
   * @param {Span} view
   * @param {Layout} layout
   */
  constructor(canvas, recording, view, layout = {}) {
    const { left = 148, height = innerHeight - 250, clock = SECONDS } = layout;
    const { bands = [["label", recording.stretches ?? []]] } = layout;
    const channels = recording.channels.length;
    const row = Math.round(Math.min(340, Math.max(58, height / channels)));
    this.recording = recording;
    this.view = view;
    this.marks = recording.marks ?? [];
    const gaps = this.marks.filter((mark) => mark.kind === "gap");
    /** The index of each value that follows a gap. */
    this.breaks = new Set(gaps.map(({ to_s }) => indicesIn(recording, { from_s: to_s, to_s })[0]));
    const top = BAND * bands.length;
    this.pen = blank(canvas, top + row * channels + AXIS);
    this.box = { left, top, width: canvas.clientWidth - left - RIGHT, height: row * channels };
    bands.forEach((band, place) => this.drawBand(band, place));
    for (let channel = 0; channel < channels; channel++) {
      this.drawChannel(channel, { ...this.box, top: top + row * channel + 4, height: row - 4 });
    }
    this.drawTimeAxis(clock);
    this.picture = this.pen.getImageData(0, 0, canvas.width, canvas.height);
  }

  /**
   * The time under a pointer, held within the view.
   * @param {MouseEvent} pointer
   * @returns {number}
   */
  timeAt(pointer) {
    const { box, view } = this;
    const left = this.pen.canvas.getBoundingClientRect().left + box.left;
    const share = Math.min(1, Math.max(0, (pointer.clientX - left) / box.width));
    return view.from_s + share * (view.to_s - view.from_s);
  }

  /** @param {Span | null} selection */
  select(selection) {
    this.pen.putImageData(this.picture, 0, 0);
    if (!selection) return;
    this.shade(selection, "#0072b22e", this.box);
    for (const time of [selection.from_s, selection.to_s]) {
      this.shade({ from_s: time, to_s: time }, "#0072b2", this.box);
    }
  }

  /**
   * @param {number} time
   * @returns {number}
   */
  x(time) {
    const { box, view } = this;
    return box.left + (box.width * (time - view.from_s)) / (view.to_s - view.from_s);
  }

  /**
   * Fills the part of `span` that is in view, and gives its left edge and its width.
   * @param {Span} span
   * @param {string} colour
   * @param {{ top: number, height: number }} rows
   * @returns {[number, number]}
   */
  shade(span, colour, { top, height }) {
    const left = this.x(Math.max(span.from_s, this.view.from_s));
    const width = this.x(Math.min(span.to_s, this.view.to_s)) - left;
    this.pen.fillStyle = colour;
    if (width >= 0) this.pen.fillRect(left, top, Math.max(width, 1.5), height);
    return [left, width];
  }

  /**
   * The first band also tints the curves below it.
   * @param {Band} band
   * @param {number} place
   */
  drawBand([name, stretches], place) {
    const rows = { top: BAND * place + 2, height: BAND - 2 };
    const y = rows.top + rows.height / 2;
    write(this.pen, name, { x: 0, y, colour: "#222" });
    this.shade(this.view, "#f1f1f1", rows);
    for (const stretch of stretches) {
      const colour = labelColour(stretch.label);
      const tint = `color-mix(in srgb, ${colour} 8%, transparent)`;
      if (place === 0) this.shade(stretch, tint, this.box);
      const [left, width] = this.shade(stretch, colour, rows);
      const at = { x: left + 5, y, colour: "#fff", room: width - 8 };
      if (width >= 20) write(this.pen, printable(stretch.label), at);
    }
  }

  /**
   * @param {number} channel
   * @param {Box} box
   */
  drawChannel(channel, box) {
    const { pen, recording } = this;
    const middle = box.top + box.height / 2;
    write(pen, printable(recording.channels[channel]), {
      x: 0,
      y: middle,
      colour: "#222",
      room: box.left - 52,
    });
    for (const mark of this.marks.filter((mark) => (mark.channel ?? channel) === channel)) {
      const colour = MARK_COLOURS[mark.kind];
      // A saturated reading is still used, so it is only underlined.
      if (mark.kind === "saturated") {
        this.shade(mark, colour, { top: box.top + box.height - 3, height: 3 });
      } else {
        this.shade(mark, mark.kind === "gap" ? colour : `${colour}1c`, box);
        this.shade(mark, colour, { top: box.top, height: 3 });
      }
    }

    // A line runs on to the nearest value beyond each edge.
    const [inside, after] = indicesIn(recording, this.view);
    const [first, end] = [Math.max(0, inside - 1), Math.min(recording.times_s.length, after + 1)];
    const lines = drawnSteps(recording).map((step) => channel * recording.steps.length + step);
    const [lows, highs] = [recording.lows ?? recording.means, recording.highs ?? recording.means];
    let [low, high] = [Infinity, -Infinity];
    for (const line of lines) {
      for (let index = first; index < end; index++) {
        low = Math.min(low, lows[line][index] ?? low);
        high = Math.max(high, highs[line][index] ?? high);
      }
    }
    if (low > high) {
      write(pen, "no readings", { x: box.left + box.width / 2, y: middle, align: "center" });
      return;
    }
    const y = valueAxis(pen, box, { low, high, isLogarithmic: recording.is_logarithmic });

    pen.save();
    pen.beginPath();
    pen.rect(box.left, box.top, box.width, box.height);
    pen.clip();
    pen.lineWidth = 1.2;
    lines.forEach((line, rank) => {
      pen.strokeStyle = pen.fillStyle = stepColour(rank, lines.length);
      const points = this.points(lows[line], highs[line], [first, end]);
      // Stroking thousands of zigzags is many times slower than filling their columns.
      if (end - first > box.width / 2) fillColumns(pen, points, y);
      else strokeLine(pen, points, y);
    });
    pen.restore();
  }

  /**
   * A line's values at some indices, merged so that no pixel has more than one point.
   * @param {Line} lows
   * @param {Line} highs
   * @param {[number, number]} indices
   * @returns {Point[]}
   */
  points(lows, highs, [first, end]) {
    /** @type {Point[]} */
    const points = [];
    for (let index = first; index < end; index++) {
      const [low, high] = [lows[index], highs[index]];
      if (low === null || high === null) continue;
      const [x, last] = [Math.round(this.x(this.recording.times_s[index])), points.at(-1)];
      if (last?.x === x) {
        last.low = Math.min(last.low, low);
        last.high = Math.max(last.high, high);
      } else {
        points.push({
          x,
          low,
          high,
          isJoined: lows[index - 1] !== null && !this.breaks.has(index),
        });
      }
    }
    return points;
  }

  /** @param {Clock} clock */
  drawTimeAxis({ title, zero_s, unit_s }) {
    const { pen, box, view } = this;
    const bottom = box.top + box.height;
    const ends = [view.from_s, view.to_s].map((time) => (time - zero_s) / unit_s);
    for (const tick of ticks(Math.min(...ends), Math.max(...ends), Math.max(4, box.width / 100))) {
      const x = Math.round(this.x(zero_s + tick * unit_s));
      const isAtEdge = x + pen.measureText(`${tick}`).width / 2 > box.left + box.width + RIGHT;
      pen.fillStyle = "#999";
      pen.fillRect(x, bottom, 1, 4);
      write(pen, `${tick}`, { x, y: bottom + 13, align: isAtEdge ? "right" : "center" });
    }
    write(pen, title, { x: box.left + box.width / 2, y: bottom + 29, align: "center" });
  }
}
