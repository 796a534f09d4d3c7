// Talking to the server. It holds all the state; the page only draws the parts that it is sent.

import { $, el } from "./dom.js";

export const state = {};
const watchers = [];
let sent = Promise.resolve();

export function watch(parts, draw) {
  watchers.push({ parts, draw });
}

export async function follow() {
  const lost = "The app does not answer. If it was stopped, start it again and open the new address.";
  for (let version = 0; ; ) {
    const response = await fetch(`state?after=${version}`).catch(() => null);
    const news = response?.ok && (await response.json().catch(() => null));
    if (!news) {
      say(lost);
      await new Promise((resume) => setTimeout(resume, 3000));
      continue;
    }
    if ($("#message p").textContent === lost) say("");
    version = news.version;
    Object.assign(state, news.parts);
    for (const { parts, draw } of watchers) {
      if (parts.some((part) => part in news.parts)) draw();
    }
  }
}

// Requests go one at a time, so that quick clicks arrive in the order in which they were made.
// The promise gives the response, or null if it was refused.
function request(path, options) {
  sent = sent.then(async () => {
    const response = await fetch(path, options).catch(() => null);
    if (response?.ok) return response;
    const refusal = await response?.json().catch(() => null);
    say(refusal?.error ?? "The app did not answer that. Try again.");
    return null;
  });
  return sent;
}

export function send(action, fields = {}) {
  say("");
  const headers = { "Content-Type": "application/json" };
  return request(`do/${action}`, { method: "POST", headers, body: JSON.stringify(fields) });
}

export function upload(files) {
  say("");
  const body = new FormData();
  for (const file of files) body.append("files", file, file.name);
  return request("upload", { method: "POST", body });
}

export async function download(control, file, scenario) {
  say("");
  control.classList.add("busy");
  const query = scenario === undefined ? "" : `?${new URLSearchParams({ scenario })}`;
  const response = await request(`download/${file}${query}`);
  control.classList.remove("busy");
  if (!response) return;
  const href = URL.createObjectURL(await response.blob());
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function say(text) {
  $("#message p").textContent = text;
  $("#message").hidden = !text;
}
