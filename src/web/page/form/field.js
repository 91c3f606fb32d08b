// One labelled control, and the error beside it.

import { Problem } from "../api/problem.js";
import * as complex from "../complex.js";
import { el, setText } from "../dom.js";
import { parseNumber } from "../sweep.js";

let fields = 0;

/**
 * @param {string} path The field's path in the request, by which errors find it. Empty if it has none.
 * @param {string} label
 * @param {HTMLElement} control
 * @param {{unit?: string | HTMLElement, hint?: string | HTMLElement}} extras
 */
export function field(path, label, control, { unit, hint } = {}) {
  const id = `field-${++fields}`;
  control.id = id;
  control.setAttribute("aria-describedby", `${id}-hint ${id}-error`);
  const isGroup = control.role === "group";
  if (isGroup) control.ariaLabel = label;
  return el(
    "div",
    { class: "field", "data-path": path },
    isGroup ? el("span", {}, label) : el("label", { for: id }, label),
    el("div", { class: "control" }, control, unit && el("span", { class: "unit" }, unit)),
    el("p", { id: `${id}-hint`, class: "hint" }, hint),
    el("p", { id: `${id}-error`, class: "field-error", "aria-live": "polite" }),
  );
}

/** @param {string} value @param {string} [placeholder] */
export function textInput(value = "", placeholder) {
  return el("input", { type: "text", value, placeholder, autocomplete: "off", spellcheck: "false" });
}

/** @param {Element} row One from `field`. @param {string} text Empty to clear it. */
export function setError(row, text) {
  for (const error of row.querySelectorAll(".field-error")) setText(error, text);
  row.querySelector(".control > *")?.setAttribute("aria-invalid", String(text !== ""));
}

/** The visible field that is nearest to a path in the request. @param {Element} form @param {string} path */
export function fieldAt(form, path) {
  // Up from `geometry.size_m[2]` to `geometry.size_m` and `geometry`.
  for (let rest = path; rest; rest = rest.replace(/[.[]?[^.[]*$/, "")) {
    const row = form.querySelector(`.field[data-path="${CSS.escape(rest)}"]:not([hidden], [hidden] *)`);
    if (row) return row;
  }
  return undefined;
}

/** @param {{value: string}} input @param {string} path */
export function readNumber(input, path) {
  // One number has no list to be mistaken for, but 1,000 may be a thousand.
  const value = parseNumber(
    input.value
      .replace(/(?<=^[^,]*\d),(?!\d{3}\s*$)/, ".")
      .replace(path.endsWith("_deg") ? /°\s*$/ : /^/, ""),
  );
  if (Number.isNaN(value)) throw new Problem("Enter a number, such as 0.25 or 1e-3.", path);
  return value;
}

/** @param {{value: string}} input @param {string} path */
export function readOptionalNumber(input, path) {
  return input.value.trim() ? readNumber(input, path) : undefined;
}

/** @param {{value: string}} input @param {string} path */
export function readOptionalComplex(input, path) {
  if (!input.value.trim()) return undefined;
  const value = complex.parse(input.value);
  if (value === undefined) throw new Problem("Enter a number, such as 3 or 3 - 0.1j.", path);
  return value;
}
