// What the page knows, and who wants to hear when it changes.

export const store = {
  session: null, // the plant's name and the user's role
  site: null, // the layout
  live: null, // the stream's state, with `vehicles` as a Map
  link: "connecting", // or "live", "lost" or "locked"
  refusal: null, // the words of a controller that refuses the link
  selection: null, // { kind: "vehicle" | "request" | "lane" | "station" | "unknownVehicle", id }
  focus: null, // { vehicle, causes, stations }: what the map points out for the selection
};

const listeners = new EventTarget();

export function change(fields) {
  Object.assign(store, fields);
  for (const name of Object.keys(fields)) listeners.dispatchEvent(new Event(name));
}

export function watch(names, listener) {
  for (const name of names) listeners.addEventListener(name, () => listener());
}

export function select(kind, id) {
  change({ focus: null, selection: kind ? { kind, id } : null });
}

export function isSelected(kind, id) {
  return store.selection?.kind === kind && store.selection.id === id;
}

/** A snapshot replaces all. An update has only what changed, with null for what has gone. */
export function absorb(event, { vehicles = {}, ...rest }) {
  const live = event === "snapshot" ? { vehicles: new Map() } : store.live;
  merge(live, rest);
  for (const [id, fields] of Object.entries(vehicles)) {
    live.vehicles.set(id, merge(live.vehicles.get(id) ?? { id }, fields));
  }
  change({ live });
}

function merge(target, fields) {
  for (const [name, value] of Object.entries(fields)) {
    if (value === null) delete target[name];
    else target[name] = value;
  }
  return target;
}
