// The API's sweeps, and their text: "3", "1, 2, 5", "0 to 180 by 0.5" or "0:0.5:180". A number may name its unit.

/** A step that lands within this share of a step from the stop includes it. */
const LANDING = 1e-9;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const RANGE = /^(\S+)\s+to\s+(\S+)\s+(?:by|step)\s+(\S+)$/i;
/** The step stands in the middle, as in MATLAB. */
const COLONS = /^([^\s:]+)\s*:\s*([^\s:]+)\s*:\s*([^\s:]+)$/;
const UNIT = /\s*([kmgt]?hz|°|deg(?:rees?)?)(?![a-z])/gi;
/** @type {Record<string, number>} */
const HERTZ = { hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9, thz: 1e12 };

/** Drops the noise that a change of unit leaves in the last digits. @param {number} value */
const tidy = (value) => Number(value.toPrecision(15));

/** @param {string} text @returns {number} NaN unless it is a finite decimal number. */
export function parseNumber(text) {
  const plain = text.trim().replaceAll("−", "-");
  return DECIMAL.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : NaN;
}

/** @param {string} text Numbers, between commas or spaces. */
export function parseNumbers(text) {
  return text
    .trim()
    .split(/\s*,\s*|\s+/)
    .map(parseNumber);
}

/** The two readings of a text such as "1,5", whose comma may be a decimal point or part a list. @param {string} text */
export function readings(text) {
  const commas = text.match(/\d,\d/g) ?? [];
  // Several commas in one word, or a decimal point beside them, make a list.
  if (commas.length === 0 || /,\S*,|\./.test(text)) return undefined;
  return [text.replace(/(?<=\d),(?=\d)/g, "."), text.replace(/(?<=\d),(?=\d)/g, ", ")];
}

/**
 * @param {string} text A number without a unit takes the next one that the text names, or the last.
 * @param {number} [unit] For frequencies, what 1 stands for where the text names no unit. Without it, they are angles.
 * @returns {Api.Sweep | undefined}
 */
export function parse(text, unit) {
  const sizeOf = (/** @type {string} */ name) =>
    unit ? HERTZ[name.toLowerCase()] : name.toLowerCase() in HERTZ ? NaN : 1;
  const unitsIn = (/** @type {string} */ own) =>
    [...own.matchAll(UNIT)].map((match) => sizeOf(match[1]) ?? NaN);
  const joined = text.replace(UNIT, "$1").trim();
  const [range, colons] = [RANGE.exec(joined)?.slice(1), COLONS.exec(joined)?.slice(1)];
  const words = range ?? (colons ? [colons[0], colons[2], colons[1]] : joined.split(/\s*[,;]\s*|\s+/));
  const numbers = words.map((word, index) => {
    const size = unitsIn(words.slice(index).join(" "))[0] ?? unitsIn(joined).at(-1) ?? unit ?? 1;
    return tidy(parseNumber(word.replace(UNIT, "")) * size);
  });
  if (!numbers.every(Number.isFinite) || readings(text)) return undefined;
  const [start, stop, step] = numbers;
  if (range ?? colons) return { start, stop, step };
  return numbers.length === 1 ? start : numbers;
}

/** The inverse of `parse`. @param {Api.Sweep} sweep @param {number} unit */
export function write(sweep, unit = 1) {
  const inUnit = (/** @type {number} */ value) => tidy(value / unit);
  if (typeof sweep === "number" || Array.isArray(sweep)) return [sweep].flat().map(inUnit).join(", ");
  return `${inUnit(sweep.start)} to ${inUnit(sweep.stop)} by ${inUnit(sweep.step)}`;
}

/** The number of values; 1 for a range that the server will refuse. @param {Api.Sweep} sweep */
export function count(sweep) {
  if (typeof sweep === "number" || Array.isArray(sweep)) return [sweep].flat().length;
  const steps = Math.floor((sweep.stop - sweep.start) / sweep.step + LANDING);
  return Number.isFinite(steps) && steps > 0 ? steps + 1 : 1;
}

/**
 * @param {Api.Sweep} sweep
 * @param {number} most A longer sweep is sampled evenly, with both of its ends.
 */
export function values(sweep, most = Infinity) {
  const all = count(sweep);
  const length = Math.min(all, most);
  return Array.from({ length }, (_, place) => {
    const index = place && Math.round((place * (all - 1)) / (length - 1));
    if (typeof sweep === "number") return sweep;
    return Array.isArray(sweep) ? sweep[index] : sweep.start + index * sweep.step;
  });
}
