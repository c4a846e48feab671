// What the page is given about each recording, and what follows from it.

/** @typedef {{ from_s: number, to_s: number }} Span Seconds on a recording's clock. */
/** @typedef {Span & { label: string, group: string }} Stretch */
/** @typedef {Span & { kind: string, channel: number | null }} Mark */
/** @typedef {(number | null)[]} Line A value for each time, or null where none was read. */

/**
 * @typedef {object} Recording
 * @property {string} name
 * @property {string} full_path
 * @property {string} relative_path From the page's folder.
 * @property {string[]} channels Those that are drawn.
 * @property {number} all_channels
 * @property {string | null} unit
 * @property {boolean} is_logarithmic
 * @property {boolean} is_steady Whether the lines are of samples, and not of cycles.
 * @property {number[]} steps The points of a cycle that have a line.
 * @property {number} points
 * @property {number} from_s
 * @property {number} to_s
 * @property {number} stride The cycles or samples behind each value of a line.
 * @property {number} others Readings of another array, which are not drawn.
 * @property {number[]} times_s
 * @property {Line[]} means For each channel, a line for each of `steps`.
 * @property {Line[] | null} lows The extremes, if `stride` is over 1.
 * @property {Line[] | null} highs
 * @property {Mark[]} marks
 * @property {Stretch[]} stretches
 */

/**
 * What a plot needs of a recording.
 * @typedef {Pick<Recording, "channels" | "steps" | "is_logarithmic" | "times_s" | "means">
 *   & Partial<Pick<Recording, "lows" | "highs" | "marks" | "stretches">>} Curves
 */

/**
 * The index of the first of the sorted `times` for which `isPast` holds.
 * @param {number[]} times
 * @param {(time: number) => boolean} isPast
 * @returns {number}
 */
function firstWhere(times, isPast) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(times[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/**
 * The index of the first value within `span`, and of the first after it.
 * @param {Curves} curves
 * @param {Span} span
 * @returns {[number, number]}
 */
export function indicesIn({ times_s }, { from_s, to_s }) {
  return [
    firstWhere(times_s, (time) => time >= from_s),
    firstWhere(times_s, (time) => time > to_s),
  ];
}

/**
 * Whether `span` holds anything to train on.
 * @param {Recording} recording
 * @param {Span} span
 * @returns {boolean}
 */
export function holdsData(recording, span) {
  const [first, end] = indicesIn(recording, span);
  /** @param {Mark} mark */
  const hides = (mark) => mark.kind === "gap" && mark.from_s < span.from_s && span.to_s < mark.to_s;
  return first < end && !recording.marks.some(hides);
}

/**
 * The recordings' names, less the folders that they all share.
 * @param {Recording[]} recordings
 * @returns {string[]}
 */
export function shortNames(recordings) {
  const paths = recordings.map(({ name }) => name.split(/(?<=[/\\])/));
  const shared = paths[0].findIndex((part, depth) =>
    paths.some((path) => path[depth] !== part || depth === path.length - 1),
  );
  return paths.map((path) => path.slice(shared).join(""));
}

/**
 * A sentence or two on what is drawn.
 * @param {Recording} recording
 * @returns {string}
 */
export function describe(recording) {
  const { channels, all_channels, unit, stride, others, times_s } = recording;
  const rows = recording.is_steady ? "samples" : "cycles";
  const scale = recording.is_logarithmic ? "logarithmic" : "linear";
  const sentences = [
    `Values are ${unit ? `in ${unit}` : "as read"}, on a ${scale} scale.`,
    times_s.length === 0 && "This recording has no complete cycle.",
    stride > 1 && `Each point stands for ${stride} ${rows}, and spans their extremes.`,
    all_channels > channels.length &&
      `These are the first ${channels.length} of ${all_channels} channels.`,
    others > 0 && `${others} readings are of another array, and are not drawn.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

/**
 * `text` with every control character escaped, and those that override its direction.
 * @param {string} text
 * @returns {string}
 */
export function printable(text) {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (letter) => `\\u{${letter.charCodeAt(0).toString(16)}}`,
  );
}
