// A record's analogue channels, a lane for each bay and unit, above its status channels. Time 0 is the trigger.

import { svg } from "../dom.js";
import { exact, measured } from "../format.js";
import { ticks } from "./axes.js";

const [LEFT, RIGHT, LANE, LANE_HEAD, ROW] = [60, 28, 140, 26, 18];
const ONE_LINE = 820;
const traces = new WeakMap();

export const timeAt = (x, [start, end], width) =>
  start + Math.min(Math.max((x - LEFT) / (width - LEFT - RIGHT), 0), 1) * (end - start);

export function waveforms(record, channels, { span, cursor, drag, width }) {
  const inner = width - LEFT - RIGHT;
  const x = (time) => ((time - span[0]) / (span[1] - span[0])) * inner;
  const view = {
    record,
    span,
    inner,
    x,
    at: indexAt(record.times, cursor),
    times: ticks(...span, Math.max(2, inner / 90)),
  };
  const parts = [];
  let y = 0;
  for (const lane of Map.groupBy(channels, (one) => `${one.circuit}\n${one.unit}`).values()) {
    const head = inner < ONE_LINE ? LANE_HEAD + 14 * lane.length : LANE_HEAD;
    parts.push(svg("g", { transform: `translate(0 ${y + head})` }, laneHead(lane, view, head), analogLane(lane, view)));
    y += head + LANE;
  }
  y += 10;
  for (const signal of record.status.filter((one) => one.on.length)) {
    parts.push(svg("g", { transform: `translate(0 ${y})` }, statusRow(signal, view)));
    y += ROW;
  }
  const line = (kind, time) =>
    time >= span[0] && time <= span[1] && svg("path", { class: kind, d: `M${x(time)} ${LANE_HEAD}V${y}` });
  const label = (time) => `${exact(Number((time * 1e3).toFixed(3)))} ms`;
  return svg(
    "svg",
    {
      class: "chart",
      role: "img",
      "aria-label": "Waveforms",
      width,
      height: y + 38,
      viewBox: `${-LEFT} 0 ${width} ${y + 38}`,
    },
    parts,
    view.times.map((time) => svg("text", { class: "middle time", x: x(time), y: y + 15 }, label(time))),
    svg("text", { class: "end strong", x: inner, y: y + 33 }, `Cursor ${label(record.times[view.at])}`),
    line("trigger", 0),
    line("marker", record.times[view.at]),
    drag != null &&
      svg("rect", {
        class: "selection",
        x: x(Math.min(drag, cursor)),
        width: Math.abs(x(cursor) - x(drag)),
        height: y,
      }),
  );
}

/** Of the first sample at or after `time`, or else the last. */
function indexAt(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

const colour = (channel, index) => (/^[ABCN]$/.test(channel.phase) ? `phase-${channel.phase}` : `series-${index % 6}`);

function laneHead(lane, { record, at, inner }, head) {
  const cycle = record.frequency ? Math.round(1 / record.frequency / (record.times[1] - record.times[0])) : Infinity;
  return lane.map((channel, index) => {
    const window = at + 1 >= cycle ? channel.values.slice(at + 1 - cycle, at + 1) : [null];
    const rms = window.includes(null) ? null : Math.hypot(...window) / Math.sqrt(cycle);
    const place = inner < ONE_LINE ? { y: 32 - head + 14 * index } : { x: (index * inner) / lane.length, y: -6 };
    const text = `${channel.name}  ${measured(channel.values[at], channel.unit)} (${measured(rms, channel.unit)})`;
    return svg("text", { class: `value ${colour(channel, index)}`, ...place }, text);
  });
}

function analogLane(lane, view) {
  const key = `${view.span} ${view.inner}`;
  if (traces.get(lane[0])?.key !== key) traces.set(lane[0], { key, ...traced(lane, view) }); // the cursor moves far more often
  const { peak, paths } = traces.get(lane[0]);
  const y = (value) => (LANE / 2) * (1 - value / peak);
  const levels = ticks(-peak, peak, 5);
  const grid = [
    ...levels.map((level) => `M0 ${y(level)}h${view.inner}`),
    ...view.times.map((time) => `M${view.x(time)} 0v${LANE}`),
  ];
  return [
    svg("path", { class: "grid minor", d: grid.join("") }),
    svg("rect", { class: "frame", width: view.inner, height: LANE }),
    levels.map((level) => svg("text", { class: "end", x: -6, y: y(level) + 4 }, exact(level, lane[0].unit))),
    svg(
      "svg",
      { width: view.inner, height: LANE },
      paths.map((d, index) => svg("path", { class: `trace ${colour(lane[index], index)}`, d })),
    ),
  ];
}

function traced(lane, { record: { times }, span, x }) {
  const [first, last] = [Math.max(indexAt(times, span[0]) - 1, 0), indexAt(times, span[1])];
  const largest = (values) => values.slice(first, last + 1).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const peak = 1.08 * Math.max(...lane.map((channel) => largest(channel.values))) || 1;
  const paths = lane.map(({ values }) => {
    const point = (index) => `${x(times[index]).toFixed(1)} ${((LANE / 2) * (1 - values[index] / peak)).toFixed(1)}`;
    let [d, pen] = ["", "M"];
    // Each pixel column keeps its least and greatest sample, so no peak is lost. A missing sample lifts the pen.
    for (let index = first; index <= last;) {
      if (values[index] === null) {
        [pen, index] = ["M", index + 1];
        continue;
      }
      const column = Math.floor(x(times[index]));
      let [least, most] = [index, index];
      for (; index <= last && values[index] !== null && Math.floor(x(times[index])) === column; index++) {
        if (values[index] < values[least]) least = index;
        if (values[index] > values[most]) most = index;
      }
      d += `${pen}${point(Math.min(least, most))}L${point(Math.max(least, most))}`;
      pen = "L";
    }
    return d;
  });
  return { peak, paths };
}

function statusRow({ name, on }, { x, inner }) {
  const tone = /trip$/i.test(name) ? "bad" : /start$/i.test(name) ? "warn" : "note";
  const bars = on.map(([from, to]) =>
    svg("rect", { class: `on ${tone}`, x: x(from), y: 2, width: Math.max(x(to) - x(from), 1), height: ROW - 4 }),
  );
  return [
    svg("path", { class: "grid minor", d: `M0 ${ROW}h${inner}` }),
    svg("svg", { width: inner, height: ROW }, bars),
    svg("text", { class: "strong", x: 4, y: 13 }, `${name} at ${measured(on[0][0] * 1e3)} ms`),
  ];
}
