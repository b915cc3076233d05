// Starts the console.

import { signIn } from "./access.js";
import { startMap } from "./map/tools.js";
import { startAlerts } from "./panels/alerts.js";
import { startBar } from "./panels/bar.js";
import { startDetails } from "./panels/details.js";
import { startDock } from "./panels/dock.js";
import { startFigures } from "./panels/figures.js";
import { startFleet } from "./panels/fleet.js";
import { store, watch } from "./store.js";
import { stayConnected } from "./stream.js";

const element = (id) => document.getElementById(id);

watch(["link"], () => {
  document.body.dataset.link = store.link;
  document.querySelector("main").hidden = !store.live || store.link === "locked";
});

startBar(element("bar"), element("banners"));
startFigures(element("figures"));
const locate = startMap(element("ground"), element("traffic"), element("map-tools"));
startAlerts(element("alerts"));
startDetails(element("details"), locate);
startFleet(element("fleet"));
startDock(element("dock"));
stayConnected(signIn);
