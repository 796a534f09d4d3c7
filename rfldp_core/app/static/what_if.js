// The side panel: the changes so far, the fields, and keeping a scenario.

import { isCurrent, isFinal } from "./answer.js";
import { $, button, el, fill } from "./dom.js";
import { download, say, send, state, watch } from "./link.js";

const tabs = [...document.querySelectorAll("[role=tab]")];
let keeping = null;

export function showTab(name) {
  for (const tab of tabs) {
    const chosen = tab.id === `tab-${name}`;
    tab.ariaSelected = chosen;
    tab.tabIndex = chosen ? 0 : -1;
    $(`#${tab.getAttribute("aria-controls")}`).hidden = !chosen;
  }
  sessionStorage.tab = name;
}

tabs.forEach((tab, index) => {
  tab.onclick = () => showTab(tab.id.replace("tab-", ""));
  tab.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const next = step && tabs.at((index + step) % tabs.length);
    next?.focus();
    next?.click();
  };
});
showTab(sessionStorage.tab ?? "settings");

const input = (name) => $(`#field-${name}`);

watch(["network"], () => {
  const fields = (state.network?.fields ?? []).map(({ name, label, unit, usual, partner }) => {
    const box = el("input", { id: `field-${name}`, type: "text", placeholder: usual, autocomplete: "off" });
    box.onchange = () => change(name, partner);
    return el("label", {}, el("span", {}, label), box, el("span.note", {}, unit));
  });
  fill($("#fields"), fields);
});

// The two halves of a service target mean nothing alone, so they go together.
function change(name, partner) {
  const text = input(name).value.trim();
  if (!partner) return send("fill", { texts: { [name]: text } });
  const other = text && input(partner).value.trim();
  $("#half-filled").hidden = !text || Boolean(other);
  if (!text || other) send("fill", { texts: { [name]: text, [partner]: other } });
}

watch(["network", "question"], () => {
  const { question } = state;
  if (!question) return;
  for (const { name } of state.network.fields) {
    const box = input(name);
    const typing = box === document.activeElement && box.value !== box.defaultValue;
    const text = question.texts[name] ?? "";
    if (!typing || text !== box.defaultValue) box.value = box.defaultValue = text;
  }
  $("#half-filled").hidden = true;
  const chips = question.changes.map(({ text, action, fields }) => {
    const remove = button("×", () => send(action, fields), "", { ariaLabel: `Take back: ${text}`, "data-key": text });
    return el("li", {}, el("span", {}, text), remove);
  });
  const hint = el("li.note", {}, `${state.network.map ? "Click" : "Decide"} a site, or change a setting.`);
  fill($("#changes"), chips.length ? chips : hint);
  $("#undo").ariaDisabled = !question.canUndo;
  $("#reset").ariaDisabled = !chips.length;
});

watch(["question", "answer"], () => {
  const lines = state.answer?.difference ?? [];
  const items = lines.map(([heading, text]) => [el("dt", {}, heading), el("dd", {}, text)]);
  fill($("#difference"), lines.length && [el("h3", {}, "Against the last plan"), el("dl", {}, items)].flat());
  if (keeping && keeping.ticket !== state.question.ticket) keeping = null;
  if (keeping && isFinal()) keep();
  $("#keep button").classList.toggle("busy", Boolean(keeping));
  $("#keep").classList.toggle("planless", isCurrent() && !state.answer?.plan);
});

async function keep() {
  const { name } = keeping;
  keeping = null;
  if (!(await send("keep", { name }))) return;
  $("#scenario-name").value = "";
  $("#scenario-name").placeholder = $("#spoken").textContent = `Kept as “${name}”`;
}

// A name that is given during a solve is kept when that ends.
$("#keep").onsubmit = (event) => {
  event.preventDefault();
  const name = $("#scenario-name").value.trim();
  if (!name) return say("Give the scenario a name first."), $("#scenario-name").focus();
  keeping = { name, ticket: state.question.ticket };
  if (isFinal()) keep();
  else $("#keep button").classList.add("busy");
};

watch(["question"], () => ($("#scenario-name").placeholder = "Name this scenario"));

for (const control of document.querySelectorAll("#keep [data-file]")) {
  control.onclick = () => download(control, control.dataset.file);
}
$("#undo").onclick = () => send("undo");
$("#retreat").onclick = () => (send("undo"), $("#undo").focus());
$("#reset").onclick = () => send("reset");
addEventListener("keydown", (event) => {
  const undoing = (event.ctrlKey || event.metaKey) && event.key === "z";
  if (undoing && !$("#screen-plan").hidden && !event.target.matches("input[type=text], input[type=search]")) send("undo");
});
