// Talking to the server. It holds all the state; the page only draws the parts that it is sent.

import { $, el } from "./dom.js";
import { released } from "./pointer.js";

export const state = {};
const watchers = [];
let sent = Promise.resolve();
let [version, pending] = [0, 0];
let waiting = [];

// Besides the server's parts there is "settled": every request has been answered, or refused. A
// control is then set from the state again, so that it never shows what is not in force.
export function watch(parts, draw) {
  watchers.push({ parts, draw });
}

function announce(names) {
  for (const { parts, draw } of watchers) {
    if (parts.some((part) => names.includes(part))) draw();
  }
}

export async function follow() {
  const lost = "The app does not answer. If it was stopped, start it again: your work is saved.";
  for (;;) {
    const response = await fetch(`state?after=${version}`).catch(() => null);
    const news = response?.ok && (await response.json().catch(() => null));
    if (!news) {
      say(lost);
      await new Promise((resume) => setTimeout(resume, 3000));
      continue;
    }
    if ($("#message p").textContent === lost) say("");
    await released();
    version = news.version;
    Object.assign(state, news.parts);
    announce(Object.keys(news.parts));
    waiting = waiting.filter(({ wanted, resume }) => wanted > version || void resume());
  }
}

const drawn = (wanted) => wanted > version && new Promise((resume) => waiting.push({ wanted, resume }));

// Requests go one at a time, so that quick clicks arrive in the order in which they were made.
// The promise gives the response, or null if it was refused.
function request(path, options) {
  say("");
  sent = sent.then(async () => {
    const response = await fetch(path, options).catch(() => null);
    if (response?.ok) return response;
    const refusal = await response?.json().catch(() => null);
    say(refusal?.error ?? "The app did not answer that. Try again.");
    return null;
  });
  return sent;
}

// The promise says whether the change was made, once the page shows it.
async function change(path, options) {
  document.body.classList.toggle("waiting", ++pending);
  const response = await request(path, { method: "POST", ...options });
  if (response) await drawn((await response.json()).version);
  await released();
  document.body.classList.toggle("waiting", --pending);
  if (!pending) announce(["settled"]);
  return Boolean(response);
}

export function send(action, fields = {}) {
  return change(`do/${action}`, { headers: { "Content-Type": "application/json" }, body: JSON.stringify(fields) });
}

export function upload(files) {
  const body = new FormData();
  for (const file of files) body.append("files", file, file.name);
  return change("upload", { body });
}

export async function download(control, file, scenario) {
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
