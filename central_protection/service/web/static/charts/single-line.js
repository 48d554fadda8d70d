// The single-line diagram. Every bay and transformer is a link to its details.

import { linkTo } from "../api.js";
import { svg } from "../dom.js";
import { duration, exact, largest, measured } from "../format.js";
import { STATES } from "../parts.js";
import { placeBusbars } from "./placement.js";

const [NARROWEST, WIDEST, STEM, BAY, HEAD, TRANSFORMER, GAP] = [124, 170, 16, 86, 24, 62, 14];
const LETTER = 7.2;
const MOST_ZOOM = 1.15;

export function singleLine(diagram, status, tripAges, chosen, width) {
  const rows = placeBusbars(diagram, Math.max(1, Math.floor(width / NARROWEST)));
  const used = Math.max(...rows.flat().map((piece) => piece.column + piece.columns));
  const pitch = Math.min(Math.max(width / used, NARROWEST), WIDEST);
  const bays = new Map(status.bays.map((bay) => [bay.name, bay]));
  const feeding = new Set(diagram.transformers.map((one) => one.windings[0]));
  const windings = new Set(diagram.transformers.flatMap((one) => one.windings));
  const [parts, ends] = [[], new Map()];
  let y = 0;
  rows.forEach((pieces, row) => {
    y += pieces.some((piece) => piece.above.length) ? BAY + 4 : HEAD;
    for (const piece of pieces) {
      for (const [names, way] of [
        [piece.above, -1],
        [piece.below, 1],
      ]) {
        names.forEach((name, index) => {
          const x = (piece.column + index) * pitch;
          ends.set(name, { x: x + STEM, y: y + way * BAY, row, way });
          const look = { way, pitch, chosen: name === chosen, tripAge: tripAges.get(name), arrow: !windings.has(name) };
          parts.push(svg("g", { transform: `translate(${x} ${y})` }, baySymbol(bays.get(name), look)));
        });
      }
      parts.push(busbarSymbol(piece, pitch, y));
    }
    const below = pieces.flatMap((piece) => piece.below);
    y += (below.length ? BAY : 0) + (below.some((name) => feeding.has(name)) ? TRANSFORMER : 0) + GAP;
  });
  const zones = new Map(status.functions.map((one) => [one.source, one]));
  const transformers = diagram.transformers.map((one, index) =>
    transformerSymbol(one, zones.get(one.zone), ends, index, pitch),
  );
  const zoom = Math.min(Math.max(width / (used * pitch), 1), MOST_ZOOM);
  const size = { width: Math.floor(zoom * used * pitch), height: zoom * y, viewBox: `0 0 ${used * pitch} ${y}` };
  return svg("svg", { class: "single-line", "aria-label": "Single-line diagram", ...size }, parts, transformers);
}

function fitted(text, room) {
  const [letters, most] = [[...text], Math.floor(room / LETTER)];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

function busbarSymbol({ busbar, column, columns, above, continued }, pitch, y) {
  const [left, right] = [column * pitch + 2, (column + columns) * pitch - 12];
  const name =
    [busbar.voltage ? exact(busbar.voltage, "V") : "Busbar", ...busbar.zones].join(" · ") +
    (continued ? ", continued" : "");
  const room = above.length < columns ? (columns - above.length) * pitch : pitch - 2 * STEM;
  return [
    svg("path", { class: "busbar", d: `M${left} ${y}H${right}` }),
    svg("text", { class: "end level", x: right, y: y - 7 }, fitted(name, room + 12), svg("title", {}, name)),
  ];
}

/** Drawn from the busbar at y = 0, downwards if `way` is 1 and upwards if it is -1. */
function baySymbol(bay, { way, pitch, chosen, tripAge, arrow }) {
  const [text, tone] = STATES[bay.state];
  const top = way > 0 ? 6 : 2 - BAY;
  const line = (index, kind, content) => svg("text", { class: kind, x: STEM + 15, y: top + 17 + 16 * index }, content);
  return svg(
    "a",
    { href: linkTo("station", { name: bay.name }), class: `bay ${tone}`, "aria-current": chosen && "true" },
    svg("title", {}, `${bay.name}: ${text}${bay.position ? `, breaker ${bay.position}` : ""}`),
    svg("rect", { class: "ground", x: 1, y: top, width: pitch - 6, height: BAY - (way > 0 ? 10 : 18), rx: 5 }),
    svg("path", { class: "wire", d: `M${STEM} 0V${way * BAY}${arrow ? "m-4 -7l4 7l4 -7" : ""}` }),
    svg(
      "g",
      { transform: `translate(${STEM} ${way * 32})`, class: `breaker ${bay.position ?? "unwired"}` },
      breakerSymbol(bay.position),
    ),
    line(0, "name", fitted(bay.name, pitch - STEM - 18)),
    line(1, "load", measured(largest(bay.currents), "A")),
    line(2, "state", text),
    tripAge != null && line(3, "tripped", `Trip ${duration(tripAge)} ago`),
  );
}

function breakerSymbol(position) {
  if (!position) return svg("path", { class: "wire", d: "M-6 -6l12 12m0 -12l-12 12" });
  return [
    svg("rect", { x: -8, y: -8, width: 16, height: 16 }),
    position === "moving" && svg("path", { d: "M-8 -8h16l-16 16z" }),
    position === "unknown" && svg("text", { class: "middle", y: 5 }, "?"),
  ];
}

/** It hangs from its first winding. A winding that is not in the next row gets its name instead of a wire. */
function transformerSymbol({ zone, windings: [first, ...others] }, { state }, ends, index, pitch) {
  const { x, y, row } = ends.get(first);
  const [text, tone] = STATES[state];
  const near = (name) => ends.get(name).row === row + 1 && ends.get(name).way < 0;
  const far = others.filter((name) => !near(name));
  const wires = others
    .filter(near)
    .map((name) => `M${x} ${y + 42}V${y + 60 + 5 * (index % 3)}H${ends.get(name).x}V${ends.get(name).y}`);
  const marks = far.map((name) => `M${ends.get(name).x - 4} ${ends.get(name).y}l4 7l4 -7`);
  const line = (at, kind, content) =>
    svg("text", { class: kind, x: x + 20, y: y + 18 + 16 * at }, fitted(content, pitch - STEM - 20));
  return svg(
    "a",
    { href: linkTo("station", { name: zone }), class: `transformer ${tone}` },
    svg("title", {}, `${zone}: ${[first, ...others].join(" to ")}`),
    svg("path", { class: "wire", d: [...wires, ...marks].join("") }),
    [13, 29].map((down) => svg("circle", { class: "wire", cx: x, cy: y + down, r: 13 })),
    line(0, "name", zone),
    line(1, "state", text),
    far.length > 0 && line(2, "load", `to ${far.join(", ")}`),
  );
}
