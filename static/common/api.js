// Calls to the server's API, as the signed-in user.

export class ApiError extends Error {
  /** `problem` is the RFC 9457 document, or one made up when the server gave none. */
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

const UNREACHABLE = { status: 0, code: "unreachable", detail: "The server does not answer. Check the connection and try again." };
const SIGNED_OUT = "You are signed out. Reload the page to sign in again.";

const csrfToken = () => document.querySelector("meta[name=csrf-token]").content;

function refusal(status, text) {
  let problem = { status, code: "http_error", detail: `The server answered with status ${status}.` };
  try {
    problem = JSON.parse(text);
  } catch {
    if (status === 413) problem.detail = "The upload is larger than this server accepts.";
  }
  return new ApiError(status === 401 ? { ...problem, detail: SIGNED_OUT } : problem);
}

/** An API path with its query. Arrays repeat their key; null and undefined are left out. */
export function address(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([key, value]) => [value ?? []].flat().map((one) => [key, one]));
  return `/api/v1${path}${pairs.length ? `?${new URLSearchParams(pairs)}` : ""}`;
}

/** The response, whatever its type. Throws ApiError unless it succeeded. */
export async function request(url, options = {}) {
  const response = await fetch(url, options).catch((error) => {
    throw error.name === "AbortError" ? error : new ApiError(UNREACHABLE);
  });
  if (!response.ok) throw refusal(response.status, await response.text());
  return response;
}

export const get = async (path, query, signal) => (await request(address(path, query), { signal })).json();

export async function send(method, path, body, signal) {
  const headers = { "X-CSRFToken": csrfToken(), "Content-Type": "application/json" };
  const response = await request(address(path), { method, headers, body: body && JSON.stringify(body), signal });
  return response.status === 204 ? null : response.json();
}

/** Posts a form, telling `onProgress` the share sent; fetch cannot report that. */
export function upload(path, form, onProgress, signal) {
  return new Promise((resolve, reject) => {
    const xhr = new XMLHttpRequest();
    xhr.open("POST", address(path));
    xhr.setRequestHeader("X-CSRFToken", csrfToken());
    xhr.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    xhr.onload = () => (xhr.status < 300 ? resolve(JSON.parse(xhr.responseText)) : reject(refusal(xhr.status, xhr.responseText)));
    xhr.onerror = () => reject(new ApiError(UNREACHABLE));
    xhr.onabort = () => reject(signal.reason);
    signal.addEventListener("abort", () => xhr.abort());
    xhr.send(form);
  });
}

/** Wraps `load(signal, ...args)` so that a new call aborts the one before it. */
export function latest(load) {
  let controller;
  return async (...args) => {
    controller?.abort();
    controller = new AbortController();
    try {
      return await load(controller.signal, ...args);
    } catch (error) {
      if (error.name !== "AbortError") throw error;
    }
  };
}

/** Tells `onChange` of a job until it ends, and returns it then. Outlasts a restart of the server. */
export async function followJob(id, onChange, everyMs = 300) {
  for (let round = 0; ; round++) {
    try {
      const job = await get(`/jobs/${id}`);
      onChange(job);
      if (job.state !== "queued" && job.state !== "running") return job;
    } catch (error) {
      const status = error.problem?.status;
      if (status !== 0 && !(status >= 500)) throw error;
    }
    await new Promise((wake) => setTimeout(wake, round < 40 ? everyMs : Math.max(everyMs, 1000)));
  }
}
