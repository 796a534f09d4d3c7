// The kept scenarios beside today's network, and the files to take away.

import { $, button, el, fill, table } from "./dom.js";
import { download, send, state, watch } from "./link.js";
import { offerName } from "./what_if.js";

let maps = [];
let drawn = false;

const fileButton = (text, file, scenario, kind = "") =>
  button(text, ({ currentTarget }) => download(currentTarget, file, scenario), kind, { "data-key": `${file} ${scenario}` });

watch(["kept"], () => {
  $("#kept-count").textContent = state.kept?.names.length;
  $("#kept-count").hidden = !state.kept?.names.length;
});

// Its maps are drawn only when it is looked at, so that they never hold up the plan's.
watch(["comparison", "kept", "network", "project"], () => ((drawn = false), draw()));
addEventListener("hashchange", draw);

function draw() {
  if (drawn || location.hash !== "#compare" || !state.network) return;
  drawn = true;
  const { comparison, kept } = state;
  for (const map of maps.splice(0)) map.destroy();
  const ready = comparison?.scenarios && !kept.waiting;
  const waiting = kept?.waiting ? `Solving ${kept.waiting} more` : "Comparing";
  fill(
    $("#screen-compare"),
    el("div.heading", {}, el("h2", {}, "Scenarios side by side"), ready && [
      fileButton("Download the workbook", "comparison.xlsx", undefined, "primary"), fileButton("Download the report", "comparison.html"),
    ]),
    ready && comparison.lead && el("p.lead", {}, comparison.lead),
    ready && comparison.robust.map((line) => el("p", {}, line)),
    state.network.doubts.map((text) => el("p.explanation", {}, text)),
    !ready && (comparison?.error ? el("p.explanation", {}, comparison.error) : el("p.note.busy", {}, waiting)),
    ready && !kept.names.length && el("p.note", {}, "To add a scenario, change something under Plan, name it and press Keep."),
    ready && [el("div.scenarios", {}, comparison.scenarios.map(card)), figures(comparison.figures), repetition()],
  );
}

function card({ name, about, unfinished, lines, solved, named, plan }) {
  const frame = el("div.small-map");
  if (plan) {
    maps.push(new NetworkMap(frame, state.network.map, { compact: true }));
    maps.at(-1).show(plan);
  }
  const reopen = async () => (await send("reopen", { name })) && (offerName(named ? name : ""), (location.hash = "plan"));
  const title = el("h3", {}, name);
  const rename = () => {
    const box = el("input", { type: "text", defaultValue: name, maxLength: 80, ariaLabel: "New name" });
    box.onkeydown = ({ key }) => {
      if (key === "Escape") box.value = name;
      if (key === "Escape" || key === "Enter") box.blur();
    };
    box.onblur = async () => (await send("rename", { name, to: box.value }), box.replaceWith(title));
    title.replaceWith(box);
    box.focus();
    box.select();
  };
  return el(
    "section", { ariaLabel: name },
    title, el("p.note", {}, about),
    unfinished && el("p.explanation", {}, `${unfinished}. `, button("Finish it", () => send("finish", { name }))),
    plan && frame, lines.map((line) => el("p.change", {}, line)),
    solved && el(
      "div.actions", {},
      button("Open", reopen, "link"), fileButton("Workbook", "plan.xlsx", name, "link"), fileButton("Report", "report.html", name, "link"),
      named && [button("Rename", rename, "link"), button("Remove", () => send("forget", { name }), "link")],
    ),
  );
}

// The last rows are the sites', which get the key that they have on the maps.
function figures({ rows, keys, ...rest }) {
  const keyed = (row, marks = []) => row.map((text, at) => [marks[at - 1] && el(`span.key.${marks[at - 1]}`), text]);
  const drawn = table({ ...rest, rows: rows.map((row, at) => keyed(row, keys[at - rows.length + keys.length])) });
  return el("div.scroll", { id: "figures", tabIndex: 0, role: "region", ariaLabel: "Figures" }, drawn);
}

function repetition() {
  const { path, command } = state.project;
  return el(
    "section", { id: "repeat" },
    el("h2", {}, "Repeat it, or pass it on"),
    el("p.note", {}, `The data, the scenarios and their plans are in ${path}. This command shows the same comparison, without solving again.`),
    el("pre", { id: "command" }, command),
    el(
      "div.toolbar", {},
      fileButton("Download the project", "project"),
      button("Copy the command", async ({ target }) => (await navigator.clipboard.writeText(command), (target.textContent = "Copied"))),
    ),
  );
}
