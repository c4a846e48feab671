// Colours, scales and text for drawing on a canvas.

/** @typedef {{ left: number, top: number, width: number, height: number }} Box */
/** @typedef {{ x: number, low: number, high: number, isJoined: boolean }} Point */

/** Okabe and Ito's colours, which most colour-blind readers can tell apart. */
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#882255"];

/** @type {Map<string, string>} */
const labelColours = new Map();

/**
 * A label's colour, which it keeps for as long as the page is open.
 * @param {string} label
 * @returns {string}
 */
export function labelColour(label) {
  if (label === "unknown") return "#6b7480";
  const next = labelColours.size;
  // Steps of the golden angle keep any number of hues spread out.
  const colour = labelColours.get(label) ?? PALETTE[next] ?? `hsl(${137.5 * next} 60% 42%)`;
  labelColours.set(label, colour);
  return colour;
}

/**
 * The colour of one of `count` heater steps: from violet through green to amber.
 * @param {number} index
 * @param {number} count
 * @returns {string}
 */
export function stepColour(index, count) {
  if (count === 1) return "#24476b";
  const place = index / (count - 1);
  return `oklch(${0.38 + 0.36 * place} 0.14 ${305 - 235 * place})`;
}

/**
 * Sizes and clears `canvas`, and gives a pen that works in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 * @param {number} height
 * @returns {CanvasRenderingContext2D}
 */
export function blank(canvas, height) {
  canvas.style.height = `${height}px`;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (
    canvas.getContext("2d", { willReadFrequently: true })
  );
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.lineJoin = pen.lineCap = "round";
  return pen;
}

/**
 * Writes `text`, cut short if it is wider than `room`.
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {{ x: number, y: number, align?: CanvasTextAlign, colour?: string, room?: number }} at
 */
export function write(pen, text, { x, y, align = "left", colour = "#666", room = Infinity }) {
  const letters = [...text].slice(0, 200);
  let shown = letters.join("");
  while (shown && pen.measureText(shown).width > room) {
    letters.pop();
    shown = letters.length > 1 ? `${letters.join("")}…` : "";
  }
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(shown, x, y);
}

/**
 * At most about `count` round numbers from `low` to `high`.
 * @param {number} low
 * @param {number} high
 * @param {number} count
 * @returns {number[]}
 */
export function ticks(low, high, count) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / count));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade * count >= high - low) ?? 10);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(14)));
}

/**
 * A value in a few characters, such as 1.25M.
 * @param {number} value
 * @returns {string}
 */
function compact(value) {
  const power = Math.min(3, Math.max(0, Math.floor(Math.log10(Math.abs(value)) / 3)));
  return `${Number((value / 1000 ** power).toPrecision(5))}${["", "k", "M", "G"][power]}`;
}

/**
 * Draws the frame and the ticks of an axis that holds the values from `low` to `high`.
 * @param {CanvasRenderingContext2D} pen
 * @param {Box} box
 * @param {{ low: number, high: number, isLogarithmic: boolean }} range
 * @returns {(value: number) => number} The height at which a value is drawn.
 */
export function valueAxis(pen, box, { low, high, isLogarithmic }) {
  /** @type {(value: number) => number} */
  const place = isLogarithmic ? Math.log10 : (value) => value;
  const margin = 0.08 * (place(high) - place(low) || Math.abs(place(high)) || 1);
  const [bottom, top] = [place(low) - margin, place(high) + margin];
  /** @param {number} value */
  const y = (value) => box.top + (box.height * (top - place(value))) / (top - bottom);

  const count = Math.max(3, box.height / 40);
  let values = isLogarithmic
    ? ticks(10 ** bottom, 10 ** top, count + 1)
    : ticks(bottom, top, count);
  if (isLogarithmic && top - bottom > 0.8) {
    const factors = top - bottom > 2 ? [1] : [1, 2, 5];
    const decades = Array.from(
      { length: Math.ceil(top - bottom) + 1 },
      (_, n) => Math.floor(bottom) + n,
    );
    values = decades.flatMap((decade) => factors.map((factor) => factor * 10 ** decade));
  }
  let free = box.top + box.height - 4;
  for (const value of values) {
    if (!(box.top + 4 <= y(value) && y(value) <= free)) continue;
    free = y(value) - 15;
    pen.fillStyle = "#00000012";
    pen.fillRect(box.left, Math.round(y(value)), box.width, 1);
    write(pen, compact(value), { x: box.left - 5, y: y(value), align: "right" });
  }
  pen.strokeStyle = "#ccc";
  pen.lineWidth = 1;
  pen.strokeRect(box.left + 0.5, box.top + 0.5, box.width - 1, box.height - 1);
  return y;
}

/**
 * Draws a line through both ends of each of `points`.
 * @param {CanvasRenderingContext2D} pen
 * @param {Point[]} points
 * @param {(value: number) => number} y
 */
export function strokeLine(pen, points, y) {
  pen.beginPath();
  points.forEach(({ x, low, high, isJoined }, index) => {
    // Starting a little to the left makes a dot of a point that has no neighbour.
    if (index === 0 || !isJoined) pen.moveTo(x - 1, y(low));
    pen.lineTo(x, y(low));
    if (high > low) pen.lineTo(x, y(high));
  });
  pen.stroke();
}

/**
 * Draws each of `points` as a column that reaches to the one before it.
 * @param {CanvasRenderingContext2D} pen
 * @param {Point[]} points
 * @param {(value: number) => number} y
 */
export function fillColumns(pen, points, y) {
  points.forEach((point, index) => {
    const before = point.isJoined && index > 0 ? points[index - 1] : point;
    const [top, bottom] = [
      y(Math.max(point.high, before.low)),
      y(Math.min(point.low, before.high)),
    ];
    const width = Math.max(1, point.x - before.x);
    pen.fillRect(point.x - width, top - 0.6, width, bottom - top + 1.2);
  });
}
