// How states, times and spans are put. Each state has a word and a shape, so that its colour is never alone.

const state = (word, icon, tone) => ({ word, icon, tone });

const CONDITIONS = {
  "emergency-stop": state("Emergency stop", "alert", "bad"),
  fault: state("Fault", "alert", "bad"),
  offline: state("Offline", "question", "bad"),
  manual: state("Driven by hand", "alert", "warn"),
  paused: state("Paused", "pause", "warn"),
};

const ACTIVITIES = {
  unheard: state("Not heard yet", "question", "warn"),
  absent: state("Off the lanes", "slash", "muted"),
  unavailable: state("Unavailable", "alert", "warn"),
  idle: state("Idle", "ring", "muted"),
  moving: state("Moving", "arrow", "muted"),
  fetching: state("Fetching", "arrow", "busy"),
  carrying: state("Carrying", "box", "busy"),
  charging: state("Charging", "bolt", "good"),
};

const OUT_OF_SERVICE = state("Out of service", "slash", "warn");
const WAITING = state("Waiting", "hourglass", "warn");

export const REQUEST_STATES = {
  queued: state("Queued", "clock", "muted"),
  assigned: state("Assigned", "arrow", "busy"),
  loaded: state("Loaded", "box", "busy"),
  delivered: state("Delivered", "check", "good"),
  cancelled: state("Cancelled", "slash", "muted"),
  failed: state("Failed", "alert", "bad"),
};

export const OPEN_STATES = ["queued", "assigned", "loaded"];
export const LOW_BATTERY = 20; // per cent

/** The one thing that a person most needs to know of it. */
export function vehicleState({ activity, condition, paused, waiting, out_of_service: out }) {
  if (activity === "unheard" || activity === "absent") return ACTIVITIES[activity];
  if (condition in CONDITIONS) return CONDITIONS[condition];
  if (paused) return CONDITIONS.paused;
  if (out) return OUT_OF_SERVICE;
  return waiting && activity !== "unavailable" && activity !== "charging" ? WAITING : ACTIVITIES[activity];
}

export function seconds(time) {
  return time === undefined ? undefined : Date.parse(time) / 1000;
}

const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });
const DATE = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });

/** In the browser's zone, with the date unless it is the day of `now`. Both are seconds since the epoch. */
export function clock(time, now = time) {
  const [date, today] = [new Date(time * 1000), new Date(now * 1000)];
  return date.toDateString() === today.toDateString() ? TIME.format(date) : `${DATE.format(date)} ${TIME.format(date)}`;
}

export function span(length) {
  const whole = Math.max(Math.round(length), 0);
  if (whole < 120) return `${whole} s`;
  return whole < 7200 ? `${Math.round(whole / 60)} min` : `${(whole / 3600).toFixed(1)} h`;
}

/** Seconds past its due time, as it turned out or as expected; 0 if it is not late. */
export function lateness(request, now) {
  if (!request.due || request.state === "cancelled" || request.state === "failed") return 0;
  const end = seconds(request.finished_at) ?? Math.max(seconds(request.eta) ?? now, now);
  return Math.max(Math.round(end - seconds(request.due)), 0);
}

export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function laneState(closed) {
  return closed ? state("Closed", "closed", "bad") : state("Open", "check", "muted");
}
