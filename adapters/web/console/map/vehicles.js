// Vehicles to scale. The nose shows the heading, a crate the load, a bar the battery and a badge any trouble.

import { LOW_BATTERY, vehicleState } from "../words.js";
import { shortened, write } from "./labels.js";
import { drawBadge } from "./palette.js";

const SMALLEST = 8; // pixels of length, under which a vehicle is drawn larger than life
const DETAILED = 11; // from which it has a name and a battery
const MOST_NAMES = 120;
const SIDES = [
  [1, -0.7],
  [-1, -0.7],
  [1, 0.7],
  [-1, 0.7],
  [0, -1],
  [0, 1],
];

/** Those in view, each with its size in pixels. */
export function vehiclesInView({ camera, site, floor, live }, motion, now) {
  const shown = [];
  for (const vehicle of live.vehicles.values()) {
    const pose = motion.pose(vehicle.id, now);
    if (pose?.floor !== floor.name || !camera.sees(pose.x, pose.y, 40 + 8 * camera.scale)) continue;
    const type = site.types.get(vehicle.id);
    const body = vehicle.loaded ? type.loaded_body : type.body;
    const scale = Math.max(camera.scale, SMALLEST / body.length);
    const [length, width, offset] = [body.length * scale, body.width * scale, (body.offset ?? 0) * scale];
    const radius = Math.hypot(length / 2 + Math.abs(offset), width / 2);
    shown.push({ vehicle, pose, length, width, offset, radius, state: vehicleState(vehicle) });
  }
  return shown;
}

export function drawVehicles(scene, shown, labels, focus) {
  const { context, camera, palette } = scene;
  for (const each of shown) drawBody(scene, each);
  const pointedOut = ({ vehicle }) => vehicle.id === focus?.vehicle || focus?.causes?.includes(vehicle.id);
  const seen = shown.filter(({ pose }) => camera.sees(pose.x, pose.y));
  const named = seen.filter((each) => seen.length <= MOST_NAMES && each.length >= DETAILED && !pointedOut(each));
  for (const { pose, length } of named) labels.reserve(camera.column(pose.x), camera.row(pose.y), length, length);
  context.font = palette.font(600, 10.5);
  for (const each of seen.filter(pointedOut)) drawName(scene, each, labels, true);
  for (const each of named) drawName(scene, each, labels, false);
  for (const each of seen) drawTrouble(scene, each);
}

function drawBody({ context, camera, palette }, { vehicle, pose, length, width, offset, state }) {
  const [cos, sin] = [Math.cos(pose.theta), -Math.sin(pose.theta)];
  const [column, row] = [camera.column(pose.x) + offset * cos, camera.row(pose.y) + offset * sin];
  const shape = (colour, corners) => {
    context.beginPath();
    for (const [ahead, aside] of corners)
      context.lineTo(column + ahead * cos - aside * sin, row + ahead * sin + aside * cos);
    context.closePath();
    context.fillStyle = colour;
    context.fill();
  };
  const [front, side] = [length / 2, width / 2];
  const shoulder = front - Math.min(side, front) * 0.75;
  const colour = state.tone === "bad" ? palette.bad : vehicle.request ? palette.accent : palette.idle;
  shape(colour, [
    [-front, -side],
    [shoulder, -side],
    [front, -side * 0.2],
    [front, side * 0.2],
    [shoulder, side],
    [-front, side],
  ]);
  if (!vehicle.loaded) return;
  const [back, fore, edge] = [-front + side * 0.3, shoulder - side * 0.1, side * 0.7];
  shape(palette.cargo, [
    [back, -edge],
    [fore, -edge],
    [fore, edge],
    [back, edge],
  ]);
  const tape = edge * 0.2;
  shape(palette.tape, [
    [back, -tape],
    [fore, -tape],
    [fore, tape],
    [back, tape],
  ]);
}

function drawName({ context, camera, palette }, { vehicle, pose, radius }, labels, always) {
  const text = shortened(vehicle.id);
  const gauge = vehicle.battery === undefined ? 0 : 17;
  const width = context.measureText(text).width + gauge + 2;
  const [column, row, gap] = [camera.column(pose.x), camera.row(pose.y), radius + (always ? 5 : 1)];
  const place = labels.place(column, row, gap, width, SIDES) ?? (always && [column + gap + width / 2, row]);
  if (!place) return;
  write(
    context,
    text,
    [place[0] - gauge / 2, place[1]],
    vehicle.request || always ? palette.accent : palette.muted,
    palette.floor,
  );
  if (!gauge) return;
  const [left, top] = [place[0] + width / 2 - 14, place[1] - 3.5];
  const colour = vehicle.battery < LOW_BATTERY ? palette.bad : palette.muted;
  Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: 1 });
  context.strokeRect(left, top, 12, 6);
  context.fillRect(left + 1.5, top + 1.5, (9 * vehicle.battery) / 100, 3);
  context.fillRect(left + 12.5, top + 2, 1.5, 2);
}

/** From afar only what needs a person has a badge, as there are always some that wait or charge. */
function drawTrouble({ context, camera, palette }, { pose, radius, length, state }) {
  const routine = state.icon === "hourglass" || state.icon === "bolt" || state.icon === "pause";
  if (state.tone === "muted" || state.tone === "busy" || (routine && length < DETAILED)) return;
  const size = state.tone === "bad" ? 9 : 7;
  const away = radius * 0.6 + size * 0.5;
  drawBadge(
    context,
    state.icon,
    camera.column(pose.x) - away,
    camera.row(pose.y) - away,
    size,
    palette[state.tone],
    palette,
  );
}

/** Vehicles that the plant file does not name: the disc that is kept clear of each. */
export function drawUnknownVehicles({ context, camera, palette, floor, live }) {
  for (const { pose, radius, floor: name } of live.unknown_vehicles ?? []) {
    if (!pose || name !== floor.name) continue;
    const [column, row] = [camera.column(pose[0]), camera.row(pose[1])];
    context.beginPath();
    context.arc(column, row, radius * camera.scale, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: palette.bad, lineWidth: 1.5 });
    context.stroke();
    drawBadge(context, "question", column, row, 9, palette.bad, palette);
  }
}
