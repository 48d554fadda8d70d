// The event log, newest first, a page at a time.

import { get, linkTo } from "../api.js";
import { html, show } from "../dom.js";
import { angle, measured, moment, named, words } from "../format.js";
import { badge, card, choice, quiet, reasonText, table } from "../parts.js";

const PAGE = 100;
const TONES = {
  trip: "bad",
  start: "warn",
  reset: "idle",
  close: "note",
  blocked: "warn",
  unblocked: "good",
  alarm: "warn",
  alarm_cleared: "good",
  settings: "note",
  warning: "note",
};
const OWN_PLACE = new Set(
  "id t time event source function phases bays reason stream detail record fault changes".split(" "),
);

export function eventsView(station) {
  const [filters, list] = [html("div", { class: "controls" }), html("div")];
  filters.addEventListener("change", () => {
    const [source, event] = [...filters.querySelectorAll("select")].map((select) => select.value);
    location.hash = linkTo("events", { source, event });
  });
  const sources = [...new Set([...station.bays, ...station.zones, ...station.inputs])].map((name) => [name, name]);
  const kinds = Object.keys(TONES).map((kind) => [kind, words(kind)]);
  filters.append(choice("Source", [["", "any"], ...sources]), choice("Event", [["", "any"], ...kinds]));
  let shown;

  async function update(_, { source = "", event = "", before }) {
    if (shown !== location.hash)
      filters.querySelectorAll("select").forEach((one, at) => (one.value = [source, event][at]));
    shown = location.hash;
    const found = await get("events", { source, event, before, limit: PAGE });
    const page = (text, before) => html("a", { href: linkTo("events", { source, event, before }) }, text);
    const older = found.events.length === PAGE && page("Older", found.events.at(-1).id);
    show(list, eventList(found), html("div", { class: "controls" }, before && page("Newest"), older));
  }
  return { element: card("Events", filters, list), update };
}

export function eventList({ events, problem }) {
  if (problem) return html("p", { class: "why warn" }, problem);
  if (!events.length) return quiet("No events.");
  const row = (event) =>
    html(
      "li",
      { "data-key": event.id },
      html("time", { title: "UTC" }, moment(event.time)),
      html("span", {}, badge(words(event.event), TONES[event.event] ?? "note")),
      html("span", {}, html("b", {}, event.source), event.function && ` ${event.function}`),
      html("div", {}, particulars(event), event.fault && faultValues(event)),
    );
  return html("ul", { class: "events" }, events.map(row));
}

function particulars(event) {
  const values = Object.entries(event).filter(([key]) => !OWN_PLACE.has(key));
  const parts = [
    event.reason ? reasonText(event) : event.detail,
    event.phases && `${event.phases.length > 1 ? "phases" : "phase"} ${event.phases}`,
    event.bays && `${event.event === "close" ? "closes" : "opens"} ${event.bays.join(", ")}`,
    ...values.map(([key, value]) => named(key, value).join(" ")),
    event.record && html("a", { href: linkTo("records", { name: event.record }) }, "record"),
  ];
  return parts.filter(Boolean).map((part, index) => [index ? " · " : "", part]);
}

function faultValues({ fault }) {
  const shown = (name, value) => [measured(value?.rms, name[0] === "I" ? "A" : "V"), angle(value?.angle)];
  const rows = Object.entries(fault).flatMap(([bay, cycles]) =>
    Object.keys({ ...cycles.at_trip, ...cycles.next_cycle })
      .toSorted()
      .map((name) => [`${bay} ${name}`, ...shown(name, cycles.at_trip[name]), ...shown(name, cycles.next_cycle[name])]),
  );
  const currents = Object.values(fault)
    .flatMap((cycles) => Object.values(cycles).flatMap(Object.entries))
    .filter(([name]) => name[0] === "I");
  const most = currents.length > 0 && `, up to ${measured(Math.max(...currents.map(([, value]) => value.rms)), "A")}`;
  const headings = ["", "#Cycle before", "#Angle", "#Cycle after", "#Angle"];
  return html("details", {}, html("summary", {}, "Fault values", most), table(headings, rows));
}
