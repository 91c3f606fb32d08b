// The viewport: a body, perhaps painted with its materials, currents or echoes, under the wave that lights it.

import { colourBar, colourOf } from "../colours.js";
import { fixedIncidence } from "../directions.js";
import { byId, el, fill, setText } from "../dom.js";
import * as format from "../format.js";
import { decibelScale } from "../numbers.js";
import { oncePerFrame } from "../tasks.js";
import { Switch, button, checkbox } from "../widgets.js";
import { groupsAt, materialColours, materialKey } from "./groups.js";
import { key, marks } from "./marks.js";
import { FROM_ABOVE, Orbit, ZOOM_STEP } from "./orbit.js";
import { axes, illumination, reach, scaleBar } from "./overlay.js";
import { Surface } from "./surface.js";

/**
 * @typedef {object} Lighting
 * @property {import("../directions.js").Wave} wave
 * @property {import("../directions.js").Sample} sample
 * @property {string} transmit
 */

const LIGHT_SPEED_M_S = 299_792_458;
/** Deeper than this, the shadow would take the colours that the lit side needs. */
const CURRENT_DEPTH_DB = 30;
/** Where no current flows. */
const FLOOR_DB = -300;
/** The view is fitted to about this many corners. */
const FITTED_CORNERS = 2000;
/** A pointer that moves further than this is dragged. */
const CLICK_PIXELS = 4;
const NO_WEBGL = "This browser has no WebGL 2, so the body is not drawn.";

