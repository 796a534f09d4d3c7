// The data screen: how each table is understood, and what is still missing.

import { $, advice, button, chip, control, el, fill, menu, otherSetting, table } from "./dom.js";
import { send, state, watch } from "./link.js";

const revealed = new Set();
const correct = (keyword, key, value) => send("correct", { keyword, key, value });

watch(["project"], () => state.project || revealed.clear());

watch(["data", "network"], () => {
  $("#verdict .lead").textContent = state.data?.summary ?? "";
  $("#solve").textContent = state.network ? "Show the plan" : "Solve";
  $("#solve").classList.toggle("primary", Boolean(state.data?.ready));
});

watch(["data", "settled"], () => {
  const { data } = state;
  if (!data) return fill($("#understood"));
  const messages = [
    ...data.lost.map((text) => advice({ text: `Solving will leave out what does not fit this data. ${text}` })),
    ...data.errors.map((each) => advice(each, send, "fault")),
    ...data.doubts.map((each) => advice(each, send)),
  ];
  fill(
    $("#understood"),
    el("div.scroll", { id: "messages" }, messages),
    settings(data),
    el(
      "div", { id: "sheets" },
      data.tables.map((each) => sheet(each, data.roles)),
      data.places.map(({ title, ...rest }) => folded(title, el("div.scroll", {}, table(rest)))),
      data.notes.length && el("section", {}, el("h3", {}, "How it was read"), data.notes.map((text) => el("p.note", {}, text))),
      byHand(data),
    ),
  );
});

// Requests keep their order, so Solve has the value of a field that was left for it.
$("#solve").onclick = async () => (await send("solve")) && (location.hash = "plan");

const folded = (title, ...content) => el("details", { "data-key": title }, el("summary", {}, title), content);

function settings(data) {
  const field = (setting) => {
    const { keyword, name, label, help, unit, needed, shown } = setting;
    const change = (text) => (keyword === "settings" ? send("set_settings", { texts: { [name]: text } }) : correct(keyword, "", text));
    const title = el("span", {}, label, unit === "%" && ", in %");
    const hidden = !shown && !revealed.has(name);
    return el(needed ? "label.needed" : "label", { hidden }, title, control(`setting-${name}`, setting, change), el("span.note", {}, help));
  };
  const fields = new Map(data.settings.map((each) => [each.name, field(each)]));
  const reveal = (name) => (revealed.add(name), (fields.get(name).hidden = false), fields.get(name).control.focus());
  const other = otherSetting(data.settings.filter((each) => !each.shown), reveal);
  const heading = el("div.heading", {}, el("h3", {}, "Settings"), other);
  const urgent = data.settings.some((each) => each.needed);
  return el(urgent ? "section.urgent" : "section", { ariaLabel: "Settings" }, heading, el("div", { id: "settings" }, [...fields.values()]));
}

// "Not read" is only ever what the reader found. To choose it is to leave something out on purpose.
function sheet({ name, role, size, meanings, columns, filters }, roles) {
  const roleMenu = menu([...(["", "ignored"].includes(role) ? [["", "Not read"]] : []), ...roles], role, {
    ariaLabel: `What ${name} is`, "data-key": `table ${name} ${role}`,
    onchange: ({ target }) => send("set_table", { sheet: name, role: target.value }),
  });
  const rows = columns.map(({ header, ref, meaning, samples, doubted, unread, fixed }) => {
    const options = [...(["", "ignored"].includes(meaning) ? [["", unread]] : []), ...meanings, ["ignored", "Left out on purpose"]];
    const onchange = ({ target }) => send("set_column", { role, ref, meaning: target.value });
    const choice = fixed ?? menu(options, meaning, { ariaLabel: `${name}: ${header} is read as`, "data-key": `column ${role} ${name} ${ref}`, onchange });
    choice.classList?.toggle("unread", ["", "ignored"].includes(meaning));
    choice.classList?.toggle("doubted", doubted);
    return [el("strong", {}, header), el("span.samples", { title: samples.join(", ") }, samples.join(", ")), choice];
  });
  return el(
    "section.sheet", { ariaLabel: name },
    el("div.heading", {}, el("h3", {}, name, " ", el("span.note", {}, size)), roleMenu),
    rows.length && table({ header: ["Column", "First values", "Read as"], rows, left: [true, true, true] }),
    filters.length && el("ul.chips", {}, filters.map(({ text, keyword, key }) => chip(text, () => correct(keyword, key, "")))),
    rows.length && !["", "settings"].includes(role) && rowFilter(name, role, columns),
  );
}

function rowFilter(name, role, columns) {
  const column = menu(columns.map(({ ref, header }) => [ref, header || ref]), columns[0].ref, { ariaLabel: "Column" });
  const value = el("input", { type: "text", required: true, ariaLabel: "Value", autocomplete: "off", "data-key": `where ${name}` });
  const onsubmit = (event) => {
    event.preventDefault();
    correct("where", `${role}.${column.value}`, value.value);
    value.value = "";
  };
  const form = el("form.toolbar", { onsubmit }, "Keep those whose", column, "is", value, el("button", {}, "Apply"));
  return el("details", { "data-key": `rows ${name}` }, el("summary.note", {}, "Keep only some rows"), form);
}

function byHand({ mapping }) {
  const text = el("textarea", { rows: 12, defaultValue: mapping, spellcheck: false, ariaLabel: "The mapping", "data-key": "mapping" });
  const apply = async () => {
    const typed = text.value;
    if (!(await send("set_mapping", { text: typed }))) $("#sheets textarea").value = typed;
  };
  return folded(
    "Edit the mapping as text",
    el("p.note", {}, "This is the file that --mapping takes. It can also leave out rows, and hold any setting."),
    text, button("Apply", apply, "", { "data-key": "apply" }),
  );
}
