// The top bar, and the banners for what concerns the whole plant.

import { signOut } from "../access.js";
import { pauseAll, resumeAll } from "../actions/fleet.js";
import { newRequest } from "../actions/requests.js";
import { h, render } from "../dom.js";
import { icon } from "../icons.js";
import { store, watch } from "../store.js";
import { switchTheme } from "../theme.js";
import { action, badge, button, iconButton } from "../widgets.js";
import { clock } from "../words.js";

const LINKS = {
  connecting: { word: "Connecting", icon: "clock", tone: "muted" },
  live: { word: "Live", icon: "live", tone: "good" },
  lost: { word: "Not connected", icon: "alert", tone: "bad" },
  locked: { word: "Signed out", icon: "slash", tone: "muted" },
};

export function startBar(bar, banners) {
  function show() {
    const { session, live, link } = store;
    const title = [link === "lost" && "Not connected", session?.plant, "Guidepath"].filter(Boolean).join(" · ");
    if (document.title !== title) document.title = title;
    render(
      bar,
      h("h1", {}, h("img", { src: "favicon.svg", alt: "", width: 22, height: 22 }), "Guidepath"),
      session && h("span", { id: "plant-name", class: "clip" }, session.plant),
      session?.demo && h("span", { class: "tag" }, "Demo · simulated fleet"),
      session?.role === "viewer" && h("span", { class: "tag" }, "View only"),
      h(
        "span",
        { id: "link", class: "state push" },
        badge(LINKS[link]),
        link === "live" && live && h("time", { class: "muted" }, clock(live.time)),
      ),
      live?.paused
        ? action("Resume all", resumeAll, { icon: "play" })
        : action("Pause all", pauseAll, { icon: "pause" }),
      action("New request", () => newRequest(), { icon: "plus", class: "primary" }),
      session?.tokens && button("Sign out", signOut, { class: "quiet" }),
      iconButton("Switch between light and dark", "theme", switchTheme, "quiet"),
    );
    render(banners, link === "lost" ? lost() : link === "live" && live && warnings(live));
  }
  watch(["live", "link"], show);
  show();
}

function lost() {
  const { live, refusal } = store;
  const stale = live ? ` This picture is from ${clock(live.time)}, and vehicles may have moved since.` : "";
  const words = `No connection to the controller${refusal ? `: ${refusal}` : ""}.${stale} Trying again…`;
  return h("p", { id: "lost", class: "banner" }, icon("alert"), words);
}

function warnings({ paused, hindrance }) {
  return [
    paused &&
      h("p", { class: "banner" }, icon("pause"), "The whole fleet is paused. Nothing moves until it is resumed."),
    hindrance && h("p", { class: "banner" }, icon("alert"), `Requests are not taken now: ${hindrance}`),
  ];
}
