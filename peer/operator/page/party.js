// Requests to the party. The token lives here alone: in no URL, cookie or storage.

let token = "";

/** The party replied, and said no. Any other error means that it did not reply. */
export class Refusal extends Error {
  constructor({ code, message, rule }) {
    super(message);
    this.code = code;
    this.rule = rule;
  }
}

export function useToken(text) {
  token = text.trim();
}

export async function request(path, { query, body, signal } = {}) {
  const response = await fetch(query ? `${path}?${new URLSearchParams(query)}` : path, {
    method: body ? "POST" : "GET",
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
    body: body && JSON.stringify(body),
    credentials: "omit",
    redirect: "error",
    signal,
  });
  const reply = await response.json();
  if (!response.ok) throw new Refusal(reply.error);
  return reply;
}
