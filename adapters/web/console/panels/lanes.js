// The list of lanes, closed ones first: a way to any lane without the map.

import { laneId } from "../site.js";
import { store, watch } from "../store.js";
import { badge, contains, empty, link, row, searchBox, table } from "../widgets.js";
import { laneState } from "../words.js";

const MOST = 100;
const COLUMNS = { Lane: "35%", State: "15%", Traffic: "15%", Floor: "auto" };

export function lanesTab(isShown, redraw) {
  let search = "";
  let drawnWith = null;
  watch(["live"], () => isShown() && drawnWith !== store.live.closed_lanes && redraw());

  function body() {
    drawnWith = store.live.closed_lanes;
    const closed = new Set(drawnWith.map((ends) => laneId(...ends)));
    const words = search.split(/\s+/);
    const found = [...store.site.lanes.values()].filter(({ name }) => words.every((word) => contains(name, word)));
    found.sort((one, other) => closed.has(other.id) - closed.has(one.id));
    const entry = ({ id, name, twoWay, floors }) =>
      row("lane", id, [
        link("lane", id, name),
        badge(laneState(closed.has(id))),
        twoWay ? "Two-way" : "One-way",
        floors.join(", "),
      ]);
    return [
      table("Lanes", COLUMNS, found.slice(0, MOST).map(entry)),
      !found.length && empty("No lane matches."),
      found.length > MOST && empty(`${found.length - MOST} more. Search for a node to find them.`),
    ];
  }

  return { tools: () => searchBox("Find lanes by node", (text) => redraw((search = text))), body };
}
