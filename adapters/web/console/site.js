// The layout, indexed for drawing and choosing. Here a lane is all that joins two nodes, as it is closed as a whole.

export const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export function laneId(one, other) {
  return JSON.stringify([one, other].sort());
}

export class Site {
  lanes = new Map(); // id -> { id, from, to, twoWay, name, floors, courses, bounds }
  floors = new Map(); // name -> { name, nodes, lanes, stations, bounds }
  #points = new Map(); // from -> to -> points

  constructor(layout) {
    this.nodes = new Map(layout.nodes.map((node) => [node.id, node]));
    this.stations = new Map(layout.stations.map((station) => [station.id, station]));
    const types = new Map(layout.vehicle_types.map((type) => [type.name, type]));
    this.types = new Map(layout.vehicles.map(({ id, type }) => [id, types.get(type)])); // by vehicle
    this.vehicles = [...this.types.keys()].sort(byName);
    this.laneWidth = Math.min(...layout.vehicle_types.map((type) => type.body.width), 1.5) * 0.7;

    for (const name of layout.floors) this.floors.set(name, { name, nodes: [], lanes: [], stations: [] });
    for (const node of layout.nodes) {
      this.floors.get(node.floor).nodes.push(node);
      this.#points.set(node.id, new Map());
      node.bearings = []; // of its lanes
    }
    for (const lane of layout.lanes) this.#addLane(lane);
    const lengths = [...this.lanes.values()].flatMap((lane) => lane.courses.map((course) => course.middle.length));
    const usual = lengths.sort((one, other) => one - other)[lengths.length >> 1] ?? Infinity;
    // The side of a station's square, which on a dense grid must not cover the next.
    this.placeSize = Math.min(this.laneWidth * 3.4, usual * 0.85);
    for (const { id, nodes } of layout.stations) {
      for (const node of nodes.map((name) => this.nodes.get(name)))
        this.floors.get(node.floor).stations.push({ id, node });
    }
    for (const floor of this.floors.values()) {
      const curves = floor.lanes.flatMap((lane) => lane.courses.flatMap((course) => course.points));
      floor.bounds = boundsOf([...floor.nodes.map(({ x, y }) => [x, y]), ...curves]);
    }
  }

  /** The line through these nodes along the lanes, as far as it stays on the floor. */
  line(ids, floor) {
    const points = [];
    let last = null;
    for (const node of ids.map((id) => this.nodes.get(id)).filter(Boolean)) {
      if (node.floor !== floor && last) break;
      if (node.floor !== floor || node === last) continue;
      points.push(...(this.#points.get(last?.id)?.get(node.id)?.slice(1) ?? [[node.x, node.y]]));
      last = node;
    }
    return points;
  }

  /** The directions, in pixels, in which a label at the node is least likely to lie on a lane. */
  freeSides(node) {
    const sides = [
      [0, 1],
      [0, -1],
      [1, 0],
      [-1, 0],
    ];
    const along = ([across, down]) => node.bearings.map((angle) => across * Math.cos(angle) - down * Math.sin(angle));
    const cost = (side) => Math.max(0, ...along(side)) + (side[0] ? 0.3 : 0);
    return sides.sort((one, other) => cost(one) - cost(other));
  }

  #addLane({ from, to, points, two_way: twoWay = false }) {
    this.#points.get(from).set(to, points);
    const [start, end, id] = [this.nodes.get(from), this.nodes.get(to), laneId(from, to)];
    if (!this.lanes.has(id)) {
      const name = `${from} ${twoWay ? "↔" : "→"} ${to}`;
      this.lanes.set(id, { id, from, to, twoWay, name, floors: [...new Set([start.floor, end.floor])], courses: [] });
      this.#join(this.lanes.get(id), start, end);
    }
    const lane = this.lanes.get(id);
    if (lane.floors.length > 1) return;
    // A way back with a curve of its own is drawn as a second one-way course.
    const middle = halfway(points);
    const same = lane.courses.find(
      (course) => Math.hypot(course.middle.x - middle.x, course.middle.y - middle.y) < 0.05,
    );
    if (same) same.twoWay ||= lane.from !== from;
    else lane.courses.push({ points, middle, twoWay: false, bounds: boundsOf(points) });
  }

  #join(lane, start, end) {
    if (start.floor === end.floor) this.floors.get(start.floor).lanes.push(lane);
    for (const [node, other] of [
      [start, end],
      [end, start],
    ]) {
      if (node.floor === other.floor) node.bearings.push(Math.atan2(other.y - node.y, other.x - node.x));
      else node.lift = true;
    }
  }
}

function boundsOf(points) {
  if (!points.length) return { left: 0, right: 0, bottom: 0, top: 0 };
  const bounds = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  for (const [x, y] of points) {
    bounds.left = Math.min(bounds.left, x);
    bounds.right = Math.max(bounds.right, x);
    bounds.bottom = Math.min(bounds.bottom, y);
    bounds.top = Math.max(bounds.top, y);
  }
  return bounds;
}

/** The point in the middle of a line, the direction there, and the line's length. */
function halfway(points) {
  const lengths = points.slice(1).map(([x, y], index) => Math.hypot(x - points[index][0], y - points[index][1]));
  const length = lengths.reduce((sum, part) => sum + part, 0);
  let [index, left] = [0, length / 2];
  while (index < lengths.length - 1 && left > lengths[index]) left -= lengths[index++];
  const [[x, y], [nextX, nextY]] = points.slice(index);
  const share = left / (lengths[index] || 1);
  return { x: x + (nextX - x) * share, y: y + (nextY - y) * share, angle: Math.atan2(nextY - y, nextX - x), length };
}

/** How far a point is from a line, and the index of the line's first point that lies beyond it. */
export function nearestOn(points, x, y) {
  let best = { distance: Infinity, next: 0 };
  for (let index = 1; index < points.length; index++) {
    const [[fromX, fromY], [toX, toY]] = [points[index - 1], points[index]];
    const [across, up] = [toX - fromX, toY - fromY];
    const share = Math.min(Math.max(((x - fromX) * across + (y - fromY) * up) / (across ** 2 + up ** 2 || 1), 0), 1);
    const distance = Math.hypot(fromX + share * across - x, fromY + share * up - y);
    if (distance < best.distance) best = { distance, next: share > 0 ? index : index - 1 };
  }
  return best;
}
