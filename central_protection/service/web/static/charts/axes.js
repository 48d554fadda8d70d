// Scales, ticks and the frame that the x-y charts share.

import { svg } from "../dom.js";

const MARGIN = { left: 52, right: 16, top: 10, bottom: 36 };

/** About `count` round values between `low` and `high`. */
export function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

export const linear = (high, title, label) => ({
  title,
  label,
  share: (value) => value / high,
  major: ticks(0, high, 5),
  minor: [],
});

/** From 10^low to 10^high. */
export function logarithmic(low, high, title, label) {
  const major = Array.from({ length: high - low + 1 }, (_, index) => 10 ** (low + index));
  const minor = major.slice(0, -1).flatMap((decade) => [2, 3, 4, 5, 6, 7, 8, 9].map((factor) => factor * decade));
  return { title, label, major, minor, share: (value) => (Math.log10(Math.max(value, 1e-9)) - low) / (high - low) };
}

export const path = (points) =>
  points.map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

/** `draw(place)` gives the contents, which are cut off at the frame; `place` turns [x, y] into pixels. */
export function chart(name, width, height, xAxis, yAxis, draw) {
  const inner = { width: width - MARGIN.left - MARGIN.right, height: height - MARGIN.top - MARGIN.bottom };
  const [x, y] = [(value) => xAxis.share(value) * inner.width, (value) => (1 - yAxis.share(value)) * inner.height];
  const grid = (kind) =>
    svg("path", {
      class: `grid ${kind}`,
      d: [
        ...xAxis[kind].map((at) => `M${x(at)} 0v${inner.height}`),
        ...yAxis[kind].map((at) => `M0 ${y(at)}h${inner.width}`),
      ].join(""),
    });
  return svg(
    "svg",
    {
      class: "chart",
      role: "img",
      "aria-label": name,
      width,
      height,
      viewBox: `${-MARGIN.left} ${-MARGIN.top} ${width} ${height}`,
    },
    grid("minor"),
    grid("major"),
    xAxis.major.map((at) => svg("text", { class: "middle", x: x(at), y: inner.height + 15 }, xAxis.label(at))),
    yAxis.major.map((at) => svg("text", { class: "end", x: -6, y: y(at) + 4 }, yAxis.label(at))),
    svg("text", { class: "middle", x: inner.width / 2, y: inner.height + 31 }, xAxis.title),
    svg("text", { class: "middle", transform: `translate(-40 ${inner.height / 2}) rotate(-90)` }, yAxis.title),
    svg("rect", { class: "frame", ...inner }),
    svg(
      "svg",
      inner,
      draw(([across, up]) => [x(across), y(up)]),
    ),
  );
}
