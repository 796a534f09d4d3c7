// The load screen: the files, how each table is understood, and what is still missing.

import { $, advice, button, el, fill, menu, otherSetting, table } from "./dom.js";
import { download, send, state, upload, watch } from "./link.js";

const screen = $("#screen-data");
let pending = 0;

async function reading(request) {
  $("#reading").hidden = !++pending;
  const response = await request;
  $("#reading").hidden = !--pending;
  return response;
}

const edit = (action, fields) => reading(send(action, fields));
const correct = (fields) => edit("correct", fields);

function take(files) {
  if (!files.length) return;
  location.hash = "data";
  reading(upload(files));
}

$("#template").onclick = ({ target }) => download(target, "template.xlsx");
$("#choose").onclick = () => $("#files").click();
$("#files").onchange = ({ target }) => (take([...target.files]), (target.value = ""));
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") take([...event.dataTransfer.files]);
  });
}

watch(["examples"], () => {
  const pick = async (name) => {
    const stays = state.kept?.names.length;
    if ((await edit("example", { name })) && !stays) location.hash = "plan";
  };
  fill($("#examples"), el("span.note", {}, "Or try an example:"), state.examples.map((name) => button(name, () => pick(name))));
});

watch(["data", "adopted"], () => {
  const { data } = state;
  screen.classList.toggle("loaded", Boolean(data));
  $("#verdict .lead").textContent = data?.summary ?? "";
  $("#solve").textContent = state.adopted ? "Show the plan" : "Solve";
  $("#solve").classList.toggle("primary", Boolean(data?.ready));
  const opened = $("#by-hand")?.open;
  fill($("#understood"), data && [
    data.lost?.length && advice({ text: `Solving this data drops the scenarios that do not fit it: ${data.lost.join(", ")}.` }),
    data.errors.map((each) => advice(each, correct, "fault")),
    data.doubts.map((each) => advice(each, correct)),
    settings(data),
    data.tables.map((each) => sheet(each, data.roles)),
    data.notes.length && el("section", {}, el("h3", {}, "How it was read"), data.notes.map((text) => el("p.note", {}, text))),
    byHand(data, opened),
  ]);
});

// These buttons are never drawn afresh: a field that is left for one of them is sent between the
// press and the release. Requests keep their order, so Solve has that field's value.
$("#save").onclick = ({ target }) => download(target, "draft.toml");
$("#solve").onclick = async () => (await send("solve")) && (location.hash = "plan");

function settings(data) {
  const field = ({ keyword, key, name, label, help, text, needed, choices }) => {
    const properties = { id: `setting-${name}`, "data-key": `${keyword} ${key}`, onchange: ({ target }) => correct({ keyword, key, value: target.value }) };
    const control = choices ? menu(choices, text, properties) : el("input", { type: "text", defaultValue: text, autocomplete: "off", ...properties });
    return el(needed ? "label.needed" : "label", {}, el("span", {}, label), control, el("span.note", {}, help));
  };
  const fields = new Map(data.settings.map((each) => [each.name, Object.assign(field(each), { hidden: !each.shown })]));
  const reveal = (name) => ((fields.get(name).hidden = false), fields.get(name).control.focus());
  const other = otherSetting(data.settings.filter((each) => !each.shown), reveal);
  return el("section", {}, el("div.heading", {}, el("h3", {}, "Settings"), other), el("div", { id: "settings" }, [...fields.values()]));
}

function sheet({ name, role, size, meanings, columns }, roles) {
  const roleMenu = menu(roles, role, {
    ariaLabel: `What ${name} is`, "data-key": `table ${name} ${role}`,
    onchange: ({ target }) => edit("set_table", { sheet: name, role: target.value }),
  });
  const rows = columns.map(({ header, ref, meaning, samples, doubted, unread, fixed }) => {
    const options = [...(["", "ignored"].includes(meaning) ? [["", unread]] : []), ...meanings, ["ignored", "Left out on purpose"]];
    const onchange = ({ target }) => edit("set_column", { role, ref, meaning: target.value });
    const choice = fixed ?? menu(options, meaning, { ariaLabel: `${name}: ${header} is read as`, "data-key": `column ${role} ${name} ${ref}`, onchange });
    choice.classList?.toggle("unread", ["", "ignored"].includes(meaning));
    choice.classList?.toggle("doubted", doubted);
    return [el("strong", {}, header), el("span.samples", { title: samples }, samples), choice];
  });
  return el(
    "section", { ariaLabel: name },
    el("div.heading", {}, el("h3", {}, name, " ", el("span.note", {}, size)), roleMenu),
    rows.length && table({ header: ["Column", "First values", "Read as"], rows, left: [true, true, true] }),
  );
}

function byHand({ mapping }, open) {
  const text = el("textarea", { rows: 12, defaultValue: mapping, spellcheck: false, ariaLabel: "The mapping" });
  return el(
    "details", { id: "by-hand", open },
    el("summary", {}, "Edit the mapping as text"),
    el("p.note", {}, "This is the file that --mapping takes. It can also leave out rows, and hold any setting."),
    text, button("Apply", () => edit("set_mapping", { text: text.value }), "", { "data-key": "apply" }),
  );
}
