// Calls to the controller. Every failure becomes an ApiError whose message is fit to show.

const PATIENCE = 30_000; // milliseconds
const TOKEN = "guidepath-token";

export class ApiError extends Error {
  /** `status` is 0 if no answer came. */
  constructor(message, status = 0) {
    super(message);
    this.status = status;
  }
}

/** It lasts as long as the tab. */
export function setToken(token) {
  if (token) sessionStorage.setItem(TOKEN, token);
  else sessionStorage.removeItem(TOKEN);
}

export async function call(path, { query = {}, body, signal = AbortSignal.timeout(PATIENCE) } = {}) {
  const pairs = Object.entries(query).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const search = String(new URLSearchParams(pairs.filter(([, value]) => value)));
  const token = sessionStorage.getItem(TOKEN);
  const response = await fetch(`api/v1/${path}${search && `?${search}`}`, {
    method: body ? "POST" : "GET",
    headers: {
      ...(body && { "Content-Type": "application/json" }),
      ...(token && { Authorization: `Bearer ${token}` }),
    },
    body: body && JSON.stringify(body),
    cache: "no-store",
    signal,
  }).catch(unanswered);
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  const words = answer.error ?? answer.reason ?? `the controller answered with status ${response.status}`;
  throw new ApiError(words, response.status);
}

export async function get(path, query) {
  return (await call(path, { query })).json().catch(unanswered);
}

export async function post(path, body) {
  return (await call(path, { body })).json().catch(unanswered);
}

export function command(name, fields = {}) {
  return post("commands", { command: name, ...fields });
}

export function unanswered() {
  throw new ApiError("the controller did not answer; check the connection, and whether this took effect");
}
