// What a job would take, shown before it is posted.

import { sweepsOf } from "../directions.js";
import * as format from "../format.js";
import { count } from "../sweep.js";
import { facts, note } from "../widgets.js";

/** A count above this comes of a wrong unit, and says nothing. */
const MOST_UNKNOWNS = 1e11;

/** @param {Api.Request} request @param {Api.Estimate} estimate */
export function describeEstimate(request, { plan, fits, warnings }) {
  const sweeps = sweepsOf(request);
  const frequencies = format.counted(count(sweeps.frequency_hz), "frequency", "frequencies");
  const directions = format.counted(count(sweeps.theta_deg) * count(sweeps.phi_deg), "direction");
  const notes = warnings.map(({ message }) => note(fits ? "warning" : "error", message));
  if (!fits && plan.unknowns > MOST_UNKNOWNS) return notes.slice(-1);
  // The panel is short, and the last warning of a job that does not fit says why.
  const urgent = fits ? warnings.findIndex(({ code }) => code === "electrically_tiny") : notes.length - 1;
  return [
    ...notes.splice(urgent, Number(urgent >= 0)),
    facts([
      ["Sweep", `${frequencies}, ${directions}`],
      ["Unknowns", plan.unknowns > 0 && format.count(plan.unknowns)],
      ["Plan", format.method(plan)],
      ["Estimate", `${format.duration(plan.seconds, 2)}, ${format.memory(plan.memory_bytes)}`],
    ]),
    ...notes,
  ];
}
