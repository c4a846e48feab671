// What the studio tells the page, and how the page asks. Times are on the recording's clock.

/** @import { Curves, Line, Span } from "../../outputs/workbench/web/recording.js" */

/** @typedef {{ status: string, label: string | null, confidence: number }} Answer */
/** @typedef {{ label: string, stretches: number, recall: number | null }} Smell */

/**
 * @typedef {Span & { id: number, label: string | null, is_taught: boolean, from: string, to: string | null }} SmellEvent
 * `from` and `to` are times of day. A smell that is still there has no `to`.
 */

/**
 * @typedef {object} Row A row of the manifest.
 * @property {string} id
 * @property {string} label
 * @property {string} group
 * @property {number | null} from_s
 * @property {number | null} to_s
 * @property {boolean} is_of_this_sitting
 */

/**
 * @typedef {object} Guide
 * @property {"clear" | "settle" | "bring" | "hold"} step
 * @property {number} round
 * @property {string} smell
 * @property {number} done The exposures that have been made, of `total`.
 * @property {number} total
 * @property {boolean} can_go_on
 */

/**
 * @typedef {object} State
 * @property {string} recording The file that is being written.
 * @property {string} air What clean air is called.
 * @property {number | null} cycle The latest cycle's number.
 * @property {Answer | null} answer For that cycle, if there is a model.
 * @property {string | null} why Why the answer is unknown.
 * @property {boolean} has_settled
 * @property {boolean} is_reading Whether the board is there, and sending.
 * @property {string | null} problem Why no model is running, if one should be.
 * @property {string[]} faults
 * @property {Span | null} present The stretch since the readings last moved.
 * @property {number} present_cycles
 * @property {SmellEvent[]} events Newest first.
 * @property {Row[]} stretches
 * @property {{ smells: Smell[], has_model: boolean, accuracy: string | null, advice: string[] }} assessment
 * @property {boolean} can_undo
 * @property {boolean} is_learning
 * @property {{ text: string, is_error: boolean }} outcome Of the latest lesson.
 * @property {Guide | null} guide
 * @property {{ offered: string, odours: string[] } | null} simulator
 */

/** @typedef {Curves & { span: Span | null, scores: [string, Line][] }} History */

/**
 * @typedef {object} Details
 * @property {number[][] | null} maps The glomeruli and the mitral cells, row by row.
 * @property {string[][]} latencies
 * @property {Record<string, number>} skipped
 * @property {string[]} notes
 */

const TIMEOUT_MS = 10_000;

/**
 * Fetches `path`, and throws the studio's own words if it refuses.
 * @param {string} path
 * @param {RequestInit} options
 * @returns {Promise<Response>}
 */
async function request(path, options = {}) {
  const reply = await fetch(path, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!reply.ok) throw new Error((await reply.text()).trim());
  return reply;
}

/** @returns {Promise<State>} */
export const fetchState = async () => (await request("state")).json();

/** @returns {Promise<Details>} */
export const fetchDetails = async () => (await request("details")).json();

/** @type {(seconds: number) => Promise<History>} */
export const fetchHistory = async (seconds) => (await request(`curves?seconds=${seconds}`)).json();

/** Why the latest command was refused, if it was. */
export let refusal = "";

/**
 * Posts a command. The window's `commanded` event follows, whatever the outcome.
 * @param {string} command
 * @param {object} fields
 * @returns {Promise<boolean>} Whether it was accepted.
 */
export async function send(command, fields = {}) {
  const body = JSON.stringify({ command, ...fields });
  refusal = await request("command", { method: "POST", body }).then(
    () => "",
    (error) => `Not done: ${error.message}.`,
  );
  dispatchEvent(new Event("commanded"));
  return !refusal;
}
