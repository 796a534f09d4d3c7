// The fields of the plan screen: the what-ifs, those for some places, and those of every scenario.

import { pickOnMap } from "./answer.js";
import { $, control, el, fill, isTyping, menu, otherSetting } from "./dom.js";
import { send, state, watch } from "./link.js";

const input = (name) => document.getElementById(`field-${name}`);
const fieldOf = (name) => state.network.fields.find((each) => each.name === name);
const reveal = (name) => fieldOf(name).partners.forEach((each) => (input(each).parentNode.hidden = false));
let halfFilled = [];

function row(id, field, change) {
  const { label, help, unit, shown, choices } = field;
  const wide = choices.some(([, text]) => text.length > 16) || field.name === "candidates_at";
  return el(wide ? "label.wide" : "label", { title: help, hidden: !shown }, el("span", {}, label), control(id, field, change), el("span.note", {}, unit));
}

watch(["network"], () => {
  const fields = state.network?.fields ?? [];
  const rows = fields.map((field) => {
    const choices = field.choices.length ? [["", `(${field.usual})`], ...field.choices] : [];
    return row(`field-${field.name}`, { ...field, choices }, (text) => change(field, text));
  });
  fill($("#fields"), rows, otherSetting(fields.filter((each) => !each.shown), (name) => (reveal(name), input(name).focus())));
  fill($("#for-some"), state.network && forSome(fields.filter((each) => each.of)));
  $("#add-site").hidden = !state.network?.map;
});

// The parts of one rule, such as a service target, mean nothing alone, so they go together.
function change({ partners }, text) {
  const texts = Object.fromEntries(partners.map((each) => [each, text.trim() && input(each).value.trim()]));
  const missing = partners.filter((each) => text.trim() && !texts[each]).map((each) => `“${fieldOf(each).label}”`);
  halfFilled = missing.length ? partners : [];
  $("#half-filled").hidden = !missing.length;
  $("#half-filled").textContent = `Fill in ${missing.join(" and ")} too. Until then it does not count.`;
  if (!missing.length) send("fill", { texts });
}

watch(["question"], () => ((halfFilled = []), ($("#half-filled").hidden = true)));

watch(["network", "question", "settled"], () => {
  for (const { name } of (state.question && state.network?.fields) ?? []) {
    const [box, text] = [input(name), state.question.texts[name] ?? ""];
    const busy = (box === document.activeElement && isTyping(box)) || halfFilled.includes(name);
    box.defaultValue = text;
    if (!busy) box.value = text;
    if (text) reveal(name);
  }
});

watch(["network", "settled"], () => {
  const adjust = (name) => (text) => send("adjust", { texts: { [name]: text } });
  fill($("#common"), state.network?.common.map((field) => row(`common-${field.name}`, field, adjust(field.name))));
});

function forSome(fields) {
  const what = menu(fields.map(({ name, label }) => [name, label]), fields[0]?.name, { ariaLabel: "What changes" });
  const who = el("input", { type: "text", required: true, ariaLabel: "For whom", autocomplete: "off" });
  const value = el("input", { type: "text", required: true, ariaLabel: "Value", autocomplete: "off" });
  const known = el("datalist", { id: "places" });
  who.setAttribute("list", known.id);
  what.onchange = () => {
    const { of, unit } = fieldOf(what.value);
    who.placeholder = `A ${of.slice(0, -1)}, or such as country:Poland`;
    value.placeholder = unit || "Value";
    fill(known, state.network.places[of].map((place) => el("option", { value: place })));
  };
  if (fields.length) what.onchange();
  $("#for-some").onsubmit = async (event) => {
    event.preventDefault();
    if (await send("fill", { texts: { [`${what.value}@${who.value.trim()}`]: value.value } })) who.value = value.value = "";
  };
  return [what, who, known, value, el("button", {}, "Apply")];
}

function armed(is) {
  $("#add-site").textContent = is ? "Click the map, or here to cancel" : "Add a site on the map";
  $("#add-site").ariaPressed = is;
  pickOnMap(is ? ([x, y]) => (armed(false), send("add_site", { x, y })) : null);
}

$("#add-site").onclick = () => armed($("#add-site").ariaPressed !== "true");
addEventListener("keydown", ({ key }) => key === "Escape" && armed(false));
watch(["network"], () => armed(false));
