// The style sheet's colours and font, resolved for the canvas, and the shapes that it shares with the page.

import { ICONS } from "../icons.js";

const NAMES = "panel ink muted accent good warn bad floor grid lane marking idle cargo tape heat-1 heat-2 heat-3".split(
  " ",
);
const PATHS = Object.fromEntries(Object.entries(ICONS).map(([name, path]) => [name, new Path2D(path)]));

export function readPalette(probe) {
  const resolved = (name) => {
    probe.style.color = `var(--${name})`;
    return [name, getComputedStyle(probe).color];
  };
  const colours = Object.fromEntries(NAMES.map(resolved));
  const family = getComputedStyle(probe).fontFamily;
  return { ...colours, busy: colours.accent, font: (weight, size) => `${weight} ${size}px ${family}` };
}

export function drawIcon(context, name, column, row, size, colour) {
  context.save();
  context.translate(column - size / 2, row - size / 2);
  context.scale(size / 16, size / 16);
  Object.assign(context, { strokeStyle: colour, lineWidth: 1.9 });
  context.stroke(PATHS[name]);
  context.restore();
}

/** An icon on a disc, which stands out on anything. */
export function drawBadge(context, name, column, row, radius, colour, palette) {
  context.beginPath();
  context.arc(column, row, radius, 0, 2 * Math.PI);
  Object.assign(context, { fillStyle: colour, strokeStyle: palette.floor, lineWidth: 1.5 });
  context.fill();
  context.stroke();
  drawIcon(context, name, column, row - (name === "alert" ? 0.7 : 0), radius * 1.4, palette.panel);
}

/** Strokes the lines, given in metres, as one path. */
export function drawLines({ context, camera }, lines, colour, width, { alpha = 1, dash = [] } = {}) {
  context.save();
  context.beginPath();
  for (const points of lines) camera.trace(context, points);
  Object.assign(context, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha });
  if (width < 3) Object.assign(context, { lineCap: "butt", lineJoin: "bevel" }); // round ones would not show
  context.setLineDash(dash);
  context.stroke();
  context.restore();
}
