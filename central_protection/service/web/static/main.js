// Polls the daemon, keeps the header true, and hands the rest to the view that the address names.

import { Refusal, get, route } from "./api.js";
import { show } from "./dom.js";
import { duration } from "./format.js";
import { badge } from "./parts.js";
import { eventsView } from "./views/events.js";
import { inputsView } from "./views/inputs.js";
import { recordsView } from "./views/records.js";
import { stationView } from "./views/station.js";

const VIEWS = { station: stationView, inputs: inputsView, events: eventsView, records: recordsView };
const POLL_MS = 1000;
const STALE_MS = 4000;
const byId = (id) => document.getElementById(id);

let station, status, view, viewName, trouble, wake;
let shownAt = null;
let moved = false;

async function refresh() {
  const asked = performance.now();
  status = await get("status");
  if (station?.edition !== status.edition) {
    station = await get("station");
    viewName = null;
  }
  showHeader();
  const { view: wanted, parameters } = route();
  const name = Object.hasOwn(VIEWS, wanted) ? wanted : "station";
  if (name !== viewName) {
    viewName = name;
    view = VIEWS[name](station);
    document.querySelector("main").replaceChildren(view.element);
    for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  }
  await view.update(status, parameters);
  shownAt = asked;
}

function showHeader() {
  const share = (items, isGood, text, tone) => {
    const good = items.filter(isGood).length;
    return items.length > 0 && badge(`${good} of ${items.length} ${text}`, good < items.length ? tone : "good");
  };
  const guarded = status.bays.filter((bay) => bay.state !== "measuring");
  const tripping = guarded.filter((bay) => bay.state === "tripping").length;
  const covered = (bay) => bay.mode === "on" && bay.publishes && bay.state !== "unprotected";
  const blocked = status.functions.filter((one) => one.state === "blocked").length;
  const alarms = [...status.functions, ...status.streams, ...status.subscriptions, status].flatMap((one) => one.alarms);
  show(byId("station"), station.name);
  show(byId("clock"), `${status.time.slice(11, 19)} UTC`);
  show(
    byId("summary"),
    tripping > 0 && badge(`${tripping} tripping`, "bad"),
    share(guarded, covered, "bays protected", guarded.some((bay) => bay.state === "unprotected") ? "bad" : "warn"),
    guarded.length < status.bays.length && badge(`${status.bays.length - guarded.length} without a function`, "idle"),
    share(status.streams, (stream) => stream.up, "streams up", "bad"),
    blocked > 0 && badge(`${blocked} blocked`, "warn"),
    alarms.length > 0 && badge(`${alarms.length} ${alarms.length > 1 ? "alarms" : "alarm"}`, "warn"),
  );
}

function staleness() {
  if (shownAt === null) return trouble && `No data yet: ${trouble}.`;
  const age = performance.now() - shownAt;
  if (age > STALE_MS)
    return `Stale: this is the state of ${duration(age / 1000)} ago; ${trouble ?? "waiting for the daemon"}.`;
  return status.turning ? null : "Stale: the real-time loop is not turning, so nothing is protected.";
}

function showStaleness() {
  const text = staleness();
  show(byId("stale"), text);
  byId("stale").hidden = !text;
  document.body.classList.toggle("stale", Boolean(text));
  document.title = `${text ? "Stale · " : ""}${station ? `${station.name} · ` : ""}Central Protection`;
}

function hurry() {
  moved = true;
  wake?.();
}

addEventListener("hashchange", hurry);
addEventListener("resize", hurry);
document.addEventListener("visibilitychange", hurry);
setInterval(showStaleness, 500);

for (;;) {
  moved = false;
  try {
    await refresh();
    trouble = null;
  } catch (error) {
    trouble = error instanceof Refusal ? error.message : "the daemon does not answer";
    console.warn(error);
  }
  showStaleness();
  if (!moved) await new Promise((resolve) => setTimeout((wake = resolve), POLL_MS));
}
