// Failing sites, or picking an event, to see who moves where and who goes short.

import { isFinal, showView } from "./answer.js";
import { $, button, el, fill, table } from "./dom.js";
import { send, state, watch } from "./link.js";
import { showTab } from "./what_if.js";

export function toggleFailure(site) {
  showTab("failures");
  send("fail", { site, failed: !state.failure?.sites?.includes(site) });
}

function tick(type, name, checked, onchange) {
  return el("label", {}, el("input", { type, name: type, checked, onchange, "data-key": `${type} ${name}` }), name);
}

watch(["outlook", "failure", "answer", "settled"], () => {
  const { outlook, failure, network } = state;
  const events = (outlook?.events ?? []).map(({ name, chance }) => [
    tick("radio", name, failure?.event === name, () => send("pick_event", { name })), chance,
  ]);
  const sites = (plants) => (outlook?.sites ?? []).filter(({ plant }) => plant === plants).map(({ site, chance }) => {
    const flip = ({ target }) => send("fail", { site, failed: target.checked });
    return [tick("checkbox", network.sites[site].name, failure?.sites?.includes(site), flip), chance];
  });
  const lists = [["A plant goes down", sites(true)], ["An event happens", events], ["A site goes down", sites(false)]];
  const tables = lists.filter(([, rows]) => rows.length).map(([title, rows]) => table({ header: [title, outlook.chance], rows }));
  const nothing = isFinal() && !state.answer.plan ? "There is no plan." : outlook ? "Nothing in this plan can fail." : "Waiting for the plan.";
  fill($("#panel-failures"), tables.length ? tables : el("p.note", {}, nothing));
});

watch(["failure"], () => {
  const { failure } = state;
  const details = () => (showView("tables"), $("#tables").scrollTo(0, 0), $("#tables").scrollIntoView({ block: "nearest" }));
  $("#failure").hidden = !failure;
  fill($("#failure"), failure && [
    el("div.heading", {}, el("h3", {}, failure.title), button("Back to normal", () => send("pick_event", { name: "" }))),
    el("p", {}, failure.summary ?? failure.error, " ", failure.tables?.length && button("See who", details, "link")),
  ]);
});
