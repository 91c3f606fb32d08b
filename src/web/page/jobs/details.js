// The selected job: its state, the evidence for its result, and what can be done with it.

import { call, hasEnded, jobPath } from "../api/client.js";
import { curlCommand } from "../api/curl.js";
import { currentKey } from "../api/key.js";
import { byId, fill, setText } from "../dom.js";
import * as format from "../format.js";
import { copyOnClick, facts, note } from "../widgets.js";
import { downloads } from "./downloads.js";
import { percentDone, statusOf } from "./status.js";

/** @param {Api.Job} job */
function jobFacts({ plan, summary }) {
  const parameters = [plan.formulation, plan.operator, plan.solver]
    .flatMap((choice) => Object.entries(choice))
    .filter(([name]) => name !== "type" && name !== "method")
    .map(([name, value]) => `${name}\u00a0${typeof value === "number" ? format.number(value, 6) : value}`);
  const memory = summary?.peak_memory_bytes ? `, ${format.memory(summary.peak_memory_bytes)}` : "";
  const absorbed = summary?.checks.absorbed_share;
  const errorDb = summary?.checks.error_db === undefined ? undefined : Number(summary.checks.error_db);
  const took = summary && `${format.duration(summary.wall_s)}${memory}`;
  if (plan.engine?.type === "rays") {
    return facts([
      ["Method", format.method(plan)],
      ["Rays per λ", format.number(plan.engine.rays_per_wavelength ?? 0)],
      ["Facets", summary && format.count(Number(summary.checks.facets))],
      ["Took", took],
    ]);
  }
  return facts([
    ["Method", format.method(plan)],
    ["Parameters", parameters.join(", ")],
    ["Unknowns", `${format.count(plan.unknowns)}, ${plan.precision} precision`],
    ["Estimated error", errorDb !== undefined && `${format.number(errorDb)} dB`],
    ["Elements per λ", summary && format.number(summary.checks.elements_per_wavelength)],
    [
      "Residual",
      summary && `${format.scientific(summary.residual)}, ${format.counted(summary.iterations, "iteration")}`,
    ],
    ["Energy balance", summary && format.scientific(summary.checks.energy_balance)],
    ["Absorbed share", absorbed !== undefined && `${format.number(100 * absorbed)}% of the power taken`],
    ["Took", took],
  ]);
}

export class JobDetails {
  /** @type {Api.Job | undefined} */
  #job;
  /** What the parts that hold buttons were last built from. */
  #built = "";

  /** @param {{reuse: (job: Api.Job) => void, changed: (job: Api.Job) => void, deleted: (id: string) => void}} listeners */
  constructor({ reuse, changed, deleted }) {
    /** @param {string} id @param {(job: Api.Job) => unknown} act */
    const onClick = (id, act) => byId(id).addEventListener("click", () => this.#job && act(this.#job));
    onClick("reuse", reuse);
    onClick("cancel", async ({ id }) => {
      byId("job-name").focus();
      changed(await (await call(jobPath(id, "/cancel"), { method: "POST" })).json());
    });
    onClick("delete", async (job) => {
      if (!confirm(`Delete “${format.jobName(job)}” and its results?`)) return;
      await call(jobPath(job.id), { method: "DELETE" });
      deleted(job.id);
    });
    copyOnClick(byId("job-link"), () => location.href);
    copyOnClick(
      byId("job-curl"),
      () => this.#job && curlCommand(this.#job.request, location.href, currentKey() !== ""),
    );
  }

  /** @param {Api.Job | undefined} job @param {boolean} hasSurface Whether its results are known to be 3-D. */
  show(job, hasSurface) {
    this.#job = job;
    byId("job").hidden = !job;
    document.title = job ? `${format.jobName(job)} – scatterd` : "scatterd";
    if (!job) return;
    const { phase, fraction, frequencies, frequencies_done } = job.progress;
    setText(byId("job-name"), format.jobName(job));
    setText(byId("job-status"), statusOf(job));
    byId("job-status").className = `status ${statusOf(job)}`;
    byId("job-running").hidden = hasEnded(job);
    byId("job-progress", HTMLProgressElement).value = fraction;
    const sweep = frequencies > 1 ? `, ${frequencies_done} of ${frequencies} frequencies` : "";
    setText(byId("job-phase"), `${percentDone(job)}, ${phase.replace("_", " ")}${sweep}`);

    const state = JSON.stringify([
      job.id,
      job.status,
      job.plan,
      job.warnings,
      frequencies_done > 0,
      hasSurface,
    ]);
    if (state === this.#built) return;
    this.#built = state;
    const warnings = job.warnings.map(({ message }) => note("warning", message));
    fill(byId("job-notes"), job.error && note("error", job.error.message), ...warnings);
    fill(byId("job-facts"), jobFacts(job));
    fill(byId("downloads"), ...downloads(job, hasSurface));
  }
}
