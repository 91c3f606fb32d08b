// The form's geometry: an upload or a shape, and its placement.

import { call, get, post } from "../api/client.js";
import { asProblem } from "../api/problem.js";
import { byId, el, fill } from "../dom.js";
import * as format from "../format.js";
import { extent } from "../numbers.js";
import { button, facts, note } from "../widgets.js";
import { field, readOptionalNumber, textInput } from "./field.js";
import { SHAPES, readVector, shapeInput } from "./shapes.js";
import { Upload } from "./upload.js";

const CAD_FORMATS = ["step", "iges"];
const HEALED = ["cracks", "self_intersections", "surfaces_touch"];
const FLAT_SHAPES = ["plate", "disk", "polygon"];

/** What the server found in an upload, and what it changed. @param {Api.Mesh} mesh */
function describe(mesh) {
  const { min, max } = mesh.bbox_m;
  const sides = max.slice(0, mesh.dimension).map((high, axis) => high - min[axis]);
  const elements = mesh.triangles
    ? format.counted(mesh.triangles, "triangle")
    : format.counted(mesh.segments ?? 0, "segment");
  const parts = mesh.components > 1 ? `, ${format.count(mesh.components)} parts` : "";
  const isCad = CAD_FORMATS.includes(mesh.format);
  return [
    facts([
      ["Size", format.size(sides)],
      ["Mesh", `${elements}, ${mesh.closed ? "closed" : "open"}${parts}`],
      ["Fine enough to", !isCad && format.frequency(mesh.max_frequency_hz, 3)],
      [mesh.format.toUpperCase(), isCad && "meshed afresh for each job"],
      ["Repairs", mesh.repairs.length === 0 && "none needed"],
    ]),
    ...mesh.repairs.map((repair) => note("info", `Repaired: ${repair.message}`)),
    mesh.warnings.some(({ code }) => HEALED.includes(code)) &&
      note("info", "A job heals cracks and parts that cross, and says what it could not."),
    ...mesh.warnings.map((warning) => note("warning", warning.message)),
  ];
}

/** @param {number} dimension */
function shapeOptions(dimension) {
  const names = Object.keys(SHAPES).filter((name) => SHAPES[name].dimension === dimension);
  return el("optgroup", { label: `${dimension}-D shapes` }, ...names.map((name) => el("option", {}, name)));
}

export class BodyFields {
  /** @type {Map<string, Api.Mesh>} */
  #meshes = new Map();
  #uploads = el("optgroup", { label: "Uploads", hidden: true });
  /** Its value is a shape's name or a mesh's id. */
  #source = el("select", {}, shapeOptions(3), shapeOptions(2), this.#uploads);
  #details = el("div", { id: "body-details" });
  /** @type {[string, import("./shapes.js").Input][]} */
  #inputs = [];
  #scale = textInput("", "1");
  #rotation = textInput("", "0, 0, 0");
  #upload;
  #changed;
  /** The id of an upload that this page has made, and that no job has used. */
  #unused = "";

