// The side panel: the changes so far, what they did, and keeping a scenario.

import { isCurrent } from "./answer.js";
import { $, chip, el, fill, tabs } from "./dom.js";
import { say, send, state, watch } from "./link.js";

export const showTab = tabs($("#tabs"));
const nameBox = $("#scenario-name");

watch(["network", "question"], () => {
  if (!state.question) return;
  const chips = state.question.changes.map(({ text, action, fields }) => chip(text, () => send(action, fields)));
  const hint = el("li.note", {}, `${state.network.map ? "Click" : "Decide"} a site, or change a setting.`);
  fill($("#changes"), chips.length ? chips : hint);
  $("#reset").ariaDisabled = !chips.length;
  nameBox.placeholder = "Name this scenario";
});

watch(["question", "answer"], () => {
  const { title, lines } = state.answer?.difference ?? {};
  const items = lines?.map(([heading, text]) => [el("dt", {}, heading), el("dd", {}, text)]);
  fill($("#difference"), lines && [el("h3", {}, title), el("dl", {}, items)]);
  $("#keep").classList.toggle("planless", isCurrent() && !state.answer?.plan);
});

// Under the name of a kept scenario, the button updates that one.
export function offerName(name = nameBox.value) {
  nameBox.value = name;
  $("#keep .primary").textContent = state.kept?.names.includes(name.trim()) ? "Update" : "Keep";
}

nameBox.oninput = () => offerName();
watch(["kept"], () => offerName());

$("#keep").onsubmit = async (event) => {
  event.preventDefault();
  const name = nameBox.value.trim();
  if (!name) return say("Give the scenario a name first."), nameBox.focus();
  if (!(await send("keep", { name }))) return;
  if (nameBox.value.trim() === name) offerName("");
  nameBox.placeholder = $("#spoken").textContent = `Kept as “${name}”`;
};

$("#retreat").onclick = () => (send("undo"), $("#undo").focus());
$("#reset").onclick = () => send("reset");
