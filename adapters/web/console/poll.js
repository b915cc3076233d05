// Asks again and again for what the stream does not carry: one call at a time, and none that nobody would see.

import { ApiError } from "./api.js";
import { store, watch } from "./store.js";

/**
 * `fetch` returns a promise, or nothing while no answer is wanted. `show` gets the answer, or null and the error.
 * Returns a function to call when the question has changed: it asks at once, and drops the answer to the old one.
 */
export function poll(interval, fetch, show) {
  let question = 0;
  let asking = false;
  let askedAt = -Infinity;

  async function ask() {
    if (asking || store.link !== "live" || document.hidden || performance.now() - askedAt < interval) return;
    const promise = fetch();
    if (!promise) return;
    const asked = question;
    asking = true;
    askedAt = performance.now();
    const [answer, error] = await promise.then(
      (value) => [value],
      (failure) => [null, failure],
    );
    asking = false;
    if (error && !(error instanceof ApiError)) throw error;
    if (asked === question) show(answer, error);
    else ask();
  }

  watch(["live", "link"], ask);
  return () => {
    question += 1;
    askedAt = -Infinity;
    ask();
  };
}
