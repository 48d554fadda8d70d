// Operate time against current, on log-log paper.

import { html, svg } from "../dom.js";
import { exact, measured } from "../format.js";
import { chart, logarithmic, path } from "./axes.js";

const COLOURS = 6;
/** Faster stages run along the bottom edge, where they can be seen. */
const SHORTEST = 0.0104;

export function timeCurrentChart(stages, present, width) {
  const pickups = stages.map((stage) => Math.log10(stage.pickup));
  const low = Math.floor(Math.min(...pickups) - 0.2);
  const high = Math.max(Math.ceil(Math.max(...pickups) + 0.3), low + 2);
  const slowest = Math.max(2, ...stages.map((stage) => Math.ceil(Math.log10(2 * stage.points.at(-1)[1]))));
  const xAxis = logarithmic(low, high, "Primary current", (value) => exact(value, "A"));
  const yAxis = logarithmic(-2, slowest, "Operate time (s)", exact);
  const look = (stage, index) => `series-${index % COLOURS}${stage.foreign ? " foreign" : ""}`;
  const draw = (place) => [
    present > 10 ** low && [
      svg("path", {
        class: "marker",
        d: path(
          [
            [present, 1e-3],
            [present, 1e6],
          ].map(place),
        ),
      }),
      svg(
        "text",
        { transform: `translate(${place([present, 0.012])}) rotate(-90)`, dy: -5 },
        `now ${measured(present, "A")}`,
      ),
    ],
    stages.map((stage, index) => {
      const points = [
        [stage.pickup, 1e7],
        ...stage.points.map(([current, time]) => [current, Math.max(time, SHORTEST)]),
      ];
      return svg(
        "path",
        { class: `curve ${look(stage, index)}`, d: path(points.map(place)) },
        svg("title", {}, stage.name),
      );
    }),
  ];
  const key = (stage, index) =>
    html("span", { class: `swatch ${look(stage, index)}` }, stage.name, stage.earth && " (3I₀)");
  return [
    chart("Time-current curves", width, 330, xAxis, yAxis, draw),
    html("p", { class: "controls" }, stages.map(key)),
  ];
}
