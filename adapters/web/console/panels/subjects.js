// What the details say of each kind of thing, and what can be done with it.

import * as fleet from "../actions/fleet.js";
import { cancel, newRequest, reprioritise } from "../actions/requests.js";
import { get } from "../api.js";
import { laneId } from "../site.js";
import { store } from "../store.js";
import { action, battery, lateBadge, link, time } from "../widgets.js";
import { OPEN_STATES, REQUEST_STATES, laneState, vehicleState } from "../words.js";

const DANGER = { class: "danger" };
const HANDLING = { both: "Pick and drop", pick: "Pick only", drop: "Drop only" };

export const SUBJECTS = {
  vehicle: { name: "Vehicle", fetch: (id) => get("vehicles", { id }), describe: vehicle },
  request: { name: "Request", fetch: (id) => get("requests", { id }), describe: request },
  lane: { name: "Lane", describe: lane },
  station: { name: "Station", describe: station },
  unknownVehicle: { name: "Unknown vehicle", describe: unknownVehicle },
};

function placeOf({ pose, floor } = {}) {
  return pose && { x: pose[0], y: pose[1], floor };
}

function vehicle(id, answer) {
  const live = store.live.vehicles.get(id);
  if (!live) return null;
  const { why, waits_for: causes = [], heard_at: heardAt } = answer?.vehicles[0] ?? {};
  return {
    title: id,
    state: vehicleState(live),
    place: placeOf(live),
    focus: { vehicle: id, causes },
    why: why && { heading: "Why it waits", text: why, causes: causes.map((other) => link("vehicle", other)) },
    facts: {
      Request: live.request ? link("request", live.request) : "None",
      Load: live.loaded ? "On board" : "Empty",
      "Going to": live.goal ?? "–",
      Holds: [live.node, ...(live.held ?? [])].filter(Boolean).join(", "),
      Battery: battery(live.battery),
      Floor: store.site.floors.size > 1 && live.floor,
      Heard: time(heardAt),
    },
    actions: vehicleActions(live),
  };
}

function vehicleActions({ id, activity, condition, battery: level, paused, out_of_service: out }) {
  const offer = (label, work, properties) => action(label, () => work(id), properties);
  const ready = condition === "ready" && activity !== "unheard" && activity !== "absent";
  const lost = activity === "unheard" || activity === "unavailable";
  // One that is sound may also stand until a person has seen to it, as after a failed drop.
  const sound = condition === "ready" || condition === "paused";
  const stopped = sound && !store.live.paused && (activity === "unavailable" || activity === "absent");
  const broken = store.live.broken?.includes(id);
  return [
    paused ? offer("Resume", fleet.resume, { icon: "play" }) : offer("Pause", fleet.pause, { icon: "pause" }),
    !paused && stopped && offer("Resume", fleet.resume, { icon: "play" }),
    ready && level !== undefined && offer("Send to charge", fleet.charge, { icon: "bolt" }),
    out ? offer("Return to service", fleet.returnToService) : offer("Take out of service", fleet.takeOutOfService),
    store.session.demo &&
      (broken ? offer("Repair", fleet.repair, { class: "primary" }) : offer("Break down", fleet.breakDown, DANGER)),
    lost && offer("Confirm space is clear", fleet.confirmClear, DANGER),
  ];
}

function request(id, answer) {
  if (!answer) return { title: id };
  const [record] = answer.requests;
  if (!record) return null;
  const open = OPEN_STATES.includes(record.state);
  const source = store.site.nodes.get(store.site.stations.get(record.from)?.nodes[0]);
  return {
    title: id,
    state: REQUEST_STATES[record.state],
    place: (open && placeOf(store.live.vehicles.get(record.vehicle))) || source,
    focus: { vehicle: open ? record.vehicle : undefined, stations: [record.from, record.to] },
    why: record.reason && { heading: open ? "Why it waits" : "How it ended", text: record.reason },
    facts: {
      From: link("station", record.from),
      To: link("station", record.to),
      Vehicle: record.vehicle ? link("vehicle", record.vehicle) : "–",
      Priority: record.priority,
      Received: time(record.received_at),
      Release: record.release !== record.received_at && time(record.release),
      [record.picked_at ? "Picked" : "Pickup"]: time(record.picked_at ?? record.pickup_eta),
      [open ? "Expected" : "Ended"]: time(record.finished_at ?? record.eta),
      Due: time(record.due),
      Lateness: lateBadge(record),
    },
    actions: open && [
      action("Reprioritise", () => reprioritise(record)),
      action("Cancel request", () => cancel(record), DANGER),
    ],
  };
}

function lane(id) {
  const found = store.site.lanes.get(id);
  if (!found) return null;
  const closed = store.live.closed_lanes.some((ends) => laneId(...ends) === id);
  const [course] = found.courses;
  const holds = ({ node, held = [] }) => held.some((next, index) => laneId(held[index - 1] ?? node, next) === id);
  const holder = [...store.live.vehicles.values()].find(holds);
  return {
    title: found.name,
    state: laneState(closed),
    place: course ? { ...course.middle, floor: found.floors[0] } : store.site.nodes.get(found.from),
    facts: {
      Traffic: found.twoWay ? "Two-way" : "One-way",
      Length: course && `${course.middle.length.toFixed(1)} m`,
      "Held by": holder ? link("vehicle", holder.id) : "Nobody",
    },
    actions: closed
      ? action("Open lane", () => fleet.openLane(found))
      : action("Close lane", () => fleet.closeLane(found), DANGER),
  };
}

function station(id) {
  const found = store.site.stations.get(id);
  if (!found) return null;
  const coming = [...store.live.vehicles.values()].filter(({ request, goal }) => request && goal === id);
  return {
    title: id,
    place: store.site.nodes.get(found.nodes[0]),
    focus: { stations: [id] },
    facts: {
      Handling: HANDLING[found.handling],
      Nodes: found.nodes.join(", "),
      Coming: coming.length ? coming.map((each, index) => [index > 0 && ", ", link("vehicle", each.id)]) : "Nobody",
    },
    actions: [
      found.handling !== "drop" && action("Request from here", () => newRequest({ from: id })),
      found.handling !== "pick" && action("Request to here", () => newRequest({ to: id })),
    ],
  };
}

function unknownVehicle(id) {
  const found = store.live.unknown_vehicles?.find((each) => each.id === id);
  if (!found) return null;
  return {
    title: id,
    place: placeOf(found),
    note: "The plant file does not name this vehicle. The fleet keeps clear of where it last said it was.",
    actions: action("Confirm space is clear", () => fleet.confirmClear(id), DANGER),
  };
}
