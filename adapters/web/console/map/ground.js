// The layer that seldom changes: grid, lanes, places, closures, congestion and their labels.

import { span } from "../words.js";
import { Labels, shortened, write } from "./labels.js";
import { drawBadge, drawIcon, drawLines } from "./palette.js";

const ARROW_ROOM = 22; // pixels of lane
const NAMES_FROM = 34; // pixels a metre at which nodes are named
const HOT_LABELS = 12;

/** Returns the room that its labels take. */
export function drawGround(scene, closed, congestion) {
  const { camera, floor, site } = scene;
  const labels = new Labels(camera.width, camera.height);
  const nodes = floor.nodes.filter(({ x, y }) => camera.sees(x, y, 60));
  const stations = floor.stations.filter(({ node }) => camera.sees(node.x, node.y, 60));
  const pad = Math.max(site.placeSize * camera.scale, 5);
  drawGrid(scene);
  drawLanes(
    scene,
    floor.lanes.flatMap((lane) => lane.courses).filter((course) => camera.overlaps(course.bounds, 40)),
  );
  drawPlaces(scene, nodes, stations, pad, labels);
  if (congestion) drawCongestion(scene, congestion, labels);
  drawClosures(scene, closed);
  nameStations(scene, stations, pad, labels);
  if (camera.scale >= NAMES_FROM) nameNodes(scene, nodes, stations, pad, labels);
  return labels;
}

export function laneWidth({ site, camera }) {
  return Math.max(site.laneWidth * camera.scale, 1);
}

/** The round number of metres that is at least 50 pixels long. */
export function gridStep(camera) {
  const least = 50 / camera.scale;
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

function drawGrid({ context, camera, palette }) {
  const step = gridStep(camera);
  const [left, top] = camera.metres(0, 0).map((metres) => Math.floor(metres / step) * step);
  context.fillStyle = palette.grid;
  for (let x = left; camera.column(x) < camera.width; x += step)
    context.fillRect(Math.round(camera.column(x)), 0, 1, camera.height);
  for (let y = top; camera.row(y) < camera.height; y -= step)
    context.fillRect(0, Math.round(camera.row(y)), camera.width, 1);
}

function drawLanes(scene, courses) {
  const { context, camera, palette } = scene;
  const width = laneWidth(scene);
  drawLines(
    scene,
    courses.map((course) => course.points),
    palette.lane,
    width,
  );

  const size = Math.min(Math.max(width * 0.3, 2.5), 6);
  context.beginPath();
  for (const { middle, twoWay } of courses) {
    if (middle.length * camera.scale < ARROW_ROOM * (twoWay ? 2.4 : 1)) continue;
    const [column, row] = [camera.column(middle.x), camera.row(middle.y)];
    for (const sense of twoWay ? [1, -1] : [1]) {
      const [right, down] = [Math.cos(middle.angle) * size * sense, -Math.sin(middle.angle) * size * sense];
      const tip = twoWay ? 2 : 0.5;
      context.moveTo(column + right * (tip - 1) - down, row + down * (tip - 1) + right);
      context.lineTo(column + right * tip, row + down * tip);
      context.lineTo(column + right * (tip - 1) + down, row + down * (tip - 1) - right);
    }
  }
  Object.assign(context, { strokeStyle: palette.marking, lineWidth: 1.3 });
  context.stroke();
}

function drawPlaces({ context, camera, palette }, nodes, stations, pad, labels) {
  const square = ({ x, y }, side, fill, stroke, dash = []) => {
    Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: 1.2 });
    context.setLineDash(side > 12 ? dash : []);
    context.beginPath();
    context.roundRect(camera.column(x) - side / 2, camera.row(y) - side / 2, side, side, side / 8);
    context.fill();
    context.stroke();
    context.setLineDash([]);
    labels.reserve(camera.column(x), camera.row(y), side, side);
  };
  for (const node of nodes) {
    const [column, row] = [camera.column(node.x), camera.row(node.y)];
    const sign = node.charger ? "bolt" : node.lift ? "lift" : node.parking ? "parking" : null;
    if (sign && pad > 8) {
      const colour = node.charger ? palette.good : palette.marking;
      square(node, pad * 0.9, palette.floor, colour, [2, 3]);
      drawIcon(context, sign, column, row, Math.min(pad * 0.55, 22), colour);
    } else if (pad > 14) {
      context.fillStyle = palette.marking;
      context.fillRect(column - 1, row - 1, 2, 2);
    }
  }
  for (const { node } of stations) {
    square(node, pad, palette.panel, palette.idle);
    if (pad > 12) square(node, pad * 0.3, palette.lane, palette.marking);
  }
}

