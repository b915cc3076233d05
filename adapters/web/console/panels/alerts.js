// What needs a person, newest first, each with what to do.

import { h, render } from "../dom.js";
import { icon } from "../icons.js";
import { store, watch } from "../store.js";
import { badge, link, time } from "../widgets.js";
import { capitalised } from "../words.js";

export function startAlerts(panel) {
  watch(["live"], () => {
    const alerts = store.live.alerts.toSorted((one, other) => other.since.localeCompare(one.since));
    const summary = alerts.length
      ? { word: `${alerts.length} to see to`, icon: "alert", tone: "bad push" }
      : { word: "Nothing needs you", icon: "check", tone: "muted push" };
    render(
      panel,
      h("header", {}, h("h2", {}, "Alerts"), badge(summary)),
      h("ul", { class: "scroll", "aria-live": "polite", tabindex: alerts.length ? 0 : null }, alerts.map(entry)),
    );
  });
}

function entry({ kind, subject, message, since }) {
  const { vehicles, unknown_vehicles: unknownVehicles = [] } = store.live;
  const about = vehicles.has(subject) ? "vehicle" : unknownVehicles.some(({ id }) => id === subject) && "unknownVehicle";
  const title = h("span", { class: "state bad" }, icon("alert"), capitalised(kind.replaceAll("-", " ")));
  const heading = h(
    "div",
    {},
    title,
    about ? link(about, subject) : h("span", { class: "clip" }, subject),
    time(since),
  );
  return h("li", { key: `${kind} ${subject}` }, heading, h("p", {}, message));
}
