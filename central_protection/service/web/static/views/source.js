// One bay or zone: measurements, characteristics, and each function with its settings in force.

import { differentialChart } from "../charts/differential.js";
import { phasorChart } from "../charts/phasors.js";
import { timeCurrentChart } from "../charts/time-current.js";
import { html } from "../dom.js";
import { angle, count, exact, largest, measured, named, words } from "../format.js";
import { badge, card, choice, quiet, reasonText, sourceLink, stateBadge, table, zoneLink } from "../parts.js";

const SIDE_BY_SIDE = 700;
const CARD_PADDING = 30;

export function sourcePanel(source, other, station, status, width) {
  const chartWidth = (width < SIDE_BY_SIDE ? width : (width - 12) / 2) - CARD_PADDING;
  const isBay = source.kind === "bay";
  const bay = status.bays.find((one) => one.name === source.name);
  const cards = isBay
    ? [measurements(source, bay), curves(source, other, station, bay, chartWidth)]
    : [members(source, status), differential(source.functions[0].characteristic, chartWidth)];
  return [
    html(
      "div",
      { class: "title" },
      html("h2", {}, source.name),
      stateBadge(isBay ? bay.state : source.functions[0].state),
      isBay && bay.position && badge(`Breaker ${bay.position}`, bay.position === "unknown" ? "warn" : "idle"),
      isBay && source.zones.map((zone) => zoneLink(zone, status, false)),
      html("a", { href: "#station", class: "close" }, "Close"),
    ),
    html("div", { class: width < SIDE_BY_SIDE ? "stack" : "pair" }, cards),
    source.functions.length > 0 && card("Functions and settings in force", source.functions.map(functionEntry)),
    isBay && card("Bay settings", settingList(source.settings)),
  ];
}

function measurements({ currents, voltages, power }, bay) {
  const cells = (set, rms, key, unit) => [
    measured(key in rms ? rms[key] : set.phasors[key]?.size, unit),
    angle(set.phasors[key]?.angle),
  ];
  const labels = { A: "A", B: "B", C: "C", N: "N", 1: "Pos.", 2: "Neg.", 0: "Zero" };
  const rows = [..."ABCN120"].map((key) => [
    html("span", { class: "ABCN".includes(key) ? `swatch phase-${key}` : "quiet" }, labels[key]),
    ...cells(currents, bay.currents, key, "A"),
    ...cells(voltages, bay.voltages, key, "V"),
  ]);
  const references = [...new Set([voltages.reference, currents.reference].filter(Boolean))];
  return card(
    "Measurements",
    phasorChart(currents.phasors, voltages.phasors),
    table(["", "#Current", "#Angle", "#Voltage", "#Angle"], rows),
    quiet(
      power && [
        `P ${measured(power.active, "W")}, Q ${measured(power.reactive, "var")} out of the busbar.`,
        html("br"),
      ],
      references.length === 1 && `Angles from ${references[0]}.`,
      references.length === 2 && `The streams share no clock: angles from ${references.join(" and from ")}.`,
    ),
  );
}

function curves(source, other, station, bay, width) {
  const stages = (of) =>
    of.functions
      .filter((one) => one.characteristic?.kind === "time_current")
      .map((one) => ({ name: one.name, ...one.characteristic }));
  const voltage = (of) => of.settings?.find((row) => row.key === "rated_voltage")?.value;
  if (!stages(source).length) return null;
  const ratio = (other && voltage(other) / voltage(source)) || 1;
  const referred = (other ? stages(other) : []).map((stage) => ({
    name: `${other.name} ${stage.name}`,
    pickup: stage.pickup * ratio,
    points: stage.points.map(([current, time]) => [current * ratio, time]),
    foreign: true,
  }));
  const options = [
    ["", "no other bay"],
    ...station.bays.filter((name) => name !== source.name).map((name) => [name, name]),
  ];
  return card(
    "Time-current curves",
    timeCurrentChart([...stages(source), ...referred], largest(bay.currents), width),
    options.length > 1 && choice("Grade against", options, other?.name ?? ""),
    other && !referred.length && quiet("That bay has no time-current curve."),
    referred.length > 0 && ratio !== 1 && quiet(`Its currents are referred to ${exact(voltage(source), "V")}.`),
  );
}

function members(source, status) {
  const rows = status.bays
    .filter((bay) => source.bays.includes(bay.name))
    .map((bay) => [sourceLink(bay.name), ...[..."ABC"].map((phase) => measured(bay.currents[phase], "A"))]);
  return card("Bays", table(["Bay", "#IA", "#IB", "#IC"], rows));
}

function differential(characteristic, width) {
  if (characteristic?.kind !== "differential") return null;
  const rows = Object.entries(characteristic.operating).map(([phase, point]) => [
    html("span", { class: `swatch phase-${phase}` }, phase),
    ...point.map((value) => measured(value, characteristic.unit)),
  ]);
  const values = rows.length
    ? table(["", "#Restraint", "#Differential"], rows)
    : quiet("No operating point while blocked.");
  return card("Characteristic", differentialChart(characteristic, width), values);
}

function functionEntry(one) {
  const readouts = one.readouts.map(({ name, meaning, value, labels }) => {
    const [label, text] = named(name, value);
    return html(
      "div",
      { title: meaning },
      html("dt", {}, [label, ...Object.values(labels)].join(" ")),
      html("dd", {}, text),
    );
  });
  return html(
    "article",
    { class: "function" },
    html(
      "div",
      { class: "title" },
      html("h3", {}, one.name),
      one.name !== one.type && html("span", { class: "quiet" }, words(one.type)),
      stateBadge(one.state),
      html("span", { class: "quiet close" }, `starts ${count(one.starts)}, trips ${count(one.trips)}`),
    ),
    one.blocks.map((block) => html("p", { class: "why bad" }, reasonText(block))),
    one.alarms.map((alarm) => html("p", { class: "why warn" }, reasonText(alarm))),
    readouts.length > 0 && html("dl", { class: "readouts" }, readouts),
    settingList(one.settings),
  );
}

function settingList(rows) {
  const entry = ({ key, value, unit, amperes, given }) => {
    const text = [value]
      .flat()
      .map((part) => (typeof part === "number" ? exact(part, unit) : String(part)))
      .join(", ");
    const attributes = given ? {} : { class: "default", title: "Default: not in the station file" };
    return html("div", attributes, html("dt", {}, key), html("dd", {}, text, amperes && ` = ${exact(amperes, "A")}`));
  };
  return html("dl", {}, rows.toSorted((a, b) => b.given - a.given).map(entry));
}
