// The event log, newest first, a page at a time.

import { get, linkTo } from "../api.js";
import { html, show } from "../dom.js";
import { moment, named, words } from "../format.js";
import { badge, card, choice, quiet, reasonText, table } from "../parts.js";

const PAGE = 100;
const TONES = { trip: "bad", start: "warn", reset: "idle", close: "note", blocked: "warn", unblocked: "good", alarm: "warn", alarm_cleared: "good" };
const OWN_PLACE = new Set(["id", "t", "time", "event", "source", "function", "phases", "bays", "reason", "stream", "detail", "record"]);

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
    if (shown !== location.hash) filters.querySelectorAll("select").forEach((one, at) => (one.value = [source, event][at]));
    shown = location.hash;
    const found = await get("events", { source, event, before, limit: PAGE });
    const page = (text, before) => html("a", { href: linkTo("events", { source, event, before }) }, text);
    const older = found.events.length === PAGE && page("Older", found.events.at(-1).id);
    show(list, eventTable(found), html("div", { class: "controls" }, before && page("Newest"), older));
  }
  return { element: card("Events", filters, list), update };
}

export function eventTable({ events, problem }) {
  if (problem) return html("p", { class: "why warn" }, problem);
  if (!events.length) return quiet("No events.");
  const rows = events.map((event) => [
    html("time", {}, moment(event.time)),
    badge(words(event.event), TONES[event.event] ?? "note"),
    [html("b", {}, event.source), event.function && ` ${event.function}`],
    particulars(event),
  ]);
  return table(["Time (UTC)", "Event", "Source", "Particulars"], rows);
}

function particulars(event) {
  const values = Object.entries(event).filter(([key]) => !OWN_PLACE.has(key));
  const parts = [
    event.reason ? reasonText(event) : event.detail,
    event.phases && `phases ${event.phases}`,
    event.bays && `${event.event === "close" ? "closes" : "opens"} ${event.bays.join(", ")}`,
    ...values.map(([key, value]) => named(key, value).join(" ")),
    event.record && html("a", { href: linkTo("records", { name: event.record }) }, "record"),
  ];
  return parts.filter(Boolean).map((part, index) => [index ? " · " : "", part]);
}
