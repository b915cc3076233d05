// The tabs under the map. Each tab is made with (isShown, redraw) and gives its tools and its body.

import { h, render } from "../dom.js";
import { store, watch } from "../store.js";
import { iconButton } from "../widgets.js";
import { lanesTab } from "./lanes.js";
import { requestsTab } from "./requests.js";
import { timelineTab } from "./timeline.js";

const STEPS = { ArrowLeft: -1, ArrowRight: 1 };

export function startDock(panel) {
  const makers = { Requests: requestsTab, Timeline: timelineTab, Lanes: lanesTab };
  const names = Object.keys(makers);
  let current = names[0];
  const tabs = Object.fromEntries(names.map((name) => [name, makers[name](() => current === name, show)]));

  function open(name) {
    current = name;
    tabs[name].refresh?.();
    show();
    document.getElementById(`tab-${name}`).focus();
  }

  function onkeydown({ key }) {
    if (Object.hasOwn(STEPS, key)) open(names.at((names.indexOf(current) + STEPS[key]) % names.length));
  }

  function tab(name) {
    const chosen = name === current;
    const properties = { id: `tab-${name}`, role: "tab", "aria-selected": chosen, tabindex: chosen ? 0 : -1 };
    return h("button", { type: "button", onclick: () => open(name), ...properties }, name);
  }

  function show() {
    if (!store.live) return;
    render(
      panel,
      h(
        "header",
        {},
        h("div", { role: "tablist", onkeydown }, names.map(tab)),
        names.map((name) => h("div", { class: "tools push", hidden: name !== current }, tabs[name].tools())),
        iconButton("More or less room for this panel", "lift", () => panel.classList.toggle("tall"), "quiet"),
      ),
      h(
        "div",
        { key: current, class: "scroll", role: "tabpanel", "aria-labelledby": `tab-${current}` },
        tabs[current].body(),
      ),
    );
  }

  watch(["site", "selection", "link"], show);
}
