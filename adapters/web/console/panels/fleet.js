// The list of vehicles.

import { h, render } from "../dom.js";
import { store, watch } from "../store.js";
import { badge, battery, button, contains, empty, link, row, searchBox, table } from "../widgets.js";
import { vehicleState } from "../words.js";

const PAGE = 50;
const COLUMNS = { Vehicle: "20%", State: "32%", "Going to": "auto", Battery: "80px" };

export function startFleet(panel) {
  let search = "";
  let limit = PAGE;

  function show() {
    if (!store.live) return;
    const all = store.site.vehicles.map((id) => store.live.vehicles.get(id)).filter(Boolean);
    const found = all.filter((vehicle) => contains(`${vehicle.id}\n${vehicleState(vehicle).word}`, search));
    render(
      panel,
      h(
        "header",
        {},
        h("h2", {}, "Vehicles"),
        h("span", { class: "tag" }, all.length),
        h(
          "span",
          { class: "push" },
          searchBox("Find by name or state", (text) => show((search = text))),
        ),
      ),
      h(
        "div",
        { class: "scroll" },
        table("Vehicles", COLUMNS, found.slice(0, limit).map(entry)),
        !found.length && empty("No vehicle matches."),
        found.length > limit && button("Show more", () => show((limit += PAGE)), { class: "more" }),
      ),
    );
  }
  watch(["live", "selection"], show);
}

function entry(vehicle) {
  const { id, goal, node } = vehicle;
  const going = goal && (vehicle.request || goal !== node) ? goal : node && h("span", { class: "muted" }, `at ${node}`);
  return row("vehicle", id, [link("vehicle", id), badge(vehicleState(vehicle)), going, battery(vehicle.battery)]);
}
