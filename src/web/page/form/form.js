// The form as a whole: it reads a request, has it estimated as it changes, and posts it.

import { post } from "../api/client.js";
import { curlCommand } from "../api/curl.js";
import { currentKey } from "../api/key.js";
import { asProblem, ifReadable } from "../api/problem.js";
import { byId, fill } from "../dom.js";
import { ALL_OTHERS } from "../materials.js";
import { latestOnly, pause } from "../tasks.js";
import { copyOnClick, note } from "../widgets.js";
import { BodyFields } from "./body.js";
import { EngineFields } from "./engine.js";
import { describeEstimate } from "./estimate.js";
import { fieldAt, setError } from "./field.js";
import { MaterialFields } from "./materials/section.js";
import { MethodFields } from "./methods.js";
import { OptionFields } from "./options.js";
import { SceneFields } from "./scene.js";
import { WaveFields } from "./wave.js";

/**
 * @typedef {object} Draft The parts of the request that can be read.
 * @property {Api.Fields} [geometry]
 * @property {import("../directions.js").Wave} [wave]
 * @property {Api.Warning[]} [warnings] The upload's.
 * @property {import("../materials.js").Materials} [materials]
 * @property {string} [picked] The group whose material is on show.
 */

/** A pause in typing of this length asks for an estimate. */
const TYPING_MS = 250;

export class JobForm {
  #form = byId("form");
  #estimate = byId("estimate");
  #body = new BodyFields(() => this.#edited());
  #wave = new WaveFields(
    () => this.#body.size(),
    () => this.#edited(),
  );
  #engine = new EngineFields();
  #material = new MaterialFields(() => this.#listeners.drafted(this.#draft(), true));
  #methods;
  #options;
  #scene;
  #listeners;
  #posting = false;

  /**
   * @param {Api.Methods} methods
   * @param {{drafted: (draft: Draft, edited: boolean) => void, posted: (job: Api.Job) => void}} listeners
   */
  constructor(methods, listeners) {
    this.#methods = new MethodFields(methods);
    this.#options = new OptionFields();
    this.#scene = new SceneFields();
    this.#listeners = listeners;
    this.#form.addEventListener("input", () => this.#edited());
    this.#form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#submit();
    });
    copyOnClick(byId("form-curl"), () => {
      const request = ifReadable(() => this.#read());
      return request && curlCommand(request, location.href, currentKey() !== "");
    });
    this.#arrange();
    this.#review(false);
    this.#body.listUploads();
  }

  /** Fills the form with a job's request. @param {Api.Request} request */
  async write(request) {
    await this.#body.write(request.geometry);
    for (const part of [this.#wave, this.#engine, this.#material, this.#methods, this.#options, this.#scene])
      part.write(request);
    // What is set must not be hidden.
    for (const section of this.#form.querySelectorAll("details")) {
      if (section.id === "material-fields") continue;
      const controls = [...section.querySelectorAll("input"), ...section.querySelectorAll("select")];
      section.open = controls.some((control) => {
        if (control instanceof HTMLSelectElement) return control.value !== "auto";
        return control.type === "checkbox"
          ? control.checked !== control.defaultChecked
          : control.value !== "";
      });
    }
    this.#edited();
    this.#body.focus();
  }

  /**
   * Shows the material of a place on the body. Where groups overlap, each call takes the next.
   * @param {string[]} groups Those of the place.
   */
  pick(groups) {
    this.#material.reveal(groups[(groups.indexOf(this.#material.picked) + 1) % groups.length]);
  }

  /** @returns {Draft} */
  #draft() {
    return {
      geometry: ifReadable(() => this.#body.read()),
      wave: ifReadable(() => this.#wave.read()),
      warnings: this.#body.mesh?.warnings,
      materials: this.#material.sketch(),
      picked: this.#material.picked,
    };
  }

  /** @returns {Api.Request} */
  #read() {
    return {
      geometry: this.#body.read(),
      ...this.#wave.read(),
      ...this.#material.read(),
      ...this.#engine.read(),
      ...(this.#engine.isRays ? {} : this.#methods.read()),
      ...this.#options.read(),
      ...this.#scene.read(),
    };
  }

  #arrange() {
    this.#wave.arrange(this.#body.dimension, this.#body.isFlat);
    this.#scene.arrange();
    this.#material.arrange(this.#body.dimension, this.#body.mesh);
    this.#methods.arrange(this.#body.dimension);
    this.#engine.arrange();
    this.#options.suggest(this.#body.name);
  }

  #edited() {
    this.#arrange();
    this.#review(true);
  }

  #review = latestOnly(async (signal, /** @type {boolean} */ edited) => {
    this.#estimate.ariaBusy = "true";
    if (edited) await pause(TYPING_MS, signal);
    this.#listeners.drafted(
      this.#draft(),
      edited && this.#lastPosted !== ifReadable(() => JSON.stringify(this.#read())),
    );
    try {
      const request = this.#read();
      const estimate = await (await post("estimates", request, signal)).json();
      this.#showError(undefined, "");
      fill(this.#estimate, ...describeEstimate(request, estimate));
    } catch (error) {
      this.#refuse(error);
    }
    this.#estimate.ariaBusy = "false";
  });

  /** Enter may post a request before its review, which must then not take the view from the job. */
  #lastPosted = "";

  async #submit() {
    if (this.#posting) return;
    this.#posting = true;
    try {
      const request = this.#read();
      this.#lastPosted = JSON.stringify(request);
      this.#body.keep();
      this.#listeners.posted(await (await post("jobs", request)).json());
    } catch (error) {
      const row = this.#refuse(error);
      const group = row && this.#material.groupOf(row);
      if (group !== undefined) this.#material.reveal(group);
      const control = row?.querySelector("input, select, textarea");
      if (control instanceof HTMLElement) control.focus();
    } finally {
      this.#posting = false;
    }
  }

  /** Shows a refusal beside its field, which is returned, or else in place of the estimate. @param {unknown} error */
  #refuse(error) {
    const { field, message } = asProblem(error);
    const row = fieldAt(this.#form, field);
    this.#showError(row, message);
    const label = row?.firstElementChild?.textContent;
    const group = row && this.#material.groupOf(row);
    const owner = group === undefined || group === ALL_OTHERS ? "" : ` of “${group}”`;
    fill(this.#estimate, note("error", row ? `No estimate: see “${label}”${owner}.` : message));
    row?.closest("details")?.setAttribute("open", "");
    return row;
  }

  /** @param {Element | undefined} faulty @param {string} message */
  #showError(faulty, message) {
    for (const row of this.#form.querySelectorAll(".field")) setError(row, row === faulty ? message : "");
  }
}
