// The phasor diagram. Currents and voltages each have their own scale, set by their largest.

import { svg } from "../dom.js";

const RADIUS = 80;

export function phasorChart(currents, voltages) {
  const spokes = [0, 30, 60, 90, 120, 150].map((turn) =>
    svg("path", {
      class: `grid ${turn % 90 ? "minor" : "major"}`,
      d: `M${-RADIUS} 0H${RADIUS}`,
      transform: `rotate(${turn})`,
    }),
  );
  return svg(
    "svg",
    {
      class: "chart phasors",
      role: "img",
      "aria-label": "Phasor diagram",
      viewBox: "-120 -98 240 196",
      width: 240,
      height: 196,
    },
    svg("circle", { class: "frame", r: RADIUS }),
    svg("circle", { class: "grid minor", r: RADIUS / 2 }),
    spokes,
    arrows("V", voltages, RADIUS),
    arrows("I", currents, 0.65 * RADIUS),
  );
}

function arrows(symbol, phasors, longest) {
  const shown = [..."ABCN"].filter((phase) => phasors[phase]?.angle != null);
  const largest = Math.max(...shown.map((phase) => phasors[phase].size));
  return shown.map((phase) => {
    const { size, angle } = phasors[phase];
    const length = (longest * size) / largest;
    // A current's label goes to the side, as it often lies along its voltage.
    const towards = ((angle - (symbol === "I" ? 12 : 0)) * Math.PI) / 180;
    const at = { x: (length + 12) * Math.cos(towards), y: 4 - (length + 11) * Math.sin(towards) };
    return length < 4
      ? null
      : svg(
          "g",
          { class: `phasor phasor-${symbol} phase-${phase}` },
          svg("path", { d: `M0 0H${length}m-7 -3.5l7 3.5l-7 3.5`, transform: `rotate(${-angle})` }),
          svg("text", { class: "middle", ...at }, symbol + phase),
        );
  });
}
