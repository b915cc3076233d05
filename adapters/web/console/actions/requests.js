// What an operator does with requests.

import { call, command, post, unanswered } from "../api.js";
import { ask, attempt, choice, field, notify } from "../dialogs.js";
import { byName } from "../site.js";
import { select, store } from "../store.js";
import { clock, seconds, span } from "../words.js";

const LOCAL_TIME = { type: "datetime-local", step: 1, max: "9999-01-01T00:00" };

export function newRequest({ from, to } = {}) {
  // Made once for the form, so that sending it again after a lost answer makes no second job.
  const [random] = crypto.getRandomValues(new Uint32Array(1));
  const ownId = `web-${Date.now().toString(36).slice(-6)}${random.toString(36).slice(-3)}`;
  ask({
    title: "New request",
    fields: [
      choice("From", "from", [["", "Choose a station"], ...stations("drop")], from, true),
      choice("To", "to", [["", "Choose a station"], ...stations("pick")], to, true),
      field("Pick up from", "release", LOCAL_TIME, "empty: now"),
      field("Due", "due", LOCAL_TIME, "optional"),
      field("Priority", "priority", { type: "number", step: 1, value: 0 }, "higher goes first"),
      choice("Vehicle", "vehicle", [["", "Any"], ...store.site.vehicles.map((id) => [id, id])]),
      field("Id", "id", { placeholder: ownId }, "optional"),
    ],
    confirm: "Submit",
    aside: { label: "Quote", run: quote },
    async run(values) {
      const { id } = await post("requests", { id: values.id.trim() || ownId, ...requestFields(values) });
      notify(`Request ${id} is taken.`);
      select("request", id);
    },
  });
}

async function quote(values) {
  const { result } = await command("quote", requestFields(values));
  const [pickup, delivery] = [result.pickup_eta, result.eta].map((time) => clock(seconds(time), store.live.time));
  const miss = result.deviation >= 1 ? `, which misses its window by ${span(result.deviation)}` : "";
  return `It could be picked up at ${pickup} and delivered at ${delivery}${miss}. Nothing is booked yet.`;
}

export function reprioritise({ id, priority }) {
  ask({
    title: `Reprioritise ${id}`,
    fields: [
      field("Priority", "priority", { type: "number", step: 1, value: priority, required: true }, "higher goes first"),
      field("Due", "due", LOCAL_TIME, "empty: as it is"),
    ],
    confirm: "Change",
    async run(values) {
      await command("change", { request: id, ...requestFields(values) });
      notify(`Request ${id} is changed.`);
    },
  });
}

export function cancel({ id, from, to, state }) {
  const others = stations("pick").filter(([station]) => station !== from && station !== to);
  const fates = [
    [{ if_loaded: "return" }, `Return it to ${from}`],
    [{ if_loaded: "finish" }, `Deliver it to ${to} all the same`],
    ...others.map(([station]) => [{ if_loaded: "divert", to: station }, `Take it to ${station}`]),
  ];
  // Asked whatever the state, since the pick may begin while the question is open.
  const label = state === "loaded" ? "The load is on board" : "If the load is on board by then";
  ask({
    title: `Cancel request ${id}?`,
    text: `It is to move a load from ${from} to ${to}. Cancelling cannot be undone.`,
    fields: [
      choice(
        label,
        "fate",
        fates.map(([, text], index) => [index, text]),
      ),
    ],
    confirm: "Cancel request",
    danger: true,
    async run({ fate }) {
      await command("cancel", { request: id, ...fates[fate][0] });
      notify(`Request ${id} is cancelled.`);
    },
  });
}

export function exportRequests(query) {
  attempt(async () => {
    const response = await call("requests.csv", { query, signal: null });
    const href = URL.createObjectURL(await response.blob().catch(unanswered));
    Object.assign(document.createElement("a"), { href, download: "requests.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

/** As choices, without those that allow only the given handling. */
function stations(unfit) {
  const fit = [...store.site.stations.values()].filter((station) => station.handling !== unfit);
  return fit
    .map(({ id }) => id)
    .sort(byName)
    .map((id) => [id, id]);
}

/** What is left empty stays undefined, and so is not sent. */
function requestFields({ from, to, release, due, priority, vehicle }) {
  const instant = (local) => (local ? new Date(local).toISOString() : undefined);
  return {
    from,
    to,
    release: instant(release),
    due: instant(due),
    priority: priority ? Number(priority) : undefined,
    vehicle: vehicle || undefined,
  };
}
