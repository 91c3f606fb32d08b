// The plot panel as an SVG file, just as it is shown.

import { byId, svg } from "../dom.js";

const STYLES = [
  "fill",
  "stroke",
  "stroke-width",
  "stroke-dasharray",
  "font-size",
  "font-family",
  "text-anchor",
  "dominant-baseline",
  "paint-order",
];
const RAMP_STEPS = /rgb\([^)]*\)/g;

/** A copy that needs no style sheet. @param {SVGSVGElement} figure */
function standalone(figure) {
  const copy = /** @type {SVGSVGElement} */ (figure.cloneNode(true));
  const originals = figure.querySelectorAll("*");
  copy.querySelectorAll("*").forEach((own, index) => {
    const style = getComputedStyle(originals[index]);
    for (const name of STYLES) own.setAttribute(name, style.getPropertyValue(name));
  });
  return copy;
}

/** Undefined while no plot is on show. */
export function snapshot() {
  const panels = [byId("plot"), byId("legend")];
  if (!panels[0].querySelector(".frame")) return undefined;
  const origin = panels[0].getBoundingClientRect();
  const box = (/** @type {Element | Range} */ own) => {
    const { left, top, width, height } = own.getBoundingClientRect();
    return { x: left - origin.left, y: top - origin.top, width, height };
  };
  const parts = panels
    .flatMap((panel) => [...panel.querySelectorAll("canvas, svg, .ramp")])
    .map((own) => {
      if (own instanceof HTMLCanvasElement)
        return svg("image", { "data-href": own.toDataURL(), ...box(own) });
      if (own instanceof SVGSVGElement) return svg("svg", box(own), standalone(own));
      const colours = getComputedStyle(own).backgroundImage.match(RAMP_STEPS) ?? [];
      const stops = colours.map((colour, index) =>
        svg("stop", { offset: index / (colours.length - 1), "stop-color": colour }),
      );
      return svg(
        "g",
        {},
        svg("linearGradient", { id: "ramp", x2: 0, y1: 1 }, ...stops),
        svg("rect", { ...box(own), fill: "url(#ramp)" }),
      );
    });
  for (const panel of panels) {
    const texts = document.createTreeWalker(panel, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
      const [node, range] = [texts.currentNode, new Range()];
      if (!(node.parentElement instanceof HTMLElement)) continue;
      range.selectNode(node);
      const [{ x, y, height }, { fontSize, fontFamily }] = [box(range), getComputedStyle(node.parentElement)];
      parts.push(
        svg(
          "g",
          { "font-size": fontSize, "font-family": fontFamily },
          svg("text", { x, y: y + 0.8 * height }, node.textContent),
        ),
      );
    }
  }
  const size = { width: origin.width, height: panels[1].getBoundingClientRect().bottom - origin.top };
  const whole = svg("svg", size, svg("rect", { ...size, fill: "white" }), ...parts);
  // With an href from the start, the page would try to load each picture, which its security policy forbids.
  const text = new XMLSerializer().serializeToString(whole).replaceAll("<image data-href=", "<image href=");
  return new Blob([text], { type: "image/svg+xml" });
}
