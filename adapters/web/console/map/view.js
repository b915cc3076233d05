// The map's two canvases. The ground is drawn only when it changes, and the traffic only while something moves.

import { laneId, nearestOn } from "../site.js";
import { store } from "../store.js";
import { Camera } from "./camera.js";
import { drawGround, laneWidth } from "./ground.js";
import { Labels } from "./labels.js";
import { Motion } from "./motion.js";
import { readPalette } from "./palette.js";
import { drawRoutes, drawSelection } from "./routes.js";
import { drawUnknownVehicles, drawVehicles, vehiclesInView } from "./vehicles.js";

const LARGE = 600; // lanes on a floor, from which a gesture slides the ground's picture instead of redrawing it
const SETTLE = 120; // milliseconds after a gesture
const REACH = 12; // pixels by which a finger may miss

export class MapView {
  camera = new Camera();
  floor = null;
  #motion = new Motion();
  #ground;
  #traffic;
  #palette;
  #congestion = null;
  #closed = [];
  #painted = null; // the camera and the labels of the ground as it stands; null if it must be drawn
  #movedAt = 0;
  #shown = [];
  #frame = 0;

  constructor(ground, traffic) {
    this.#ground = ground;
    this.#traffic = traffic;
    this.restyle();
  }

  restyle() {
    this.#palette = readPalette(this.#ground);
    this.#repaint();
  }

  resize(width, height) {
    this.camera.resize(width, height);
    this.#repaint();
  }

  /** The camera stays if it is the same floor again, as after a lost connection. */
  showFloor(floor) {
    const same = JSON.stringify([floor.name, floor.bounds]) === JSON.stringify([this.floor?.name, this.floor?.bounds]);
    if (!same) this.camera.fit(floor.bounds);
    this.floor = floor;
    this.#repaint();
  }

  showCongestion(congestion) {
    this.#congestion = congestion;
    this.#repaint();
  }

  update() {
    const now = performance.now();
    for (const { id, pose, floor } of store.live.vehicles.values()) {
      this.#motion.report(id, pose && { x: pose[0], y: pose[1], theta: pose[2], floor }, now);
    }
    if (this.#closed !== store.live.closed_lanes) this.#painted = null;
    this.#closed = store.live.closed_lanes;
    this.redraw();
  }

  moved() {
    this.#movedAt = performance.now();
    this.redraw();
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      if (store.live && this.floor) this.draw(performance.now());
    });
  }

  draw(now) {
    const sliding = this.#placeGround(now);
    const scene = this.#scene(this.#traffic);
    this.#shown = vehiclesInView(scene, this.#motion, now);
    drawRoutes(scene, this.#shown, store.focus);
    drawSelection(scene, this.#shown, store.selection, store.focus);
    drawUnknownVehicles(scene);
    const labels = new Labels(this.camera.width, this.camera.height, sliding ? null : this.#painted.labels);
    drawVehicles(scene, this.#shown, labels, store.focus);
    if (sliding || this.#motion.moving(now)) this.redraw();
  }

  /** What lies at a pixel, as [kind, id]: a vehicle before a station, and that before a lane. */
  at(column, row) {
    const { camera, floor } = this;
    const [x, y] = camera.metres(column, row);
    const away = (point) => Math.hypot(point.x - x, point.y - y) * camera.scale;
    const width = laneWidth({ site: store.site, camera });
    const unknownVehicles = (store.live.unknown_vehicles ?? []).filter((each) => each.pose && each.floor === floor.name);
    const fromLane = (lane) => Math.min(...lane.courses.map(({ points }) => nearestOn(points, x, y).distance));
    return (
      nearest("vehicle", this.#shown, (each) => [each.vehicle.id, away(each.pose), each.radius]) ??
      nearest("unknownVehicle", unknownVehicles, ({ id, pose }) => [id, away({ x: pose[0], y: pose[1] }), 0]) ??
      nearest("station", floor.stations, ({ id, node }) => [
        id,
        away(node),
        (store.site.placeSize * camera.scale) / 2,
      ]) ??
      nearest("lane", floor.lanes, (lane) => [lane.id, fromLane(lane) * camera.scale, width / 2]) ??
      []
    );
  }

  #repaint() {
    this.#painted = null;
    this.redraw();
  }

  /** Whether the ground is only an old picture, slid into place. */
  #placeGround(now) {
    const { camera } = this;
    const old = this.#painted;
    if (old && old.x === camera.x && old.y === camera.y && old.scale === camera.scale && !this.#ground.style.transform)
      return false;
    if (old && this.floor.lanes.length > LARGE && now - this.#movedAt < SETTLE) {
      const [right, down] = [camera.column(old.x) - camera.width / 2, camera.row(old.y) - camera.height / 2];
      this.#ground.style.transform = `translate(${right}px, ${down}px) scale(${camera.scale / old.scale})`;
      return true;
    }
    this.#ground.style.transform = "";
    const closed = (this.#closed ?? []).map((ends) => store.site.lanes.get(laneId(...ends))).filter(Boolean);
    const labels = drawGround(this.#scene(this.#ground), closed, this.#congestion);
    this.#painted = { x: camera.x, y: camera.y, scale: camera.scale, labels };
    return false;
  }

  /** Clears the canvas, and gathers all that drawing on it needs. */
  #scene(canvas) {
    const { camera, floor } = this;
    const [width, height] = [camera.width, camera.height].map((pixels) => Math.round(pixels * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const context = canvas.getContext("2d");
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, camera.width, camera.height);
    Object.assign(context, { lineCap: "round", lineJoin: "round" });
    return { context, camera, floor, palette: this.#palette, site: store.site, live: store.live };
  }
}

function nearest(kind, things, measure) {
  const hits = things.map(measure).filter(([, distance, size]) => distance <= Math.max(size, REACH));
  return hits.length ? [kind, hits.reduce((best, hit) => (hit[1] < best[1] ? hit : best))[0]] : null;
}
