// What an operator does to vehicles and lanes. Whatever stops the plant, starts a vehicle or frees space asks first.

import { command, post } from "../api.js";
import { ask, attempt, notify } from "../dialogs.js";
import { h } from "../dom.js";

async function instruct(name, fields, done) {
  await command(name, fields);
  notify(done);
}

export function pauseAll() {
  ask({
    title: "Pause all vehicles?",
    text: "Every vehicle stops and keeps its load and its place. Requests are still taken. This is not an emergency stop.",
    confirm: "Pause all",
    danger: true,
    run: () => instruct("pause", {}, "All vehicles are told to pause."),
  });
}

export function resumeAll() {
  ask({
    title: "Resume all vehicles?",
    text: "They move off at once, except those paused by name. Make sure that nobody is on the lanes.",
    confirm: "Resume all",
    run: () => instruct("resume", {}, "All vehicles are told to resume."),
  });
}

export function pause(vehicle) {
  attempt(() => instruct("pause", { vehicle }, `${vehicle} is told to pause.`));
}

export function resume(vehicle) {
  ask({
    title: `Resume ${vehicle}?`,
    text: "It may move off at once. Make sure that nobody is working at it.",
    confirm: "Resume",
    run: () => instruct("resume", { vehicle }, `${vehicle} is told to resume.`),
  });
}

export function charge(vehicle) {
  attempt(() => instruct("charge", { vehicle }, `${vehicle} is sent to charge.`));
}

export function takeOutOfService(vehicle) {
  ask({
    title: `Take ${vehicle} out of service?`,
    text: "It finishes its job, parks and takes no more. It may still move, so pause it before anyone works at it.",
    confirm: "Take out of service",
    danger: true,
    run: () => instruct("take-out-of-service", { vehicle }, `${vehicle} is out of service.`),
  });
}

export function returnToService(vehicle) {
  ask({
    title: `Return ${vehicle} to service?`,
    text: "It may be given a request and move off at once.",
    confirm: "Return to service",
    run: () => instruct("return-to-service", { vehicle }, `${vehicle} is back in service.`),
  });
}

export function confirmClear(vehicle) {
  const box = h("input", { type: "checkbox", required: true });
  ask({
    title: `Is the space of ${vehicle} clear?`,
    text: "Other vehicles will drive through all the space that it holds. If it or its load is still there, they can hit it.",
    fields: [h("label", { class: "tick" }, box, `Someone has looked: ${vehicle} is off the lanes`)],
    confirm: "Free its space",
    danger: true,
    run: () => instruct("remove-vehicle", { vehicle }, `Confirmed. The space of ${vehicle} is freed unless it goes on reporting itself there.`),
  });
}

export function closeLane({ from, to, name }) {
  ask({
    title: `Close lane ${name}?`,
    text: "Vehicles go round it, or wait if there is no other way. One that already holds the lane may still drive through.",
    confirm: "Close lane",
    danger: true,
    run: () => instruct("close-lane", { from, to }, `Lane ${name} is closed.`),
  });
}

export function openLane({ from, to, name }) {
  ask({
    title: `Open lane ${name}?`,
    text: "Vehicles may enter it at once. Make sure that it is clear.",
    confirm: "Open lane",
    run: () => instruct("open-lane", { from, to }, `Lane ${name} is open.`),
  });
}

export function breakDown(vehicle) {
  attempt(() => post("demo/break-down", { vehicle }));
}

export function repair(vehicle) {
  attempt(() => post("demo/repair", { vehicle }));
}
