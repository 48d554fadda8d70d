// Everything that is blocked or in alarm, and why. One cause that blocks many functions is one entry.

import { html } from "../dom.js";
import { STATES, badge, card, listed, quiet, reasonText, sourceLink } from "../parts.js";

const MOST_NAMES = 12;
const BAY_NOTES = {
  tripping: "its trip output is on",
  unprotected: "no function of the bay can trip it now",
  unpublished: "the bay has no goose key, so its trips reach no breaker",
  test: "its trips are marked as tests",
  off: "it is switched off in the settings",
  measuring: "it is measured, but no function watches it for faults",
};

export function attention(status) {
  const entries = new Map();
  const add = (label, tone, text, subject) => {
    const head = html("p", {}, badge(label, tone), " ", text);
    if (!entries.has(head.textContent)) entries.set(head.textContent, { head, subjects: [] });
    if (subject) entries.get(head.textContent).subjects.push(subject);
  };
  for (const alarm of status.alarms) add("Service", "warn", reasonText(alarm), alarm.source);
  for (const [state, note] of Object.entries(BAY_NOTES)) {
    for (const bay of status.bays) if (bay.state === state) add(...STATES[state], note, sourceLink(bay.name));
  }
  for (const one of status.interfaces) if (!one.up) add("Interface", "bad", "it is down, or has no carrier", one.name);
  for (const [label, inputs] of [
    ["Stream", status.streams],
    ["Subscription", status.subscriptions],
  ]) {
    for (const input of inputs) {
      const link = () => html("a", { href: "#inputs" }, input.name);
      for (const alarm of input.alarms) add(label, input.up ? "warn" : "bad", reasonText(alarm), link());
    }
  }
  for (const one of status.functions) {
    const name = () => [sourceLink(one.source), ` ${one.name}`];
    for (const block of one.blocks)
      add("Blocked", "bad", reasonText({ ...block, stream: null }), [name(), block.stream && ` (${block.stream})`]);
    for (const alarm of one.alarms) add("Alarm", "warn", reasonText(alarm), name());
  }
  const items = [...entries.values()].map(({ head, subjects }) => html("li", {}, head, names(subjects)));
  return card(
    "Needs attention",
    items.length ? html("ul", { class: "attention" }, items) : quiet("Nothing is blocked, and no alarm stands."),
  );
}

function names(subjects) {
  const more = subjects.length - MOST_NAMES;
  return quiet(listed(subjects.slice(0, MOST_NAMES)), more > 0 && ` and ${more} more`);
}
