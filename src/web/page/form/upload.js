// Uploading a mesh, from a file chooser or dropped anywhere on the page.

import { call } from "../api/client.js";
import { asProblem } from "../api/problem.js";
import { el } from "../dom.js";
import { latestOnly } from "../tasks.js";
import { select } from "../widgets.js";
import { field } from "./field.js";

const INVITATION = "Drop a mesh here, or choose a file";
const FORMATS = "STL, STEP, IGES, OBJ, Gmsh, Nastran and more";
const OWN_UNIT = "own";
/** The names of files that state their unit. */
const STATES_ITS_UNIT = /\.(step|stp|iges|igs|3mf|gltf|glb)(\.gz|\.zip)*$/i;

export class Upload {
  #unit = select({ mm: "mm", cm: "cm", m: "m", um: "µm", in: "in", ft: "ft", [OWN_UNIT]: "the file’s own" });
  /** Until the user picks a unit, it follows the kind of file. */
  #isUnitPicked = false;
  #chooser = el("input", { type: "file", class: "unseen", "aria-describedby": "upload-error" });
  #status = el("strong", { role: "status" }, INVITATION);
  #error = el("p", { id: "upload-error", class: "field-error", role: "alert" });
  #zone = el("label", { class: "drop" }, this.#chooser, this.#status, el("small", {}, FORMATS));
  /** The last file, or an earlier upload, which a change of unit sends again. @type {File | Api.Mesh | undefined} */
  #file;
  #uploaded;

  element = el("div", { class: "upload" }, this.#zone, this.#error, field("unit", "File’s unit", this.#unit));

  /** @param {(mesh: Api.Mesh, isSameFile: boolean) => void} uploaded */
  constructor(uploaded) {
    this.#uploaded = uploaded;
    this.#chooser.addEventListener("change", () => {
      this.#send(this.#chooser.files?.[0]);
      // So that choosing the same file again, after it was edited, is a change.
      this.#chooser.value = "";
    });
    this.#unit.addEventListener("change", () => {
      this.#isUnitPicked = true;
      this.#send(this.#file);
    });
    for (const kind of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
      document.addEventListener(kind, (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        this.#zone.classList.toggle("over", kind === "dragover");
        if (kind === "drop") this.#send(event.dataTransfer.files[0]);
      });
    }
  }

  /** Another body was chosen. The unit is now that of this upload, or else of the next file. @param {Api.Mesh | undefined} mesh */
  follow(mesh) {
    this.#file = mesh;
    this.#error.textContent = "";
    if (mesh) this.#unit.value = mesh.unit === "m" && mesh.metres_per_unit !== 1 ? OWN_UNIT : mesh.unit;
  }

  /** @param {File | Api.Mesh | undefined} file */
  #send(file) {
    if (!file) return;
    if (!this.#isUnitPicked) this.#unit.value = STATES_ITS_UNIT.test(file.name ?? "") ? OWN_UNIT : "mm";
    this.#transfer(file);
  }

  #transfer = latestOnly(async (signal, /** @type {File | Api.Mesh} */ file) => {
    const [isSameFile, name] = [file === this.#file, file.name ?? "mesh"];
    this.#file = file;
    this.#error.textContent = "";
    this.#status.textContent = `Reading ${name}…`;
    try {
      const query = new URLSearchParams({ name });
      if (this.#unit.value !== OWN_UNIT) query.set("unit", this.#unit.value);
      const headers = { "Content-Type": "application/octet-stream" };
      const body =
        file instanceof File ? file : await (await call(`meshes/${file.id}/file`, { signal })).blob();
      this.#file = file instanceof File ? file : new File([body], name);
      const reply = await call(`meshes?${query}`, { method: "POST", headers, body, signal });
      this.#uploaded(await reply.json(), isSameFile);
    } catch (error) {
      const { field, message } = asProblem(error);
      const cause = field === "unit" ? "It states no unit. Choose one below." : message;
      this.#error.textContent = `${name}: ${cause}`;
    }
    this.#status.textContent = INVITATION;
  });
}
