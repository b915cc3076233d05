// Line drawings on a 16 x 16 grid, shared by the page and the map so that a shape means the same in both.

import { h } from "./dom.js";

const RING = "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2";

export const ICONS = {
  alert: "M8 2 14.5 13.5h-13zM8 6.5v3M8 11.5v.01",
  arrow: "M2.5 8h11M9.5 4l4 4-4 4",
  bolt: "M9 1.5 3.5 9H8l-1 5.5L12.5 7H8z",
  box: "M8 2l5.5 2.8v6.4L8 14l-5.5-2.8V4.8zM2.5 4.8 8 7.6l5.5-2.8M8 7.6V14",
  check: "m3 8.5 3.5 3.5L13 4.5",
  clock: `${RING}M8 5v3l2 1.5`,
  closed: `${RING}M5 8h6`,
  cross: "m4 4 8 8M12 4l-8 8",
  download: "M8 2.5v8M4.5 7 8 10.5 11.5 7M3 13.5h10",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  hourglass: "M4 2.5h8L4 13.5h8z",
  lanes: "M2.5 8h11M10.5 5l3 3-3 3M5.5 5l-3 3 3 3",
  lift: "M5 6l3-3 3 3M5 10l3 3 3-3",
  live: "M1.5 8h3l2-5 3 10 2-5h3",
  locate: "M8 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8M8 1.5V4M8 12v2.5M1.5 8H4M12 8h2.5",
  minus: "M3.5 8h9",
  parking: "M5.5 13V3h3.2a2.9 2.9 0 0 1 0 5.8H5.5",
  pause: "M5.5 3.5v9M10.5 3.5v9",
  play: "M5 3l8 5-8 5z",
  plus: "M3.5 8h9M8 3.5v9",
  question: "M5.5 5.5A2.5 2.5 0 1 1 8 8v2M8 13v.01",
  ring: "M8 4.5a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7",
  slash: `${RING}M4 12l8-8`,
  theme: `${RING}v12M8 5h3M8 8h4M8 11h3`,
};

export function icon(name) {
  return h("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": true }, h("path", { d: ICONS[name] }));
}
