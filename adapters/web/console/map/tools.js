// Ties the map to the page: floors, zoom, the congestion view, the key and the scale.

import { get } from "../api.js";
import { h, render } from "../dom.js";
import { icon } from "../icons.js";
import { poll } from "../poll.js";
import { select, store, watch } from "../store.js";
import { onThemeChange } from "../theme.js";
import { button, chooser, iconButton } from "../widgets.js";
import { span } from "../words.js";
import { ZOOM_STEP, followGestures } from "./gestures.js";
import { gridStep } from "./ground.js";
import { MapView } from "./view.js";

const SPANS = [
  ["300", "Last 5 min"],
  ["900", "Last 15 min"],
  ["3600", "Last hour"],
];
const CLOSE_UP = 22; // pixels a metre

/** Returns a function that brings a place, { x, y, floor }, into the middle. */
export function startMap(ground, traffic, tools) {
  const view = new MapView(ground, traffic);
  const { camera } = view;
  const heat = { wanted: false, span: "900", answer: null };

  const askAgain = poll(3000, () => heat.wanted && get("congestion", { span: heat.span }), showHeat);

  function showHeat(answer) {
    heat.answer = answer;
    view.showCongestion(answer);
    show();
  }

  function setHeat(fields) {
    Object.assign(heat, fields);
    showHeat(null);
    askAgain();
  }

  function moved() {
    view.moved();
    show();
  }

  function showFloor(name) {
    const { floors } = store.site;
    view.showFloor(floors.get(name) ?? floors.values().next().value);
    show();
  }

  function locate({ x, y, floor }) {
    showFloor(floor);
    camera.zoom(Math.max(CLOSE_UP / camera.scale, 1));
    camera.centre(x, y);
    moved();
  }

  function show() {
    if (!view.floor) return;
    const floors = [...store.site.floors.keys()];
    const floorButton = (name) => button(name, () => showFloor(name), { "aria-pressed": name === view.floor.name });
    const steer = (label, name, change) => iconButton(label, name, () => moved(change()));
    const step = gridStep(camera);
    render(
      tools,
      h(
        "div",
        { class: "corner views" },
        button("Congestion", () => setHeat({ wanted: !heat.wanted }), {
          icon: "hourglass",
          "aria-pressed": heat.wanted,
        }),
        floors.length > 1 &&
          h("div", { role: "group", "aria-label": "Floor", class: "floors" }, floors.map(floorButton)),
        heat.wanted &&
          h(
            "section",
            { class: "card", "aria-label": "Congestion" },
            chooser("Span", SPANS, heat.span, (chosen) => setHeat({ span: chosen })),
            heat.answer && worstPlaces(heat.answer, locate),
          ),
      ),
      h(
        "div",
        { class: "corner zoom" },
        steer("Zoom in", "plus", () => camera.zoom(ZOOM_STEP)),
        steer("Zoom out", "minus", () => camera.zoom(1 / ZOOM_STEP)),
        steer("Show all", "fit", () => camera.fit()),
      ),
      h(
        "div",
        { class: "corner foot" },
        key(),
        h("span", { class: "ruler", style: { width: `${step * camera.scale}px` } }, `${Number(step.toPrecision(1))} m`),
      ),
    );
  }

  followGestures(traffic, camera, {
    moved,
    tapped: (column, row) => select(...view.at(column, row)),
    hovered: (column, row) => traffic.classList.toggle("over", view.at(column, row).length > 0),
  });
  new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width) view.resize(contentRect.width, contentRect.height);
    show();
  }).observe(traffic);
  onThemeChange(() => view.restyle());
  watch(["site"], () => showFloor(view.floor?.name));
  watch(["live"], () => view.update());
  watch(["selection", "focus"], () => view.redraw());
  return locate;
}

function worstPlaces({ nodes }, locate) {
  if (!nodes.length) return h("p", { class: "muted" }, "No vehicle has stood blocked.");
  const entry = ({ id, seconds }) =>
    h(
      "li",
      { key: id },
      button(id, () => locate(store.site.nodes.get(id)), { class: "name" }),
      h("span", { class: "number" }, span(seconds)),
    );
  return [h("p", { class: "muted" }, "Time stood blocked"), h("ol", {}, nodes.slice(0, 5).map(entry))];
}

function key() {
  const swatch = (name) => h("span", { class: `swatch ${name}` });
  const entries = [
    [swatch("held"), "Held"],
    [swatch("ahead"), "Planned"],
    [swatch("cargo"), "Load"],
    [icon("hourglass"), "Waiting"],
    [icon("alert"), "Fault"],
    [icon("closed"), "Closed"],
    [icon("parking"), "Parking"],
    [icon("bolt"), "Charger"],
    store.site.floors.size > 1 && [icon("lift"), "Lift"],
  ];
  return h(
    "ul",
    { class: "key", "aria-label": "Key" },
    entries.map((entry) => entry && h("li", { class: "state" }, entry)),
  );
}
