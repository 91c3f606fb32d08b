// What a reader must know before trusting the curves of any job on show.

import { jobName } from "../format.js";
import { statusOf } from "../jobs/status.js";
import { note } from "../widgets.js";

const NO_ECHO =
  "has no echo, drawn as −300 dB. A flat body seen edge-on has none, nor has a wave along the ground: try another θ";

/**
 * @param {import("../jobs/watch.js").Loaded[]} shown The selected job comes first; its own panel has its warnings.
 * @param {import("../jobs/watch.js").Loaded[]} alike Those that can share a plot of cross sections.
 */
export function cautions(shown, alike) {
  return shown.flatMap((watch, index) => {
    const { job, pattern, problem } = watch;
    const solved = pattern?.frequency_hz.length ?? 0;
    const overlaid = index > 0;
    const reasons = [
      problem?.message,
      !alike.includes(watch) &&
        "its cross section is left out, since 2-D and 3-D results have different units",
      statusOf(job) === "unconverged" && "not converged, so its curves may be far off",
      pattern?.interpolated && `${pattern.interpolated} of ${solved} frequencies are interpolated`,
      solved > 0 &&
        solved < job.progress.frequencies &&
        `only ${solved} of ${job.progress.frequencies} frequencies`,
      pattern?.silent.length && `${pattern.silent.join(" and ")} ${NO_ECHO}`,
      overlaid && solved === 0 && job.status !== "succeeded" && `${job.status}, with no cross section`,
      overlaid && job.warnings.length > 0 && `warns of ${job.warnings.map(({ code }) => code).join(", ")}`,
    ].filter(Boolean);
    return reasons.length > 0 ? note("warning", `${jobName(job)}: ${reasons.join("; ")}`) : [];
  });
}
