// Levels in colour over a plane, at one scale along both axes, with the body's outline over them.

import { colourBar, colourOf } from "../colours.js";
import { el } from "../dom.js";
import { decibelScale, extent } from "../numbers.js";
import { chart } from "./chart.js";

/**
 * @typedef {object} Raster
 * @property {[number, number]} axes Which of x, y and z run across and up.
 * @property {number[]} across Evenly spaced.
 * @property {number[]} up Evenly spaced.
 * @property {number[]} levels With `across` running fastest.
 * @property {string} unit
 */

/** What a chart's axes and padding take of its width and its height. */
const MARGINS = [88, 54];

/** The rims, and the edges whose two triangles face opposite ways along the line of sight. @param {Api.Elements} mesh @param {[number, number]} axes */
export function outline({ vertices_m, triangles, segments }, [first, second]) {
  const place = (/** @type {number} */ vertex) => [vertices_m[vertex][first], vertices_m[vertex][second]];
  /** For each edge, the sum of the sides on which its triangles lie. @type {Map<number, number>} */
  const sides = new Map();
  for (const corners of triangles) {
    const [[ax, ay], [bx, by], [cx, cy]] = corners.map(place);
    const [left, right] = [(bx - ax) * (cy - ay), (cx - ax) * (by - ay)];
    const size = (bx - ax) ** 2 + (by - ay) ** 2 + (cx - ax) ** 2 + (cy - ay) ** 2;
    const facing = Math.abs(left - right) > 1e-6 * size ? Math.sign(left - right) : 0;
    corners.forEach((from, corner) => {
      const to = corners[(corner + 1) % 3];
      const key = Math.min(from, to) * vertices_m.length + Math.max(from, to);
      sides.set(key, (sides.get(key) ?? 0) + facing * Math.sign(to - from));
    });
  }
  const edges = [...sides].flatMap(([key, sum]) =>
    sum ? [[Math.floor(key / vertices_m.length), key % vertices_m.length]] : [],
  );
  return [...segments, ...edges].map((ends) => ends.map(place));
}

/** @param {HTMLElement} host @param {Raster} raster @param {number} depth Of the scale, in dB. @param {number[][][]} lines */
export function rasterPlot(host, { axes, across, up, levels, unit }, depth, lines) {
  const scale = decibelScale(levels, depth);
  const frame = el("div", { class: "raster" });
  host.append(frame, colourBar(unit, scale));
  const image = new ImageData(across.length, up.length);
  levels.forEach((level, index) => image.data.set([...colourOf(level, scale), 255], 4 * index));
  const canvas = new OffscreenCanvas(across.length, up.length);
  canvas.getContext("2d")?.putImageData(image, 0, 0);

  const spans = [across, up].map(extent);
  const pixels = [frame.clientWidth, frame.clientHeight].map((size, axis) =>
    Math.max(1, size - MARGINS[axis]),
  );
  const metres = Math.max(...spans.map(([low, high], axis) => (high - low) / pixels[axis]));
  const [x, y] = spans.map(([low, high], axis) => {
    const half = (metres * pixels[axis]) / 2;
    return {
      label: `${"xyz"[axes[axis]]} (m)`,
      range: /** @type {[number, number]} */ ([(low + high) / 2 - half, (low + high) / 2 + half]),
    };
  });
  /** @param {import("uplot")} plot */
  const draw = (plot) => {
    const { ctx } = plot;
    const at = (/** @type {number[]} */ [u, v]) => [plot.valToPos(u, "x", true), plot.valToPos(v, "y", true)];
    const [[left, top], [right, bottom]] = [at([across[0], up[0]]), at([across[1], up[1]])];
    ctx.save();
    ctx.beginPath();
    ctx.rect(plot.bbox.left, plot.bbox.top, plot.bbox.width, plot.bbox.height);
    ctx.clip();
    ctx.save();
    ctx.transform(right - left, 0, 0, bottom - top, left, top);
    ctx.drawImage(canvas, -0.5, -0.5);
    ctx.restore();
    ctx.strokeStyle = "rgb(255 255 255 / 80%)";
    ctx.lineWidth = devicePixelRatio;
    ctx.stroke(new Path2D(lines.map(([from, to]) => `M${at(from)}L${at(to)}`).join("")));
    ctx.restore();
  };
  return chart(frame, x, y, [spans[0], spans[1]], {
    series: [{}, { paths: () => null, points: { show: false } }],
    hooks: { draw: [draw] },
    cursor: { points: { show: false }, drag: { x: false } },
  });
}
