// Questions that must be answered first, and notices of how an action went.

import { ApiError } from "./api.js";
import { h, render } from "./dom.js";
import { icon } from "./icons.js";
import { button, iconButton, options } from "./widgets.js";

const NOTICE_TIME = 4000; // milliseconds

/**
 * Shows a form until `run` has taken its values without an ApiError, or the user gives up. Resolves when it closes.
 * `aside` is a second button, { label, run }, whose words are shown in the form.
 */
export function ask({ title, text, fields = [], confirm, danger = false, dismiss = "Back", aside, run }) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.setAttribute("aria-label", title);
  let busy = false;

  async function carryOut(work, closing) {
    const form = dialog.querySelector("form");
    if (busy || !form.reportValidity()) return;
    busy = true;
    show();
    let outcome = {};
    try {
      outcome = { words: await work(Object.fromEntries(new FormData(form))) };
      if (closing) dialog.close();
    } catch (error) {
      outcome = { words: refusal(error), failed: true };
      if (!dialog.isConnected) notify(outcome.words, true);
    } finally {
      busy = false;
      show(outcome);
    }
  }

  function onsubmit(event) {
    event.preventDefault();
    carryOut(run, true);
  }

  function show({ words, failed } = {}) {
    const footer = [
      aside && button(aside.label, () => carryOut(aside.run, false)),
      dismiss && button(dismiss, () => dialog.close(), { class: "push" }),
      h("button", { class: danger ? "primary danger" : "primary" }, confirm),
    ];
    const parts = [
      h("h2", {}, title),
      h("p", { class: "muted" }, text),
      h("div", { class: "fields" }, fields),
      h("p", { role: "alert", class: failed ? "note bad" : "note" }, words),
      h("footer", {}, footer),
    ];
    render(dialog, h("form", { onsubmit, "aria-busy": busy }, parts));
  }

  show();
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.remove())));
}

export function field(label, name, properties = {}, hint = null) {
  const caption = h("span", {}, label, hint && h("small", {}, ` ${hint}`));
  return h("label", {}, caption, h("input", { name, autocomplete: "off", ...properties }));
}

export function choice(label, name, choices, chosen, required = false) {
  return h("label", {}, label, h("select", { name, required, "aria-label": label }, options(choices, chosen)));
}

/** For an action that needs no question. */
export async function attempt(work) {
  try {
    await work();
  } catch (error) {
    notify(refusal(error), true);
  }
}

/** Word of a failure stays until it is dismissed or the next notice comes. */
export function notify(words, failed = false) {
  const notice = document.createElement("div");
  notice.className = failed ? "notice refused" : "notice";
  const close = () => notice.remove();
  render(notice, icon(failed ? "alert" : "check"), words, failed && iconButton("Dismiss", "cross", close));
  document.getElementById("notices").replaceChildren(notice);
  if (!failed) setTimeout(close, NOTICE_TIME);
}

function refusal(error) {
  if (!(error instanceof ApiError)) throw error;
  return `${error.status ? "Refused" : "No answer"}: ${error.message}`;
}