export class View {
  #surface = Surface.on(byId("surface", HTMLCanvasElement));
  #redraw = oncePerFrame(() => this.#draw());
  #orbit = new Orbit(byId("viewport"), this.#redraw);
  #edges = checkbox(true);
  #cut = checkbox(false);
  /** The electric or the magnetic current. */
  #kind = "J";
  #kinds = new Switch("Current in the view: electric J or magnetic M", { J: "J", M: "M" }, (kind) => {
    this.#kind = kind;
    this.#paint();
    this.#redraw();
  });
  /** @type {import("../materials.js").Materials} */
  #materials = new Map();
  /** @type {string | undefined} */
  #picked;
  /** @type {import("./body.js").Body | undefined} */
  #body;
  /** @type {Api.Currents | undefined} */
  #currents;
  /** @type {number[] | undefined} */
  #echoes;
  /** @type {Lighting | undefined} */
  #lighting;
  /** @type {Api.Warning[]} */
  #warnings = [];

  /** @param {(groups: string[]) => void} clicked Is given the groups of the triangle that was clicked. */
  constructor(clicked) {
    const orbit = this.#orbit;
    this.#edges.addEventListener("change", this.#redraw);
    this.#cut.addEventListener("change", this.#redraw);
    this.#listen(clicked);
    byId("stage-current").append(this.#kinds.element);
    byId("view-buttons").append(
      el("label", {}, this.#edges, "Edges"),
      el("label", { title: "Leave out the near half, to see inside" }, this.#cut, "Inside"),
      button("x", () => orbit.look({ theta_deg: 90, phi_deg: 0 }), "View from +x"),
      button("y", () => orbit.look({ theta_deg: 90, phi_deg: 90 }), "View from +y"),
      button("z", () => orbit.look(FROM_ABOVE), "View from +z"),
      button("−", () => orbit.zoom(1 / ZOOM_STEP), "Zoom out"),
      button("+", () => orbit.zoom(ZOOM_STEP), "Zoom in"),
      button("Reset", () => orbit.look(), "Reset the view"),
    );
  }

  /**
   * @param {object} scene
   * @param {import("./body.js").Body} [scene.body]
   * @param {Api.Currents} [scene.currents] Of one excitation.
   * @param {number[]} [scene.echoes] In dBsm, for each triangle.
   * @param {Lighting} [scene.lighting]
   * @param {import("../materials.js").Materials} [scene.materials]
   * @param {string} [scene.picked] The group to hatch.
   * @param {string} [scene.message] Why something is missing.
   * @param {string} [scene.remark] A word on the currents or the groups.
   */
  show({ body, currents, echoes, lighting, materials = new Map(), picked, message = "", remark = "" }) {
    const reframe = body !== this.#body || lighting?.wave !== this.#lighting?.wave;
    const repaint =
      body !== this.#body ||
      currents !== this.#currents ||
      echoes !== this.#echoes ||
      JSON.stringify([...materials]) !== JSON.stringify([...this.#materials]);
    if (body !== this.#body || picked !== this.#picked) this.#surface?.hatch(body, picked);
    [this.#body, this.#currents, this.#lighting] = [body, currents, lighting];
    [this.#materials, this.#picked, this.#echoes] = [materials, picked, echoes];
    if (repaint) this.#paint();
    setText(byId("stage-message"), message || (this.#surface ? "" : NO_WEBGL));
    setText(byId("stage-remark"), remark);
    byId("viewport").ariaBusy = "false";
    fill(byId("mark-key"), ...(body ? key(this.#warnings) : []));
    this.#caption();
    if (body && reframe) {
      const corners = body.elements * body.dimension;
      const length = Math.min(corners, FITTED_CORNERS);
      const outline = Array.from({ length }, (_, index) =>
        body
          .corner(Math.floor((index * corners) / length))
          .sub(body.centre)
          .scale(1 / body.radius),
      );
      this.#orbit.frame([...outline, ...(lighting ? reach(lighting.wave) : [])], body.dimension === 2);
    }
    this.#redraw();
  }

  /** Marks the places of these warnings on the body that is shown next. @param {Api.Warning[]} warnings */
  mark(warnings) {
    this.#warnings = warnings;
  }

  /**
   * The last currents stay while the next load, so that a slider does not flicker. The style greys them if that is slow.
   * @param {import("./body.js").Body} body
   * @param {Lighting} lighting
   */
  awaitCurrents(body, lighting) {
    const currents = body === this.#body ? this.#currents : undefined;
    this.show({ body, currents, lighting, remark: "Loading currents…" });
    byId("viewport").ariaBusy = "true";
  }

  #paint() {
    const [body, currents, materials] = [this.#body, this.#currents, this.#materials];
    const wave = currents?.currents[0];
    const magnetic = wave?.magnetic_magnitude?.some((size) => size > 0) ? wave.magnetic_magnitude : undefined;
    byId("stage-current").hidden = !magnetic;
    this.#kinds.show(this.#kind);
    fill(byId("material-key"), ...(body && !wave ? materialKey(body, materials) : []));
    if (body && this.#echoes) return this.#paintLevels(body, "Echo, dBsm", this.#echoes);
    if (!body || !wave) {
      fill(byId("current-scale"));
      return this.#surface?.load(body, body && materialColours(body, materials));
    }
    const [title, sizes] =
      magnetic && this.#kind === "M" ? ["|M|, dB V/m", magnetic] : ["|J|, dB A/m", wave.magnitude];
    const levels = sizes.map((size) => Math.max(FLOOR_DB, 20 * Math.log10(size)));
    this.#paintLevels(body.carrying(currents.position_m), title, levels);
  }

  /** @param {import("./body.js").Body} body @param {string} title @param {number[]} levels In dB, for each element. */
  #paintLevels(body, title, levels) {
    const scale = decibelScale(levels, CURRENT_DEPTH_DB);
    fill(byId("current-scale"), colourBar(title, scale));
    const colours = levels.map((level) => colourOf(level, scale));
    this.#surface?.load(body, colours, "field");
  }

  /** Tells of a click on the body, as against a drag. @param {(groups: string[]) => void} clicked */
  #listen(clicked) {
    const viewport = byId("viewport");
    let travel = 0;
    viewport.addEventListener("pointerdown", () => (travel = 0));
    viewport.addEventListener(
      "pointermove",
      (event) => (travel += Math.hypot(event.movementX, event.movementY)),
    );
    viewport.addEventListener("pointerup", ({ button, clientX, clientY }) => {
      if (!this.#body || button !== 0 || travel > CLICK_PIXELS) return;
      const { left, top } = viewport.getBoundingClientRect();
      const groups = groupsAt(this.#body, this.#orbit, [clientX - left, clientY - top], this.#cut.checked);
      if (groups) clicked(groups);
    });
  }

  #caption() {
    const [body, lighting] = [this.#body, this.#lighting];
    const lines = body ? [format.size(body.sides)] : [];
    if (body && lighting) {
      const { frequency_hz } = lighting.sample;
      const { theta_deg, phi_deg } = fixedIncidence(lighting.wave) ?? lighting.sample;
      const wavelengths = (Math.max(...body.sides) * frequency_hz) / LIGHT_SPEED_M_S;
      lines.push(
        `${format.number(wavelengths)} λ at ${format.frequency(frequency_hz)}`,
        `from θ ${format.angle(theta_deg)}, φ ${format.angle(phi_deg)}`,
      );
    }
    setText(byId("body-size"), lines.join("\n"));
  }

  #draw() {
    const [orbit, body, lighting] = [this.#orbit, this.#body, this.#lighting];
    this.#surface?.draw(
      orbit,
      this.#edges.checked && body?.dimension === 3 && !body.sketch,
      this.#cut.checked,
    );
    const wave =
      body && lighting ? illumination(orbit, lighting.wave, lighting.sample, lighting.transmit) : [];
    const places = body ? marks(orbit, body, this.#warnings) : [];
    fill(
      byId("overlay", SVGSVGElement),
      ...wave,
      ...places,
      ...axes(orbit),
      body && scaleBar(orbit, body.radius),
    );
  }
}
