// The public API, and nothing else.
import { askForToken, token } from "./token.js";

const READ_WAIT_MS = 10_000;
const WRITE_WAIT_MS = 45_000;

/** `status` is 0 if no reply came, in which case a write may or may not have been made. */
class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

async function call(path, options, waitMs) {
  const sent = token();
  let reply, content;
  try {
    const headers = sent ? { Authorization: `Bearer ${sent}` } : {};
    reply = await fetch(`api/v1/${path}`, { ...options, headers, signal: AbortSignal.timeout(waitMs) });
    content = await reply.json();
  } catch {
    throw new ApiError(0, "No reply came.");
  }
  if (reply.ok) return content;
  if (reply.status !== 401) throw new ApiError(reply.status, content.detail);
  if (sent === token()) await askForToken();
  return call(path, options, waitMs);
}

export const get = (path, query = {}) => call(`${path}?${new URLSearchParams(query)}`, {}, READ_WAIT_MS);

export async function post(path, body) {
  const reply = await call(path, { method: "POST", body: JSON.stringify(body) }, WRITE_WAIT_MS);
  dispatchEvent(new Event("written"));
  return reply;
}

/** Null if the night has no policy. */
export const getIfSolved = (path, query) =>
  get(path, query).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
