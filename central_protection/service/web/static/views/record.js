// The viewer of one record: which bays it shows, the zoom, the cursor and the download.

import { Refusal, get } from "../api.js";
import { timeAt, waveforms } from "../charts/waveforms.js";
import { html, show } from "../dom.js";
import { count, exact, moment } from "../format.js";
import { card, quiet } from "../parts.js";

const FIRST_CIRCUITS = 3;
const LEAST_SPAN = 0.002;
const LEAST_DRAG = 5;
const HELP =
  "Drag to zoom, double-click for the whole record. Values are at the cursor, with the RMS of the cycle before it. " +
  "Signals that never came on are left out.";

export function recordViewer(name) {
  const [about, circuits] = [html("div"), html("div", { class: "controls circuits" })];
  const plot = html("div", { class: "waveforms", tabindex: 0 }, quiet("Reading…"));
  const buttons = html("div", { class: "controls" });
  const element = card(name, about, circuits, buttons, plot);
  const analog = new Map();
  let record, span, cursor, drag, width;

  function draw() {
    const chosen = [...circuits.querySelectorAll("input:checked")].flatMap((box) => analog.get(box.value) ?? []);
    width = plot.clientWidth;
    show(plot, waveforms(record, chosen, { span, cursor, drag, width }), quiet(HELP));
  }

  function look(middle, length) {
    const [first, last] = [record.times[0], record.times.at(-1)];
    length = Math.min(Math.max(length, LEAST_SPAN), last - first);
    const start = Math.min(Math.max(middle - length / 2, first), last - length);
    span = [start, start + length];
    if (cursor < span[0] || cursor > span[1]) cursor = start + length / 2;
    draw();
  }

  async function fetchChosen() {
    for (const { value } of circuits.querySelectorAll("input:checked")) {
      if (!analog.has(value)) analog.set(value, (await get("record/channels", { name, circuit: value })).channels);
    }
    draw();
  }

  function listen() {
    const [middle, length] = [() => (span[0] + span[1]) / 2, () => span[1] - span[0]];
    const actions = {
      "Zoom in": () => look(cursor, length() / 2),
      "Zoom out": () => look(middle(), length() * 2),
      Earlier: () => look(middle() - length() / 4, length()),
      Later: () => look(middle() + length() / 4, length()),
      Whole: () => look(0, Infinity),
    };
    for (const [text, action] of Object.entries(actions))
      buttons.appendChild(html("button", {}, text)).onclick = action;
    const keys = { "+": "Zoom in", "-": "Zoom out", ArrowLeft: "Earlier", ArrowRight: "Later" };
    const pointed = (event) => timeAt(event.clientX - plot.getBoundingClientRect().left, span, width);
    plot.onkeydown = (event) => actions[keys[event.key]]?.();
    plot.ondblclick = actions.Whole;
    plot.onpointerdown = (event) => {
      drag = cursor = pointed(event);
      plot.setPointerCapture(event.pointerId);
    };
    plot.onpointermove = (event) => {
      cursor = pointed(event);
      draw();
    };
    plot.onpointerup = plot.onpointercancel = (event) => {
      const [from, dragged] = [drag, Math.abs(cursor - (drag ?? cursor))];
      drag = undefined;
      if (event.type === "pointerup" && (dragged / length()) * width > LEAST_DRAG) look((from + cursor) / 2, dragged);
      else draw();
    };
    circuits.onchange = () => fetchChosen().catch(fail);
  }

  async function open() {
    record = await get("record", { name });
    [span, cursor] = [[record.times[0], record.times.at(-1)], 0];
    show(
      about,
      quiet(
        `Triggered ${moment(record.trigger)} UTC · ${count(record.times.length)} samples over ${exact(span[1] - span[0], "s")}`,
      ),
    );
    const involved = record.involved.filter((bay) => record.circuits.includes(bay));
    const first = (involved.length ? involved : record.circuits).slice(0, FIRST_CIRCUITS);
    const box = (value) =>
      html(
        "label",
        {},
        html("input", { type: "checkbox", value, checked: first.includes(value) }),
        value || "Channels",
      );
    show(circuits, record.circuits.map(box));
    listen();
    await fetchChosen();
  }

  function fail(error) {
    show(
      about,
      html(
        "p",
        { class: "why bad" },
        error instanceof Refusal ? error.message : "The record did not arrive; reload the page.",
      ),
    );
    if (!record) show(plot);
  }

  const download = (ending) =>
    html("a", { href: `records/${encodeURIComponent(name)}.${ending}`, download: true }, `Download .${ending}`);
  element.querySelector("h2").append(html("span", { class: "controls" }, download("cfg"), download("dat")));
  open().catch(fail);
  return { name, element, fit: () => record && width !== plot.clientWidth && draw() };
}
