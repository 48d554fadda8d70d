// A differential function's characteristic, with the operating point of each phase.

import { svg } from "../dom.js";
import { exact } from "../format.js";
import { chart, linear, path } from "./axes.js";

export function differentialChart({ points, operating, unit, high_set: highSet = Infinity }, width) {
  const live = Object.entries(operating);
  const [knee, far] = points.slice(-2);
  const right = Math.max(2.5 * knee[0], ...live.map(([, [restraint]]) => 1.2 * restraint));
  const slope = (far[1] - knee[1]) / (far[0] - knee[0]);
  const edge = [right, knee[1] + slope * (right - knee[0])];
  const capped =
    edge[1] > highSet && slope > 0
      ? [
          [knee[0] + (highSet - knee[1]) / slope, highSet],
          [right, highSet],
        ]
      : [edge];
  const line = [...points.slice(0, -1), ...capped];
  const top = Math.max(1.15 * line.at(-1)[1], 2 * points[0][1], ...live.map(([, [, spill]]) => 1.2 * spill));
  const axis = (high, title) => linear(high, `${title} (${unit})`, exact);
  const label = (text, [x, y]) => svg("text", { class: "middle", x, y }, text);
  const centre = ([cx, cy]) => ({ cx, cy });
  const draw = (place) => [
    svg("path", { class: "operates", d: path([...line, [right, top], [0, top]].map(place)) }),
    svg("path", { class: "curve bad", d: path(line.map(place)) }),
    label("Operates", place([0.22 * right, 0.85 * top])),
    label("Restrains", place([0.84 * right, 0.14 * top])),
    live.map(([phase, point], index) =>
      svg(
        "circle",
        { class: `point phase-${phase}`, ...centre(place(point)), r: 6.5 - 2 * index },
        svg("title", {}, `Phase ${phase}`),
      ),
    ),
  ];
  const drawn = chart(
    "Differential characteristic",
    width,
    300,
    axis(right, "Restraint"),
    axis(top, "Differential"),
    draw,
  );
  drawn.classList.add("uncut"); // a healthy zone's points sit on the frame
  return drawn;
}
