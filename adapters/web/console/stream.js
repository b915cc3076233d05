// Keeps the store in step with the controller's event stream, and says when it is not.

import { ApiError, call, get, unanswered } from "./api.js";
import { Site } from "./site.js";
import { absorb, change, store } from "./store.js";

const SILENCE = 3000; // milliseconds; the controller speaks four times a second
const GIVE_UP = 15_000; // on a silent connection, to try a new one
const RETRY = 1500;

/** Runs for ever. `signIn` resolves once the user has given a token. */
export async function stayConnected(signIn) {
  for (;;) {
    try {
      const session = await get("session");
      const site = new Site(await get("layout"));
      await listen(() => change({ session, site }));
    } catch (error) {
      if (error.status === 401) {
        change({ link: "locked" });
        await signIn();
        continue;
      }
      if (!(error instanceof ApiError)) console.error(error);
      change({ refusal: error.status ? error.message : null });
    }
    change({ link: "lost" });
    await new Promise((resolve) => setTimeout(resolve, RETRY));
  }
}

/** Through fetch, since EventSource cannot send a token. */
async function listen(begin) {
  const connection = new AbortController();
  let heardAt = performance.now();
  const watchdog = setInterval(() => {
    const silence = performance.now() - heardAt;
    if (silence > SILENCE && store.link === "live") change({ link: "lost" });
    if (silence > GIVE_UP) connection.abort();
  }, 500);
  try {
    let begun = false;
    for await (const [event, data] of frames(await call("events", { signal: connection.signal }))) {
      heardAt = performance.now();
      if (!begun) {
        store.live = null; // it may be of another plant
        begin();
        begun = true;
      }
      absorb(event, data);
      if (store.link !== "live") change({ refusal: null, link: "live" });
    }
  } finally {
    clearInterval(watchdog);
    connection.abort();
  }
}

async function* frames(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (;;) {
    const { value, done } = await reader.read().catch(unanswered);
    if (done) return;
    const whole = (rest + value).split("\n\n");
    rest = whole.pop();
    for (const frame of whole) {
      const [, event, data] = frame.match(/^event: (snapshot|update)\ndata: (.*)$/s) ?? [];
      if (event) yield [event, JSON.parse(data)];
    }
  }
}
