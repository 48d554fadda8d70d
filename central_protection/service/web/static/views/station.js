// The single-line diagram, and beside it the chosen bay or zone, or else what needs attention.

import { get, linkTo } from "../api.js";
import { singleLine } from "../charts/single-line.js";
import { html, show } from "../dom.js";
import { moment } from "../format.js";
import { card, quiet, stateBadge } from "../parts.js";
import { attention } from "./attention.js";
import { eventTable } from "./events.js";
import { sourcePanel } from "./source.js";

const RECENT_TRIP_SECONDS = 600;

export function stationView(station) {
  const [drawing, zones, side] = [html("div", { class: "scroll" }), html("div", { class: "zones" }), html("div", { class: "stack" })];
  const key = quiet("Breaker: ■ closed, □ open, ◩ moving, ? unknown, × not wired. Currents are those of the highest phase.");
  const element = html("div", { class: "split" }, html("div", { class: "overview" }, card(null, drawing, zones, key)), side);
  let parameters = {};
  side.addEventListener("change", ({ target }) => {
    location.hash = linkTo("station", { name: parameters.name, compare: target.value });
  });

  async function update(status, wanted) {
    const known = (name) => station.bays.includes(name) || station.zones.includes(name);
    const name = known(wanted.name) ? wanted.name : null;
    const [trips, latest, source, other] = await Promise.all([
      get("events", { event: "trip", limit: 50 }),
      get("events", { source: name, limit: name ? 6 : 12 }),
      name && get("source", { name }),
      name && known(wanted.compare) && get("source", { name: wanted.compare }),
    ]);
    element.classList.toggle("chosen", Boolean(name));
    element.classList.toggle("large", station.bays.length > 16);
    show(drawing, singleLine(station.diagram, status, tripAges(trips.events, status), name, drawing.clientWidth));
    show(zones, status.functions.filter((one) => station.zones.includes(one.source)).map((zone) => zoneLink(zone, name)));
    const all = html("a", { href: linkTo("events", { source: name }) }, "All");
    if (name !== (parameters.name ?? null)) side.replaceChildren();
    show(
      side,
      name ? sourcePanel(source, other || null, station, status, side.clientWidth) : attention(status),
      card(["Latest events", all], eventTable(latest)),
      quiet(`Settings ${status.settings_checksum.slice(0, 12)} in force since ${moment(status.settings_time).slice(0, 19)} UTC · release ${station.release}`),
    );
    if (name && name !== parameters.name) scrollTo(0, 0);
    parameters = { name };
  }
  return { element, update };
}

/** A trip is over between two polls, so the diagram holds it for a while, as a relay's LED would. */
function tripAges(trips, status) {
  const ages = new Map();
  for (const trip of trips) {
    const age = (Date.parse(status.time) - Date.parse(trip.time)) / 1000;
    for (const bay of trip.bays ?? []) if (age < RECENT_TRIP_SECONDS && !ages.has(bay)) ages.set(bay, age);
  }
  return ages;
}

const zoneLink = (zone, chosen) =>
  html(
    "a",
    { href: linkTo("station", { name: zone.source }), "aria-current": zone.source === chosen && "true" },
    zone.source,
    stateBadge(zone.state),
  );
