// The single-line diagram, and beside it the chosen bay or zone, or else what needs attention.

import { get, linkTo } from "../api.js";
import { singleLine } from "../charts/single-line.js";
import { html, show } from "../dom.js";
import { moment } from "../format.js";
import { card, quiet, zoneLink } from "../parts.js";
import { attention } from "./attention.js";
import { eventList } from "./events.js";
import { sourcePanel } from "./source.js";

const RECENT_TRIP_SECONDS = 600;
const LARGE_STATION = 12;
const KEY = "Breaker: ■ closed, □ open, ◩ moving, ? unknown, × not wired. Currents are the highest phase's.";
const wide = matchMedia("(min-width: 1000px)");

export function stationView(station) {
  const [drawing, zones] = [html("div", { class: "scroll" }), html("div", { class: "zones" })];
  const [side, aside] = [html("div", { class: "stack" }), html("div", { class: "stack" })];
  const overview = html("div", { class: "stack overview" }, card(null, drawing, zones, quiet(KEY)), aside);
  const element = html("div", { class: "split" }, overview, side);
  const isLarge = station.bays.length > LARGE_STATION;
  element.classList.toggle("large", isLarge);
  let parameters = {};
  side.addEventListener("change", ({ target }) => {
    location.hash = linkTo("station", { name: parameters.name, compare: target.value });
  });

  async function update(status, wanted) {
    const known = (name) => station.bays.includes(name) || station.zones.includes(name);
    const name = known(wanted.name) ? wanted.name : null;
    const [trips, source, other] = await Promise.all([
      get("events", { event: "trip", limit: 50 }),
      name && get("source", { name }),
      name && known(wanted.compare) && get("source", { name: wanted.compare }),
    ]);
    const latest = await get("events", { source: [name, ...(source?.zones ?? [])], limit: name ? 6 : 12 });
    element.classList.toggle("chosen", Boolean(name));
    show(drawing, singleLine(station.diagram, status, tripAges(trips.events, status), name, drawing.clientWidth));
    show(
      zones,
      station.zones.map((zone) => zoneLink(zone, status, zone === name)),
    );
    const all = html("a", { href: linkTo("events", { source: name }) }, "All");
    const events = card(["Latest events (UTC)", all], eventList(latest));
    const since = `${moment(status.settings_time).slice(0, 19)} UTC`;
    const underDiagram = name && !isLarge && wide.matches;
    if (name !== (parameters.name ?? null)) side.replaceChildren();
    show(aside, underDiagram ? events : null);
    show(
      side,
      name ? sourcePanel(source, other || null, station, status, side.clientWidth) : attention(status),
      underDiagram ? null : events,
      quiet(`Settings ${status.settings_checksum} in force since ${since} · release ${station.release}`),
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