function drawClosures(scene, closed) {
  const { context, camera, palette, floor } = scene;
  const courses = closed.filter((lane) => lane.floors[0] === floor.name).flatMap((lane) => lane.courses);
  context.lineCap = "butt";
  drawLines(
    scene,
    courses.map((course) => course.points),
    palette.bad,
    Math.max(laneWidth(scene), 3),
    { dash: [3, 4], alpha: 0.8 },
  );
  context.lineCap = "round";
  for (const { middle } of courses)
    drawBadge(context, "minus", camera.column(middle.x), camera.row(middle.y), 9, palette.bad, palette);
}

/** A disc's area is its share of the worst wait, and the worst carry their figure. */
function drawCongestion({ context, camera, palette, site, floor }, congestion, labels) {
  const places = congestion.nodes.map(({ id, seconds }) => ({ ...site.nodes.get(id), seconds }));
  const seen = places.filter((place) => place.floor === floor.name && camera.sees(place.x, place.y, 60));
  const worst = Math.max(places[0]?.seconds ?? 0, 10);
  const radius = (seconds) => Math.max(Math.sqrt(seconds / worst) * Math.min(Math.max(camera.scale * 2.2, 14), 60), 3);
  for (const { x, y, seconds } of seen) {
    const colour = palette[`heat-${Math.max(Math.ceil((3 * seconds) / worst), 1)}`];
    context.beginPath();
    context.arc(camera.column(x), camera.row(y), radius(seconds), 0, 2 * Math.PI);
    Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.2, globalAlpha: 0.35 });
    context.fill();
    context.globalAlpha = 1;
    context.stroke();
  }
  context.font = palette.font(650, 11.5);
  for (const { x, y, seconds } of seen.slice(0, HOT_LABELS)) {
    const corners = [
      [1, -1],
      [-1, -1],
      [1, 1],
      [-1, 1],
    ];
    const width = context.measureText(span(seconds)).width;
    const place = labels.place(camera.column(x), camera.row(y), radius(seconds) * 0.72, width, corners);
    if (place) write(context, span(seconds), place, palette.bad, palette.floor);
  }
}

function nameStations(scene, stations, pad, labels) {
  scene.context.font = scene.palette.font(550, 11.5);
  if (pad <= 5 && stations.length > 60) return; // a carpet of names would hide the traffic
  for (const { id, node } of stations)
    name(scene, id, node, pad / 2 + 3, scene.site.freeSides(node), scene.palette.ink, labels);
}

function nameNodes(scene, nodes, stations, pad, labels) {
  scene.context.font = scene.palette.font(400, 10.5);
  const named = new Set(stations.map(({ id }) => id));
  for (const node of nodes.filter(({ id }) => !named.has(id))) {
    const [gap, sides] =
      node.parking || node.charger
        ? [pad / 2 + 2, scene.site.freeSides(node)]
        : [
            laneWidth(scene) / 2,
            [
              [1, -1],
              [-1, 1],
            ],
          ];
    name(scene, node.id, node, gap, sides, scene.palette.muted, labels);
  }
}

function name({ context, camera, palette }, id, { x, y }, gap, sides, colour, labels) {
  const text = shortened(id);
  const place = labels.place(camera.column(x), camera.row(y), gap, context.measureText(text).width + 4, sides);
  if (place) write(context, text, place, colour, palette.floor);
}
