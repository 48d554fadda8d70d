// The pieces that the views share.

import { linkTo } from "./api.js";
import { html } from "./dom.js";
import { words } from "./format.js";

/** The wording and tone of each state of a bay or function. Colour never stands alone. */
export const STATES = {
  protected: ["Protected", "good"],
  ready: ["Ready", "good"],
  degraded: ["Part blocked", "warn"],
  unpublished: ["No GOOSE", "warn"],
  started: ["Started", "warn"],
  tripping: ["Tripping", "bad"],
  unprotected: ["Unprotected", "bad"],
  blocked: ["Blocked", "bad"],
  test: ["In test", "note"],
  off: ["Off", "idle"],
  measuring: ["No function", "idle"],
};

export const badge = (text, tone) => html("span", { class: `badge ${tone}` }, text);
export const stateBadge = (state) => badge(...STATES[state]);
export const card = (title, ...children) =>
  html("section", { class: "card" }, title && html("h2", {}, title), children);
export const quiet = (...text) => html("p", { class: "quiet" }, text);
export const sourceLink = (name) => html("a", { href: linkTo("station", { name }) }, name);
export const listed = (items) => items.flatMap((item, index) => (index ? [", ", item] : [item]));

export const zoneLink = (name, status, chosen) =>
  html(
    "a",
    { class: "zone", href: linkTo("station", { name }), "aria-current": chosen && "true" },
    name,
    stateBadge(status.functions.find((one) => one.source === name).state),
  );

export const reasonText = ({ reason, stream, detail }) => [
  html("b", {}, words(reason)),
  stream && ` (${stream})`,
  detail ? `: ${detail}` : null,
];

/** A heading that starts with "#" is that of a column of numbers. */
export function table(headings, rows) {
  const kinds = headings.map((heading) => ({ class: heading.startsWith("#") && "number" }));
  const head = html(
    "tr",
    {},
    headings.map((heading, at) => html("th", kinds[at], heading.replace(/^#/, ""))),
  );
  const body = rows.map((row) =>
    html(
      "tr",
      {},
      row.map((cell, at) => html("td", kinds[at], cell)),
    ),
  );
  return html("div", { class: "scroll" }, html("table", {}, html("thead", {}, head), html("tbody", {}, body)));
}

export function choice(label, options, chosen) {
  const items = options.map(([value, text]) => html("option", { value, selected: value === chosen }, text));
  return html("label", {}, `${label} `, html("select", { "aria-label": label }, items));
}
