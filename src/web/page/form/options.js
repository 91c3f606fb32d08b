// The form's remaining fields: name, currents, precision, meshing and time limit.

import { byId } from "../dom.js";
import { checkbox, select } from "../widgets.js";
import { field, readOptionalNumber, textInput } from "./field.js";

export class OptionFields {
  #name = textInput();
  #currents = checkbox(false);
  #precision = select({ auto: "auto", single: "single", double: "double" });
  #accuracy = textInput("", "0.3");
  #density = textInput("", "auto");
  #remesh = checkbox(true);
  #healTolerance = textInput("", "auto");
  #timeLimit = textInput("", "none");

  constructor() {
    byId("output-fields").append(
      field("name", "Name", this.#name),
      field("currents", "Keep currents", this.#currents),
    );
    byId("method-fields").append(field("precision", "Precision", this.#precision));
    byId("mesh-fields").append(
      field("accuracy_db", "Accuracy", this.#accuracy, {
        unit: "dB",
        hint: "The mesh is refined until the estimated mean error is this small.",
      }),
      field("elements_per_wavelength", "Elements per λ", this.#density),
      field("remesh", "Allow remeshing", this.#remesh, {
        hint: "An upload is healed, and refined if it is too coarse.",
      }),
      field("heal_tolerance_m", "Close gaps up to", this.#healTolerance, { unit: "m" }),
      field("time_limit_s", "Time limit", this.#timeLimit, { unit: "s" }),
    );
  }

  /** @param {string} name That of a job that is given none. */
  suggest(name) {
    this.#name.placeholder = name;
  }

  /** Only what differs from the API's defaults. @returns {Partial<Api.Request>} */
  read() {
    const precision = this.#precision.value;
    return {
      name: this.#name.value.trim() || this.#name.placeholder,
      currents: this.#currents.checked || undefined,
      precision: precision === "single" || precision === "double" ? precision : undefined,
      accuracy_db: readOptionalNumber(this.#accuracy, "accuracy_db"),
      elements_per_wavelength: readOptionalNumber(this.#density, "elements_per_wavelength"),
      remesh: this.#remesh.checked ? undefined : false,
      heal_tolerance_m: readOptionalNumber(this.#healTolerance, "heal_tolerance_m"),
      time_limit_s: readOptionalNumber(this.#timeLimit, "time_limit_s"),
    };
  }

  /** @param {Api.Request} request */
  write(request) {
    this.#name.value = request.name ?? "";
    this.#currents.checked = request.currents === true;
    this.#precision.value = request.precision ?? "auto";
    this.#accuracy.value = String(request.accuracy_db ?? "");
    this.#density.value = String(request.elements_per_wavelength ?? "");
    this.#remesh.checked = request.remesh !== false;
    this.#healTolerance.value = String(request.heal_tolerance_m ?? "");
    this.#timeLimit.value = String(request.time_limit_s ?? "");
  }
}
