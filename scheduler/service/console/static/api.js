// The public API, and nothing else.
import { askForToken, token } from "./token.js";
import { plain } from "./words.js";

const POLL_WAIT_MS = 10_000;
// These three outlast the service's own limits, so that it is the one to say what went wrong.
const READ_WAIT_MS = 25_000;
const WRITE_WAIT_MS = 45_000;
const UPLOAD_WAIT_MS = 900_000;

let writes = 0;

/** `status` is 0 if no reply came, in which case a write may or may not have been made. */
class ApiError extends Error {
  constructor(status, message, code) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

async function call(path, options, waitMs) {
  const sent = token();
  let reply, content;
  try {
    const headers = sent ? { Authorization: `Bearer ${sent}` } : {};
    reply = await fetch(`api/v1/${path}`, { ...options, headers, signal: AbortSignal.timeout(waitMs) });
    content = reply.status === 204 ? null : await reply.json();
  } catch {
    throw new ApiError(0, "No reply came.");
  }
  if (reply.ok) return content;
  if (reply.status !== 401) throw new ApiError(reply.status, plain(content.detail ?? `The reply was ${reply.status}.`), content.code);
  if (sent === token()) await askForToken();
  return call(path, options, waitMs);
}

const address = (path, query = {}) => `${path}?${new URLSearchParams(query)}`;

export const get = (path, query) => call(address(path, query), {}, POLL_WAIT_MS);
export const getSlowly = (path, query) => call(address(path, query), {}, READ_WAIT_MS);

/** Null in place of a refusal for want of a plan. */
export const ifSolved = (asked) => asked.catch((error) => (error.status === 404 ? null : Promise.reject(error)));

function written(reply) {
  writes += 1;
  dispatchEvent(new Event("written"));
  return reply;
}

/** How many writes this page has made. */
export const writesSoFar = () => writes;

export const write = (method, path, body) => call(path, { method, body: JSON.stringify(body) }, WRITE_WAIT_MS).then(written);
export const post = (path, body) => write("POST", path, body);

/** Spaces do not count in a name, and this one keeps `..` from being a step up. */
export const targetPath = (name) => `targets/${encodeURIComponent(`${name} `)}`;

/** `options` are pairs of a parameter and its value. */
export async function upload(file, options, dryRun) {
  const query = [...options, ["name", file.name], ["dry_run", dryRun]];
  const reply = await call(address("imports", query), { method: "POST", body: file }, UPLOAD_WAIT_MS);
  return dryRun ? reply : written(reply);
}