  /** @param {() => void} changed Called when an upload has become the body, or is deleted. */
  constructor(changed) {
    this.#changed = changed;
    this.#upload = new Upload((mesh, isSameFile) => {
      const replaced = isSameFile && this.#source.value === this.#unused && this.#unused;
      this.#uploads.prepend(this.#option(mesh));
      this.#unused = mesh.id;
      this.#choose(mesh.id);
      changed();
      if (replaced) this.#delete(replaced);
    });
    this.#source.addEventListener("input", () => {
      this.#upload.follow(this.mesh);
      this.#choose(this.#source.value);
    });
    byId("body-fields").append(this.#upload.element, field("geometry", "Body", this.#source), this.#details);
    byId("mesh-fields").append(
      field("geometry.scale", "Scale", this.#scale),
      field("geometry.rotate_deg", "Rotation", this.#rotation, {
        unit: "°",
        hint: "About x, then y, then z.",
      }),
    );
    this.#choose(this.#source.value);
  }

  /** Offers the newest meshes that are on the server. */
  async listUploads() {
    /** @type {Api.List<Api.Mesh>} */
    const { items } = await get("meshes");
    this.#uploads.append(
      ...items.filter(({ id }) => !this.#meshes.has(id)).map((mesh) => this.#option(mesh)),
    );
  }

  focus() {
    this.#source.focus();
  }

  get dimension() {
    return (this.mesh ?? SHAPES[this.#source.value]).dimension;
  }

  /** Whether it lies in a level plane. */
  get isFlat() {
    const { min, max } = this.mesh?.bbox_m ?? {
      min: [0, 0, 0],
      max: [1, 1, Number(!FLAT_SHAPES.includes(this.name))],
    };
    return this.dimension === 3 && !this.#rotation.value.trim() && max[2] - min[2] < 1e-6 * (max[0] - min[0]);
  }

  /** The diagonal of the scaled and turned body, in metres. */
  async size() {
    /** @type {Api.Elements} */
    const { vertices_m } = await (await post("previews", { geometry: this.read(), format: "json" })).json();
    return Math.hypot(
      ...[0, 1, 2].map((axis) => extent(vertices_m.map((own) => own[axis]))).map(([low, high]) => high - low),
    );
  }

  /** A job is about to use the body. */
  keep() {
    this.#unused = "";
  }

  /** @param {string} id */
  async #delete(id) {
    try {
      await call(`meshes/${id}`, { method: "DELETE" });
    } catch (error) {
      return this.#details.append(note("error", asProblem(error).message));
    }
    const wasChosen = this.#source.value === id;
    this.#meshes.delete(id);
    [...this.#source.options].find(({ value }) => value === id)?.remove();
    this.#uploads.hidden = this.#meshes.size === 0;
    if (!wasChosen) return;
    this.#upload.follow(undefined);
    this.#choose(this.#source.options[0].value);
    this.#changed();
  }

  get name() {
    return this.mesh ? (this.mesh.name ?? "mesh") : this.#source.value;
  }

  /** Undefined for a shape. */
  get mesh() {
    return this.#meshes.get(this.#source.value);
  }

  /** @returns {Api.Fields} */
  read() {
    const rotation = this.#rotation.value.trim();
    return {
      [this.mesh ? "mesh" : "shape"]: this.#source.value,
      ...Object.fromEntries(this.#inputs.map(([name, input]) => [name, input.read()])),
      scale: readOptionalNumber(this.#scale, "geometry.scale"),
      rotate_deg: rotation ? readVector(rotation, 3, "geometry.rotate_deg") : undefined,
    };
  }

  /** @param {Api.Fields} geometry */
  async write(geometry) {
    const source = String(geometry.mesh ?? geometry.shape);
    if (geometry.mesh && !this.#meshes.has(source)) {
      this.#uploads.append(this.#option(await get(`meshes/${encodeURIComponent(source)}`)));
    }
    this.#choose(source, geometry);
    this.#upload.follow(this.mesh);
    this.#scale.value = String(geometry.scale ?? "");
    this.#rotation.value = Array.isArray(geometry.rotate_deg) ? geometry.rotate_deg.join(", ") : "";
  }

  /** @param {Api.Mesh} mesh */
  #option(mesh) {
    this.#meshes.set(mesh.id, mesh);
    this.#uploads.hidden = false;
    const unit =
      mesh.unit === "m" && mesh.metres_per_unit !== 1 ? format.length(mesh.metres_per_unit) : mesh.unit;
    return el("option", { value: mesh.id }, `${mesh.name ?? mesh.id} (${unit})`);
  }

  /** @param {string} source @param {Api.Fields} values */
  #choose(source, values = {}) {
    this.#source.value = source;
    const examples = Object.entries(SHAPES[source]?.fields ?? {});
    this.#inputs = examples.map(([name, example]) => [
      name,
      shapeInput(name, example, values[name] ?? example),
    ]);
    fill(
      this.#details,
      ...(this.mesh ? describe(this.mesh) : this.#inputs.map(([, input]) => input.element)),
      this.mesh &&
        button(
          "Delete this upload",
          () => confirm(`Delete “${this.name}” from the server?`) && this.#delete(source),
        ),
    );
  }
}
