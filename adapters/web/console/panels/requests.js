// Requests, open and past, newest first and a page at a time.

import { exportRequests } from "../actions/requests.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { poll } from "../poll.js";
import { badge, button, chooser, empty, iconButton, lateBadge, link, row, searchBox, table, time } from "../widgets.js";
import { OPEN_STATES, REQUEST_STATES, capitalised } from "../words.js";

const PAGE = 50;
const FILTERS = [
  ["", "All states"],
  ["open", "Open"],
  ...Object.entries(REQUEST_STATES).map(([name, { word }]) => [name, word]),
];
const COLUMNS = {
  Request: "12%",
  State: "100px",
  Move: "21%",
  Vehicle: "7%",
  Priority: "54px",
  Due: "80px",
  Delivery: "92px",
  Remark: "auto",
};

export function requestsTab(isShown, redraw) {
  const filter = { q: "", state: "" };
  let cursors = []; // of the pages that lead to this one
  let page = null;
  let failure = null;

  const query = () => ({ q: filter.q, state: filter.state === "open" ? OPEN_STATES : filter.state });
  // The cause of a wait changes while its request does not, so this asks by the clock.
  const refresh = poll(
    1000,
    () => isShown() && get("requests", { ...query(), limit: PAGE, cursor: cursors.at(-1) }),
    (answer, error) => {
      [page, failure] = [answer ?? page, error];
      redraw();
    },
  );

  function turnTo(path, fields = {}) {
    cursors = path;
    Object.assign(filter, fields);
    refresh();
  }

  const tools = () => [
    searchBox("Find requests", (q) => turnTo([], { q })),
    chooser("State", FILTERS, filter.state, (state) => turnTo([], { state })),
    iconButton("Export as CSV", "download", () => exportRequests(query())),
  ];

  function body() {
    const [trail, none] = [cursors, filter.q || filter.state ? "No request matches." : "No requests yet."];
    return [
      failure && empty(capitalised(failure.message)),
      table("Requests", COLUMNS, page?.requests.map(entry)),
      page?.requests.length === 0 && empty(none),
      trail.length > 0 && button("Newer", () => turnTo(trail.slice(0, -1)), { class: "more" }),
      page?.next &&
        button("Older", () => trail.at(-1) !== page.next && turnTo([...trail, page.next]), { class: "more" }),
    ];
  }

  return { tools, body, refresh };
}

function entry(request) {
  const { id, from, to, finished_at: finishedAt, eta, reason } = request;
  const muted = (...parts) => h("span", { class: "muted" }, parts);
  return row("request", id, [
    link("request", id),
    badge(REQUEST_STATES[request.state]),
    h("span", { title: `${from} → ${to}` }, from, muted(" → "), to),
    request.vehicle,
    request.priority || muted(0),
    time(request.due) ?? muted("–"),
    finishedAt ? request.state === "delivered" && time(finishedAt) : eta && muted("≈ ", time(eta)),
    [lateBadge(request), reason && h("span", { class: "muted", title: reason }, ` ${reason}`)],
  ]);
}
