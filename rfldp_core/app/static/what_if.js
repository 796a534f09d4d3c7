// The side panel: the changes so far, the fields, and keeping a scenario.

import { isCurrent, isFinal } from "./answer.js";
import { $, button, el, fill, menu, otherSetting } from "./dom.js";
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

const input = (name) => document.getElementById(`field-${name}`);
const fieldOf = (name) => state.network.fields.find((each) => each.name === name);
const reveal = (name) => fieldOf(name).partners.forEach((each) => (input(each).parentNode.hidden = false));

watch(["network"], () => {
  const fields = state.network?.fields ?? [];
  const labels = fields.map(({ name, label, help, unit, usual, choices, partners, shown }) => {
    const properties = { id: `field-${name}`, onchange: () => change(name, partners) };
    const box = choices.length
      ? menu([["", `(${usual})`], ...choices.map((each) => [each, each])], "", properties)
      : el("input", { type: "text", placeholder: usual, autocomplete: "off", ...properties });
    return el("label", { title: help, hidden: !shown }, el("span", {}, label), box, el("span.note", {}, unit));
  });
  fill($("#fields"), labels, otherSetting(fields.filter((each) => !each.shown), (name) => (reveal(name), input(name).focus())));
});

// The parts of one rule, such as a service target, mean nothing alone, so they go together.
function change(name, partners) {
  const text = input(name).value.trim();
  const texts = Object.fromEntries(partners.map((each) => [each, text && input(each).value.trim()]));
  const missing = partners.filter((each) => text && !texts[each]).map((each) => `“${fieldOf(each).label}”`);
  $("#half-filled").hidden = !missing.length;
  $("#half-filled").textContent = `Fill in ${missing.join(" and ")} too.`;
  if (!missing.length) send("fill", { texts });
}

watch(["network", "question"], () => {
  const { question } = state;
  if (!question) return;
  for (const { name } of state.network.fields) {
    const box = input(name);
    const typing = box === document.activeElement && box.value !== box.defaultValue;
    const text = question.texts[name] ?? "";
    if (!typing || text !== box.defaultValue) box.value = box.defaultValue = text;
    if (text) reveal(name);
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
