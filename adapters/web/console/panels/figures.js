// The headline figures: is work flowing, is it on time, and how is the fleet.

import { h, render } from "../dom.js";
import { icon } from "../icons.js";
import { store, watch } from "../store.js";
import { span } from "../words.js";

export function startFigures(panel) {
  watch(["live"], () => {
    const { queued, assigned, loaded, late, vehicles, working, charging, unavailable, waiting, ...ended } =
      store.live.figures;
    const known = (value, format) => (value === undefined ? "–" : format(value));
    const tiles = [
      tile("Open requests", queued + assigned + loaded, `${queued} queued`),
      tile("Delivered", ended.delivered_last_hour, "last hour", ended.failed && `${ended.failed} failed so far`),
      tile("Service time", known(ended.mean_service_time, span), "mean"),
      tile(
        "On time",
        known(ended.on_time, (share) => `${Math.floor(share * 100 + 1e-6)}%`),
        "none late now",
        late && `${late} late now`,
      ),
      tile("Working", `${working}/${vehicles}`, `${charging} charging`),
      tile("Waiting", waiting, "none down", unavailable && `${unavailable} down`),
    ];
    render(panel, h("dl", {}, tiles));
  });
}

function tile(name, value, remark, trouble) {
  const aside = trouble
    ? h("span", { class: "state bad" }, icon("alert"), trouble)
    : h("span", { class: "muted" }, remark);
  return h(
    "div",
    {},
    h("dt", { class: "muted clip" }, name),
    h("dd", {}, h("strong", { class: "number" }, value), aside),
  );
}
