// Describes elements and patches the page to match, so that focus and scrolling outlast each update.
// Text only ever becomes text nodes and attribute values: nothing here parses markup.

const SVG_TAGS = new Set(["svg", "path"]);
const applied = new WeakMap(); // node -> { key, properties }

/** `key` keeps an element's identity in a list, `on...` are handlers, and `style` is an object. */
export function h(tag, properties = {}, ...children) {
  return { tag, properties, children };
}

/** Children that are null, undefined, false or empty text are left out. */
export function render(parent, ...children) {
  const unused = new Map([...parent.childNodes].map((node) => [applied.get(node)?.key ?? node, node]));
  const nodes = [];
  for (const [key, child] of keyed(children, "")) {
    const node = unused.get(key) ?? create(child.tag);
    unused.delete(key);
    if (child.tag) update(node, child);
    else if (node.data !== String(child)) node.data = child;
    applied.set(node, { key, properties: child.properties });
    nodes.push(node);
  }
  for (const node of unused.values()) node.remove();
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function* keyed(children, path) {
  for (const [index, child] of children.entries()) {
    if (Array.isArray(child)) yield* keyed(child, `${path}${index}.`);
    else if (child || child === 0) yield [`${path}${child.tag}:${child.properties?.key ?? index}`, child];
  }
}

function create(tag) {
  if (!tag) return document.createTextNode("");
  return SVG_TAGS.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
}

function update(element, { properties, children }) {
  const before = applied.get(element)?.properties ?? {};
  for (const name of Object.keys({ ...before, ...properties })) {
    const value = properties[name];
    if (name === "key" || value === before[name]) continue;
    if (name.startsWith("on")) element[name] = value;
    else if (name === "style") Object.assign(element.style, value);
    else if (value == null || (value === false && !name.startsWith("aria-"))) element.removeAttribute(name);
    else element.setAttribute(name, value);
  }
  render(element, ...children);
}
