// The frame: which screen shows, the bar above it, the messages, and Undo.

import "./projects.js";
import "./data.js";
import "./answer.js";
import "./details.js";
import "./fields.js";
import "./what_if.js";
import "./sites.js";
import "./failures.js";
import "./compare.js";
import { $, el, fill } from "./dom.js";
import { download, follow, say, send, state, watch } from "./link.js";

const links = [...document.querySelectorAll("nav a")];

function showScreen() {
  const open = { projects: true, data: state.data, plan: state.network, compare: state.network };
  const screen = [location.hash.slice(1), "plan", "data", "projects"].find((name) => Object.hasOwn(open, name) && open[name]);
  for (const link of links) {
    const name = link.hash.slice(1);
    $(`#screen-${name}`).hidden = name !== screen;
    link.setAttribute("aria-current", name === screen ? "page" : "false");
    link.inert = !open[name] && !state.data?.ready;
  }
  $("#name").textContent = state.data?.name ?? "";
  document.title = state.data ? `${state.data.name}: rfldp` : "rfldp";
  return $(`#screen-${screen}`);
}

watch(["network", "data"], showScreen);
addEventListener("hashchange", () => showScreen().focus({ preventScroll: true }));
for (const link of links.slice(2)) link.onclick = () => void (state.network || send("solve"));

watch(["preparing"], () => {
  $("#preparing").textContent = state.preparing;
  $("#preparing").hidden = !state.preparing;
});

watch(["project"], () => {
  $("#name").title = state.project ? `Saved in ${state.project.path}` : "";
  $("#unsaved p").textContent = state.project?.unsaved ?? "";
  $("#unsaved").hidden = !state.project?.unsaved;
});

watch(["notice"], () => {
  const { text, lists = [] } = state.notice ?? {};
  const list = ([title, items]) => [el("strong", {}, title), el("ul", {}, items.map((item) => el("li", {}, item)))];
  fill($("#notice div"), el("p", {}, text), lists.map(list));
  $("#notice").hidden = !text;
});

watch(["undo"], () => {
  $("#undo").ariaDisabled = !state.undo;
  $("#undo").title = state.undo ? `Undo: ${state.undo}` : "";
});

// The last action may be text that is still being typed, or a value that was refused.
addEventListener("keydown", (event) => {
  const { target } = event;
  if (!(event.ctrlKey || event.metaKey) || event.shiftKey || event.key.toLowerCase() !== "z") return;
  if (target.matches("textarea, [type=search]") || $("#offer").open) return;
  event.preventDefault();
  const unsent = target.type === "text" && target.value !== target.defaultValue && !document.body.matches(".waiting");
  if (unsent) target.value = target.defaultValue;
  else if (!$("#message").hidden) say("");
  else send("undo");
});

$("#undo").onclick = () => send("undo");
$("#message button").onclick = () => say("");
$("#notice > button").onclick = () => ($("#notice").hidden = true);
for (const control of document.querySelectorAll("[data-file]")) {
  control.onclick = () => download(control, control.dataset.file);
}
follow();
