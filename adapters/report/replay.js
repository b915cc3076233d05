// Plays the recorded moves. Each is a piece of constant acceleration or turning, which holds until the next begins.
"use strict";
const run = JSON.parse(document.getElementById("run").textContent);
const [play, slider, clock, speed] = ["play", "time", "clock", "speed"].map((id) => document.getElementById(id));
const layers = document.querySelectorAll(".fleet");
const MOST_NAMED = 30;
const LEAST_PIXELS = 7; // of a vehicle's length
let frame = null;

function add(parent, tag, attributes = {}) {
  return set(parent.appendChild(document.createElementNS(layers[0].namespaceURI, tag)), attributes);
}

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// The last row that begins by that time.
function rowAt(rows, time) {
  let [low, high] = [0, rows.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (rows[middle][0] <= time) low = middle;
    else high = middle;
  }
  return rows[low];
}

const fleet = run.vehicles.map((vehicle) => {
  const group = add(layers[0], "g", { class: "vehicle" });
  const tip = add(group, "title");
  const turned = add(group, "g");
  const body = add(turned, "rect", { rx: 2, stroke: "#18212c" });
  const cargo = add(turned, "rect", { fill: "#ffe3ab", stroke: "#7a5410" });
  const name = add(group, "text", { y: 4 });
  if (run.vehicles.length <= MOST_NAMED) name.textContent = vehicle.id.slice(-14);
  return { ...vehicle, group, tip, turned, body, cargo, name };
});

function draw(vehicle, time) {
  const [start, floor = 0, loaded = 0, x = 0, y = 0, theta = 0, course = 0, pace = 0, acceleration = 0, spin = 0] =
    rowAt(vehicle.moves, time);
  if (floor < 0) return vehicle.group.remove();
  if (vehicle.group.parentNode !== layers[floor]) layers[floor].append(vehicle.group);
  const [left, top, scale] = run.floors[floor];
  const elapsed = time - start;
  const distance = (pace + (acceleration * elapsed) / 2) * elapsed;
  const across = left + (x + distance * Math.cos(course)) * scale;
  const down = top - (y + distance * Math.sin(course)) * scale;
  const enlarged = Math.max(scale, LEAST_PIXELS / vehicle.bodies[loaded][0]);
  const [length, width, offset] = vehicle.bodies[loaded].map((metres) => metres * enlarged);
  const [doing, fill] = run.uses[rowAt(vehicle.spans, time)?.[1] ?? run.uses.length - 1];
  const side = loaded ? Math.min(length, width) / 2 : 0;
  set(vehicle.group, { transform: `translate(${across.toFixed(1)} ${down.toFixed(1)})` });
  set(vehicle.turned, { transform: `rotate(${(-(theta + spin * elapsed) * 180) / Math.PI})` });
  set(vehicle.body, { x: offset - length / 2, y: -width / 2, width: length, height: width, fill });
  set(vehicle.cargo, { x: offset - side / 2, y: -side / 2, width: side, height: side });
  set(vehicle.name, { x: Math.max(length, width) / 2 + 4 });
  vehicle.tip.textContent = `${vehicle.id}: ${doing}`;
}

function show() {
  const time = slider.valueAsNumber;
  const two = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  clock.textContent = `${Math.floor(time / 3600)}:${two(time / 60)}:${two(time)}`;
  for (const vehicle of fleet) draw(vehicle, time);
}

function atEnd() {
  return slider.valueAsNumber >= Number(slider.max);
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  play.textContent = "Play";
}

function advance(before) {
  frame = requestAnimationFrame((now) => {
    // A hidden tab gets no frames, and should not skip ahead for that.
    slider.valueAsNumber += (Math.min(now - (before ?? now), 500) / 1000) * Number(speed.value);
    show();
    if (atEnd()) pause();
    else advance(now);
  });
}

play.addEventListener("click", () => {
  if (frame !== null) return pause();
  if (atEnd()) slider.valueAsNumber = 0;
  play.textContent = "Pause";
  advance();
});
slider.addEventListener("input", show);
show();
