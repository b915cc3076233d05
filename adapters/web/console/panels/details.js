// The panel for whatever is selected. What it says of each kind of thing is in subjects.js.

import { h, render } from "../dom.js";
import { poll } from "../poll.js";
import { change, select, store, watch } from "../store.js";
import { badge, iconButton } from "../widgets.js";
import { SUBJECTS } from "./subjects.js";

export function startDetails(panel, locate) {
  let answer; // of the controller about the selection; undefined until it has come
  let opener = null;

  const fetchMore = () => store.selection && SUBJECTS[store.selection.kind].fetch?.(store.selection.id);
  const askAgain = poll(700, fetchMore, (fetched) => fetched && show((answer = fetched)));

  function close() {
    const hadFocus = panel.contains(document.activeElement);
    select(null);
    if (hadFocus) opener?.focus();
  }

  function show() {
    const { selection, live } = store;
    panel.hidden = !selection;
    if (!selection || !live) return;
    const subject = SUBJECTS[selection.kind];
    const about = subject.describe(selection.id, answer) ?? {
      title: selection.id,
      note: "The controller no longer knows it.",
    };
    if (JSON.stringify(about.focus) !== JSON.stringify(store.focus)) change({ focus: about.focus });
    const facts = Object.entries(about.facts ?? {}).filter(([, value]) => value || value === 0);
    render(
      panel,
      h(
        "header",
        {},
        h("h2", { class: "clip", title: about.title }, h("span", { class: "muted" }, `${subject.name} `), about.title),
        about.state && badge(about.state),
        h(
          "span",
          { class: "push state" },
          about.place && iconButton("Show on the map", "locate", () => locate(about.place), "quiet"),
          iconButton("Close the details", "cross", close, "quiet"),
        ),
      ),
      h(
        "div",
        { class: "scroll", key: `${selection.kind} ${selection.id}` },
        about.why && explanation(about.why),
        about.note && h("p", { class: "muted" }, about.note),
        h(
          "dl",
          {},
          facts.map(([name, value]) => h("div", { key: name }, h("dt", { class: "muted" }, name), h("dd", {}, value))),
        ),
      ),
      h("footer", { key: `${selection.kind} ${selection.id}` }, about.actions),
    );
  }

  watch(["selection"], () => {
    if (!panel.contains(document.activeElement)) opener = document.activeElement;
    answer = undefined;
    askAgain();
  });
  watch(["selection", "live", "link"], show);
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape" && !target.closest("input, select") && !document.querySelector("dialog")) close();
  });
}

/** The controller gives a chain of causes, parted by semicolons, with the root last. */
function explanation({ heading, text, causes = [] }) {
  const steps = text.split("; ").map((step) => h("li", {}, step));
  return h(
    "div",
    { class: "why", role: "group", "aria-label": heading },
    h("h3", {}, heading),
    h("ol", {}, steps),
    causes.length > 0 && h("p", { class: "muted" }, "Root cause: ", causes.at(-1)),
  );
}
