// The guided recording, and the advice on what to record next.

import { byId, element, field } from "../../outputs/workbench/web/dom.js";
import { printable } from "../../outputs/workbench/web/recording.js";
import { fill, say } from "./lists.js";
import { send } from "./state.js";
/** @import { Guide, State } from "./state.js" */

/**
 * What to do at this step, and what the button that ends it says.
 * @param {Guide} guide
 * @returns {[string, string]}
 */
function words({ step, smell }) {
  /** @type {Record<Guide["step"], [string, string]>} */
  const steps = {
    clear: ["Take every smell away.", "It is in clean air"],
    settle: ["Wait for the sensors to settle.", "Do not wait"],
    bring: [`Bring ${smell} to the sensors.`, "It is there"],
    hold: [`Keep ${smell} there.`, "That is enough"],
  };
  return steps[step];
}

/** @param {State} state */
export function showGuide({ guide, assessment: { accuracy, advice } }) {
  byId("plan").hidden = guide !== null;
  byId("guiding").hidden = guide === null;
  const lines = [...(accuracy ? [accuracy] : []), ...(guide ? [] : advice)];
  fill("advice", lines, (line) => element("li", printable(line)));
  if (!guide) return;
  const [instruction, done] = words(guide);
  say("instruction", `Round ${guide.round}: ${printable(instruction)}`);
  say("go-on", done);
  Object.assign(byId("go-on"), {
    className: ["clear", "bring"].includes(guide.step) ? "primary" : "",
    disabled: !guide.can_go_on,
    onclick: () => send("go_on", { step: guide.step }),
  });
  Object.assign(byId("progress"), { max: guide.total, value: guide.done });
}

byId("plan").onsubmit = (submission) => {
  submission.preventDefault();
  const smells = field("smells")
    .value.split(",")
    .filter((smell) => smell.trim());
  send("start_guide", { smells, rounds: field("rounds").valueAsNumber });
};
byId("stop-guide").onclick = () => send("stop_guide");
