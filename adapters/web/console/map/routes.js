// What each vehicle holds (a band), where it is going (a dashed line), and what the selection points out.

import { nearestOn } from "../site.js";
import { laneWidth } from "./ground.js";
import { drawLines } from "./palette.js";

const MOST_PLANS = 40; // in view; more would be a tangle, so then only the selected one is drawn

export function drawRoutes(scene, shown, focus) {
  const { palette, site, floor, live } = scene;
  const width = Math.max(laneWidth(scene), 2);
  drawLines(
    scene,
    shown.map((each) => held(scene, each)),
    palette.accent,
    width,
    { alpha: 0.3 },
  );
  const ahead = ({ node, held = [], ahead = [] }) => site.line([held.at(-1) ?? node, ...ahead], floor.name);
  if (shown.length <= MOST_PLANS) {
    drawLines(
      scene,
      shown.map(({ vehicle }) => ahead(vehicle)),
      palette.accent,
      1.2,
      { alpha: focus?.vehicle ? 0.25 : 0.55, dash: [4, 4] },
    );
  }
  const vehicle = live.vehicles.get(focus?.vehicle);
  if (!vehicle) return;
  const own = shown.filter((each) => each.vehicle === vehicle).map((each) => held(scene, each));
  drawLines(scene, own, palette.accent, width, { alpha: 0.4 });
  drawLines(scene, [ahead(vehicle)], palette.accent, 2.2, { dash: [6, 5] });
}

/** From where it is drawn to the end of what is released to it. */
function held({ site, floor }, { vehicle, pose }) {
  if (!vehicle.held?.length) return [];
  const { next } = nearestOn(site.line([vehicle.node, vehicle.held[0]], floor.name), pose.x, pose.y);
  return [[pose.x, pose.y], ...site.line([vehicle.node, ...vehicle.held], floor.name).slice(next)];
}

export function drawSelection(scene, shown, selection, focus) {
  const { context, camera, palette, site, floor, live } = scene;
  const ring = ({ x, y }, radius, colour, dash = []) => {
    context.beginPath();
    context.arc(camera.column(x), camera.row(y), radius, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: colour, lineWidth: 2 });
    context.setLineDash(dash);
    context.stroke();
    context.setLineDash([]);
  };
  const lane = selection?.kind === "lane" && site.lanes.get(selection.id);
  if (lane && lane.floors[0] === floor.name) {
    drawLines(
      scene,
      lane.courses.map((course) => course.points),
      palette.accent,
      laneWidth(scene) + 7,
      { alpha: 0.4 },
    );
  }
  if (!focus) return;

  const goals = focus.stations ?? [live.vehicles.get(focus.vehicle)?.goal];
  for (const node of goals.flatMap((id) => site.stations.get(id)?.nodes ?? [id]).map((id) => site.nodes.get(id))) {
    if (node?.floor === floor.name)
      ring(node, Math.max(site.placeSize * camera.scale * 0.75, 8), palette.accent, [1, 4]);
  }
  const find = (id) => shown.find(({ vehicle }) => vehicle.id === id);
  const [chosen, ...causes] = [focus.vehicle, ...(focus.causes ?? [])].map(find);
  const chain = [chosen, ...causes].filter(Boolean).map(({ pose }) => [pose.x, pose.y]);
  drawLines(scene, [chain], palette.warn, 1.5, { dash: [2, 3] });
  for (const cause of causes.filter(Boolean)) ring(cause.pose, cause.radius + 4, palette.warn, [4, 5]);
  if (chosen) ring(chosen.pose, chosen.radius + 4, palette.ink);
}
