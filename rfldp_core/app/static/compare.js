// The kept scenarios beside today's network, and the files to take away.

import { $, button, el, fill, table } from "./dom.js";
import { download, send, state, watch } from "./link.js";

let maps = [];
let drawn = false;

const fileButton = (text, file, scenario, kind = "") =>
  button(text, ({ currentTarget }) => download(currentTarget, file, scenario), kind, { "data-key": `${file} ${scenario}` });

watch(["kept"], () => {
  $("#kept-count").textContent = state.kept.names.length;
  $("#kept-count").hidden = !state.kept.names.length;
});

// Its maps are drawn only when it is looked at, so that they never hold up the plan's.
watch(["comparison", "kept", "network"], () => ((drawn = false), draw()));
addEventListener("hashchange", draw);

function draw() {
  if (drawn || location.hash !== "#compare" || !state.network) return;
  drawn = true;
  const { comparison, kept } = state;
  for (const map of maps.splice(0)) map.destroy();
  const ready = comparison?.scenarios && !kept.waiting;
  const idle = comparison?.error ?? "There is nothing to compare until the plan is solved.";
  const waiting = kept?.waiting && kept.names.length;
  fill(
    $("#screen-compare"),
    el("div.heading", {}, el("h2", {}, "Scenarios side by side"), ready && [
      fileButton("Download the workbook", "comparison.xlsx", undefined, "primary"), fileButton("Download the report", "comparison.html"),
    ]),
    ready && comparison.lead && el("p.lead", {}, comparison.lead),
    ready && comparison.robust.map((line) => el("p", {}, line)),
    state.network.doubts.map((text) => el("p.explanation", {}, text)),
    !ready && (waiting ? el("p.note.busy", {}, `Solving ${kept.waiting} more`) : el("p.note", {}, idle)),
    ready && !kept.names.length && el("p.note", {}, "To add a scenario, change something under Plan, name it and press Keep."),
    ready && [el("div.scenarios", {}, comparison.scenarios.map(card)), figures(comparison.figures), repetition()],
  );
}

function card({ name, about, lines, solved, named, plan }) {
  const frame = el("div.small-map");
  if (plan) {
    maps.push(new NetworkMap(frame, state.network.map, { compact: true }));
    maps.at(-1).show(plan);
  }
  const reopen = async () => (await send("reopen", { name })) && (location.hash = "plan");
  return el(
    "section", { ariaLabel: name },
    el("h3", {}, name), el("p.note", {}, about), plan && frame, lines.map((line) => el("p.change", {}, line)),
    solved && el(
      "div.actions", {},
      button("Open", reopen, "link"), fileButton("Workbook", "plan.xlsx", name, "link"), fileButton("Report", "report.html", name, "link"),
      named && button("Remove", () => send("forget", { name }), "link"),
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
  const { command, needsMapping, note } = state.network.repeat;
  return el(
    "section", { id: "repeat" },
    el("h2", {}, "Repeat it all"),
    el("p.note", {}, note),
    el("pre", { id: "command" }, command),
    el(
      "div.toolbar", {},
      fileButton("Scenario table", "scenarios.csv"), needsMapping && fileButton("Mapping", "mapping.toml"),
      button("Copy the command", async ({ target }) => (await navigator.clipboard.writeText(command), (target.textContent = "Copied"))),
    ),
  );
}
