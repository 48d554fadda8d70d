// The health of interfaces, SV streams and GOOSE subscriptions.

import { html, show } from "../dom.js";
import { MISSING, count, words } from "../format.js";
import { badge, card, quiet, reasonText, table } from "../parts.js";

const CLOCKS = { 0: "none", 1: "local", 2: "global" };
const upBadge = (up, text = up ? "Up" : "Down") => badge(text, up ? "good" : "bad");

export function inputsView() {
  const element = html("div", { class: "stack" });
  const update = (status) =>
    show(
      element,
      card(
        "Sampled values",
        inputTable(status.streams, ["svID", "#Samples/s", "Clock"], (one) => [count(one.rate), clock(one.smp_synch)]),
        quiet(`Malformed frames: ${count(status.malformed_frames)}.`),
        status.strangers.length > 0 && quiet(`Seen but not used: ${status.strangers.join(", ")}.`),
      ),
      status.subscriptions.length > 0 &&
        card(
          "GOOSE subscriptions",
          inputTable(status.subscriptions, ["Name"], () => []),
        ),
      status.interfaces.length > 0 && card("Interfaces", interfaceTable(status.interfaces)),
    );
  return { element, update };
}

const clock = (smpSynch) => (smpSynch == null ? MISSING : (CLOCKS[smpSynch] ?? `number ${smpSynch}`));

/** Those in trouble come first. */
function inputTable(inputs, [name, ...headings], cells) {
  const counters = Object.keys(inputs[0].counters);
  const trouble = (one) => 2 * !one.up + (one.alarms.length > 0);
  const rows = inputs
    .toSorted((a, b) => trouble(b) - trouble(a))
    .map((one) => [
      html("b", {}, one.name),
      [
        upBadge(one.up),
        Object.entries(one.lans ?? {}).map(([lan, up]) => [" ", upBadge(up, `LAN ${lan} ${up ? "up" : "down"}`)]),
        one.alarms.map((alarm) => html("p", { class: "reason" }, reasonText(alarm))),
      ],
      ...cells(one),
      ...counters.map((key) => html("span", { class: !one.counters[key] && "quiet" }, count(one.counters[key]))),
    ]);
  return table([name, "State", ...headings, ...counters.map((key) => `#${words(key)}`)], rows);
}

function interfaceTable(interfaces) {
  const rows = interfaces.map((one, index) => [
    [html("b", {}, one.name), interfaces.length > 1 && ` (LAN ${"AB"[index]})`],
    upBadge(one.up),
    count(one.frames),
    count(one.send_errors),
  ]);
  return table(["Name", "State", "#Frames", "#Send errors"], rows);
}
