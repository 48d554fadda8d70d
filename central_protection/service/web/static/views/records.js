// The list of disturbance records, and the chosen one beside it.

import { get, linkTo } from "../api.js";
import { html, show } from "../dom.js";
import { moment, words } from "../format.js";
import { card, quiet } from "../parts.js";
import { recordViewer } from "./record.js";

export function recordsView() {
  const [list, place] = [html("div", { class: "records" }), html("div")];
  const element = html("div", { class: "split lean" }, card("Disturbance records", list), place);
  let viewer = null;

  async function update(_, parameters) {
    const { records, total } = await get("records");
    // Without a choice it stays with the newest at first sight, so that a new trip does not snatch the view.
    const name = parameters.name ?? viewer?.name ?? records[0]?.name;
    const link = (one) =>
      html(
        "a",
        {
          "data-key": one.name,
          href: linkTo("records", { name: one.name }),
          "aria-current": one.name === name && "true",
        },
        html("time", {}, moment(one.trigger)),
        html("b", {}, words(one.title)),
      );
    show(
      list,
      records.map(link),
      !total && quiet("None yet."),
      total > records.length && quiet(`The newest of ${total}.`),
    );
    if (name && name !== viewer?.name) {
      viewer = recordViewer(name);
      place.replaceChildren(viewer.element);
    }
    viewer?.fit();
  }
  return { element, update };
}
