// Moves the camera by mouse, touch and keyboard, and tells a tap from a drag.

const TAP_SLACK = 6; // pixels
const KEY_STEP = 60;
export const ZOOM_STEP = 1.4;

const KEYS = {
  ArrowLeft: (camera) => camera.pan(KEY_STEP, 0),
  ArrowRight: (camera) => camera.pan(-KEY_STEP, 0),
  ArrowUp: (camera) => camera.pan(0, KEY_STEP),
  ArrowDown: (camera) => camera.pan(0, -KEY_STEP),
  "+": (camera) => camera.zoom(ZOOM_STEP),
  "=": (camera) => camera.zoom(ZOOM_STEP),
  "-": (camera) => camera.zoom(1 / ZOOM_STEP),
  0: (camera) => camera.fit(),
};

export function followGestures(canvas, camera, { moved, tapped, hovered }) {
  const pointers = new Map();
  let travelled = 0;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    travelled = pointers.size > 1 ? Infinity : 0;
  });

  canvas.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return hovered(event.offsetX, event.offsetY);
    const before = grip(pointers);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    const after = grip(pointers);
    travelled += Math.hypot(after.column - before.column, after.row - before.row);
    if (travelled <= TAP_SLACK) return;
    camera.pan(after.column - before.column, after.row - before.row);
    if (before.span && after.span) camera.zoom(after.span / before.span, after.column, after.row);
    moved();
  });

  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled <= TAP_SLACK) tapped(event.offsetX, event.offsetY);
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));

  const turnWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    const pinching = event.ctrlKey; // as a touchpad reports it, in far smaller steps
    camera.zoom(Math.exp(-pixels * (pinching ? 0.01 : 0.002)), event.offsetX, event.offsetY);
    moved();
  };
  canvas.addEventListener("wheel", turnWheel, { passive: false });

  canvas.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(KEYS, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    KEYS[event.key](camera);
    moved();
  });
}

function grip(pointers) {
  const [first, second = first] = pointers.values();
  return {
    column: (first[0] + second[0]) / 2,
    row: (first[1] + second[1]) / 2,
    span: Math.hypot(first[0] - second[0], first[1] - second[1]),
  };
}
