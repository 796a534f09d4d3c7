// What stands in place of the map: the plan's tables, and how firm its decisions are.

import { isFinal } from "./answer.js";
import { $, button, el, fill, table } from "./dom.js";
import { send, state, watch } from "./link.js";

const periods = new NetworkMap.Choice("Period", (period) => send("show_period", { period }));
const wide = (view) => el("div.wide-table", {}, table(view));

watch(["network", "period", "answer", "outlook", "failure"], () => {
  const { network, answer, outlook, failure } = state;
  const apology = "The places have no coordinates, so there is no map. Open, close or harden a site under Sites.";
  periods.show(network?.periods ?? [], state.period);
  fill(
    $("#tables"),
    network && !network.map && el("p.note", {}, apology),
    el("div.choices", {}, periods.root),
    [...(failure?.tables ?? []), answer?.sites, ...(outlook?.tables ?? [])].filter(Boolean).map(wide),
  );
});

watch(["question", "answer", "alternatives"], () => {
  const { working, error, table: found } = state.alternatives ?? {};
  const about = "For each site, this finds what it would cost to decide it the other way, and what would then take its place. It tells the firm decisions from the ties.";
  const ready = isFinal() && state.answer.plan;
  fill($("#alternatives"), found ? wide(found) : [
    el("p", {}, about),
    error && el("p.explanation", {}, error),
    working && el("p.note.busy", {}, "Testing each site"),
    !state.alternatives && (ready ? button("Test every decision", () => send("test_decisions"), "primary") : el("p.note", {}, "It needs a finished plan.")),
  ]);
});
