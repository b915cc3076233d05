// The small parts that the panels share.

import { h } from "./dom.js";
import { icon } from "./icons.js";
import { isSelected, select, store } from "./store.js";
import { LOW_BATTERY, clock, lateness, seconds, span } from "./words.js";

export function badge({ word, icon: name, tone }) {
  return h("span", { class: `state ${tone}` }, icon(name), word);
}

export function button(label, onclick, { icon: name, ...properties } = {}) {
  return h("button", { type: "button", onclick, ...properties }, name && icon(name), label);
}

export function iconButton(label, name, onclick, style = "") {
  return h(
    "button",
    { type: "button", class: `square ${style}`, title: label, "aria-label": label, onclick },
    icon(name),
  );
}

/** A button that changes something. A viewer has none, and none works on a picture that is out of date. */
export function action(label, onclick, properties = {}) {
  if (store.session?.role !== "operator") return null;
  // The second half of a double click may land on a button that the first half has put under the pointer.
  const once = ({ detail }) => detail <= 1 && onclick();
  return button(label, once, { disabled: store.link !== "live", ...properties });
}

/** Selects on a click. From the keyboard the focus follows, as the details are many tab stops away. */
export function choose(kind, id) {
  return (event) => {
    event.stopPropagation();
    select(kind, id);
    if (event.detail === 0) document.getElementById("details").focus();
  };
}

export function link(kind, id, text = id) {
  return h("button", { type: "button", class: "name", title: text, onclick: choose(kind, id) }, text);
}

export function row(kind, id, cells) {
  const properties = { key: id, "data-kind": kind, "aria-current": isSelected(kind, id), onclick: choose(kind, id) };
  return h(
    "tr",
    properties,
    cells.map((cell) => h("td", {}, cell)),
  );
}

/** `columns` maps each heading to its width. */
export function table(name, columns, rows) {
  const headings = Object.entries(columns).map(([heading, width]) =>
    h("th", { scope: "col", style: { width } }, heading),
  );
  return h("table", { "aria-label": name }, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, rows));
}

export function searchBox(label, changed) {
  const oninput = (event) => changed(event.target.value.trim());
  return h("input", { type: "search", placeholder: label, "aria-label": label, maxlength: 100, oninput });
}

export function options(choices, chosen) {
  return choices.map(([value, text]) => h("option", { key: value, value, selected: value === chosen }, text));
}

export function chooser(label, choices, chosen, changed) {
  return h(
    "select",
    { "aria-label": label, onchange: (event) => changed(event.target.value) },
    options(choices, chosen),
  );
}

export function contains(text, part) {
  return text.toLowerCase().includes(part.toLowerCase());
}

export function empty(text) {
  return h("p", { class: "empty" }, text);
}

export function time(iso) {
  return iso && h("time", { datetime: iso }, clock(seconds(iso), store.live.time));
}

export function battery(percent) {
  if (percent === undefined) return null;
  const low = percent < LOW_BATTERY;
  const gauge = h("span", { class: "gauge" }, h("span", { style: { width: `${percent}%` } }));
  return h(
    "span",
    { class: `state number ${low ? "bad" : "muted"}` },
    low ? icon("alert") : gauge,
    `${Math.round(percent)}%`,
  );
}

export function lateBadge(request) {
  const late = lateness(request, store.live.time);
  return late > 0 && badge({ word: `${span(late)} late`, icon: "clock", tone: "bad" });
}
