// Asks for the token, when the controller wants one.

import { ApiError, get, setToken } from "./api.js";
import { ask, field } from "./dialogs.js";

export function signIn() {
  setToken(null);
  return ask({
    title: "Sign in",
    text: "This controller asks for a token. A viewer's shows everything; an operator's also allows changes.",
    fields: [field("Token", "token", { type: "password", required: true })],
    confirm: "Sign in",
    dismiss: null,
    async run({ token }) {
      const unknown = new ApiError("the controller does not know this token", 401);
      if (/[^ -~]/.test(token.trim())) throw unknown; // no header could carry it
      setToken(token.trim());
      await get("session").catch((error) => Promise.reject(error.status === 401 ? unknown : error));
    },
  });
}

export function signOut() {
  setToken(null);
  location.reload();
}
