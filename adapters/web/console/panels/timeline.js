// The plan over time: a row a vehicle, a bar from pick to delivery, a bracket for the window, hatching when late.

import { get } from "../api.js";
import { h } from "../dom.js";
import { poll } from "../poll.js";
import { byName } from "../site.js";
import { isSelected } from "../store.js";
import { button, choose, chooser, empty, link } from "../widgets.js";
import { REQUEST_STATES, capitalised, clock, seconds, span } from "../words.js";

const RANGES = { 300: 60, 900: 120, 3600: 600, 7200: 1200 }; // seconds shown -> seconds between ticks
const PAST = 0.4; // of the range
const ROWS = 30;
const TRACK = 24; // pixels
const KEY = { delivered: "Done", loaded: "Under way", queued: "Planned", window: "Window", late: "Late" };

export function timelineTab(isShown, redraw) {
  let range = 300;
  let limit = ROWS;
  let plan = null;
  let failure = null;

  const refresh = poll(
    2000,
    () => isShown() && get("timeline", { past: range * PAST }),
    (answer, error) => {
      [plan, failure] = [answer ?? plan, error];
      redraw();
    },
  );

  const tools = () => [
    h(
      "ul",
      { class: "key", "aria-label": "Key" },
      Object.entries(KEY).map(([name, word]) =>
        h("li", { class: "state" }, h("span", { class: `swatch ${name}` }), word),
      ),
    ),
    chooser(
      "Range",
      Object.keys(RANGES).map((length) => [length, span(length)]),
      String(range),
      (chosen) => refresh((range = Number(chosen))),
    ),
  ];

  function body() {
    if (failure || !plan) return empty(failure ? capitalised(failure.message) : "Loading…");
    const now = seconds(plan.now);
    const axis = { now, first: now - range * PAST, last: now + range * (1 - PAST), step: RANGES[range] };
    const vehicles = plan.vehicles.toSorted((one, other) => byName(one.id, other.id));
    return [
      h(
        "div",
        { class: "timeline" },
        ticks(axis),
        vehicles.slice(0, limit).map(({ id, requests }) => line(id, link("vehicle", id), requests, axis)),
        plan.unplanned.length > 0 && line(null, "No vehicle yet", plan.unplanned, axis),
        h("div", { class: "now-line" }, h("span", { style: { left: `${PAST * 100}%` } })),
      ),
      vehicles.length > limit && button("Show more", () => redraw((limit += ROWS)), { class: "more" }),
    ];
  }

  return { tools, body, refresh };
}

function share({ first, last }, time) {
  return Math.min(Math.max((time - first) / (last - first), 0), 1) * 100;
}

function ticks(axis) {
  const marks = [];
  for (let time = Math.ceil(axis.first / axis.step) * axis.step; time < axis.last; time += axis.step) {
    marks.push(h("time", { key: time, style: { left: `${share(axis, time)}%` } }, clock(time).slice(0, -3)));
  }
  return h("div", { class: "line axis", "aria-hidden": true }, h("div"), h("div", { class: "track" }, marks));
}

/** Requests whose bars or windows would overlap go on tracks of their own. */
function line(key, heading, requests, axis) {
  const ends = [];
  const parts = requests
    .map((request) => extent(request, axis))
    .filter(({ from, to }) => to > axis.first && from < axis.last)
    .sort((one, other) => one.from - other.from)
    .map((entry) => {
      const free = ends.findIndex((end) => end <= entry.from + 1);
      const track = free < 0 ? ends.length : free;
      ends[track] = entry.to;
      return marks(entry, `${track * TRACK}px`, axis);
    });
  const height = `${Math.max(ends.length, 1) * TRACK}px`;
  return h(
    "div",
    { key, class: "line" },
    h("div", { class: "clip" }, heading),
    h("div", { class: "track", style: { height } }, parts),
  );
}

/** One whose times are not known yet gets a stub where it can start at the earliest. */
function extent(request, { now, step }) {
  const [release, due] = [seconds(request.release ?? request.received_at), seconds(request.due)];
  const start = seconds(request.start) ?? seconds(request.end) ?? Math.max(release, now);
  const end = seconds(request.end) ?? Math.max(start, now) + step * 0.6;
  const [from, to] = due === undefined ? [start, end] : [Math.min(start, release), Math.max(end, due)];
  return { request, release, due, start, end, from, to };
}

function marks({ request, release, due, start, end }, top, axis) {
  const { id, from, to, state, late } = request;
  const place = (first, last) => ({
    top,
    left: `${share(axis, first)}%`,
    width: `${share(axis, last) - share(axis, first)}%`,
  });
  const remark = late ? `${span(late)} late` : !request.end && "time not known";
  const times = request.end && `${clock(start, axis.now)} to ${clock(end, axis.now)}`;
  const facts = [
    `${id}: ${from} → ${to}`,
    REQUEST_STATES[state].word,
    times,
    due && `due ${clock(due, axis.now)}`,
    remark,
  ];
  const title = facts.filter(Boolean).join(", ");
  const bar = {
    type: "button",
    class: `job ${state} ${request.end ? "" : "endless"}`,
    style: place(start, end),
    title,
    "aria-label": title,
  };
  return h(
    "div",
    { key: id },
    due !== undefined && due > axis.first && h("span", { class: "window", style: place(release, due) }),
    late > 0 && h("span", { class: "late", style: place(due, end) }),
    h(
      "button",
      { ...bar, "aria-current": isSelected("request", id), onclick: choose("request", id) },
      h("span", {}, id, remark && ` · ${remark}`),
    ),
  );
}
