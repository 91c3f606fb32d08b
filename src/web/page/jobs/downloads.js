// Buttons that save a job's results. They fetch, since a link cannot send a key.

import { showAlert } from "../alert.js";
import { call, jobPath } from "../api/client.js";
import { sweepsOf } from "../directions.js";
import { el } from "../dom.js";
import { jobName } from "../format.js";
import { snapshot } from "../plots/snapshot.js";
import { viewsOf } from "../plots/views.js";
import { count } from "../sweep.js";
import { button } from "../widgets.js";

/** The time that a browser is given to start saving. */
const KEEP_MS = 60_000;

/** @param {Api.Job} job @param {string} subject @param {string} query @param {string} [extension] The server's by default. */
async function save(job, subject, query, extension) {
  const reply = await call(jobPath(job.id, `/${subject}${query}`));
  extension ??= reply.headers.get("Content-Disposition")?.match(/\.(\w+)"?$/)?.[1];
  offer(job, `${subject}.${extension}`, await reply.blob());
}

/** @param {Api.Job} job @param {string} ending @param {Blob | undefined} file */
function offer(job, ending, file) {
  if (!file) return showAlert("No plot is on show.");
  const stem = jobName(job)
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-/, "")
    .slice(0, 60)
    .replace(/-$/, "");
  const href = URL.createObjectURL(file);
  el("a", { href, download: `${stem || "job"}-${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}

/** A row for each result that there is. @param {Api.Job} job @param {boolean} hasSurface */
export function downloads(job, hasSurface) {
  /** @param {string} title @param {(Node | false)[]} buttons */
  const row = (title, ...buttons) => el("div", { class: "buttons" }, el("span", {}, title), ...buttons);
  /** @param {string} title @param {string[]} formats */
  const result = (title, ...formats) =>
    row(
      title,
      ...formats.map((format) => {
        const click = () =>
          save(job, title.toLowerCase().replace(" ", "_"), `?format=${format}&partial=true`, format);
        return button(format.toUpperCase(), click, `Download ${title} as ${format.toUpperCase()}`);
      }),
    );
  const solved = job.progress.frequencies_done > 0;
  const views = viewsOf(job);
  return [
    solved &&
      row(
        "Plot",
        button("SVG", () => offer(job, "plot.svg", snapshot()), "Download the plot on show as SVG"),
      ),
    solved && result("RCS", "csv", "json", "npz", "mat"),
    solved && Boolean(job.request.near_field) && result("Near field", "csv", "json", "npz"),
    views.includes("range") && result("Range profile", "json", "npz"),
    views.includes("image") && count(sweepsOf(job.request).theta_deg) === 1 && result("Image", "json", "npz"),
    job.status !== "queued" && job.plan.unknowns > 0 && result("Convergence", "csv", "json"),
    solved &&
      Boolean(job.request.currents ?? job.request.currents_at?.length) &&
      result("Currents", "csv", "vtu", "json"),
    solved &&
      row(
        "Solved mesh",
        button("File", () => save(job, "mesh", ""), "Download the solved mesh’s file"),
        hasSurface &&
          button("OBJ", () => save(job, "mesh", "?format=obj"), "Download the solved mesh as OBJ"),
      ),
  ];
}
