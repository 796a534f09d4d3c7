// Failing sites, or picking an event, to see who moves where.

import { isFinal } from "./answer.js";
import { $, button, el, fill, table } from "./dom.js";
import { send, state, watch } from "./link.js";
import { showTab } from "./what_if.js";

export function toggleFailure(site) {
  showTab("failures");
  send("fail", { site, failed: !state.failure?.sites.includes(site) });
}

function tick(type, name, checked, onchange) {
  return el("label", {}, el("input", { type, name: type, checked, onchange, "data-key": `${type} ${name}` }), name);
}

watch(["outlook", "failure", "answer"], () => {
  const { outlook, failure, network } = state;
  const events = (outlook?.events ?? []).map(({ name, chance }) => [
    tick("radio", name, failure?.event === name, () => send("pick_event", { name })), chance,
  ]);
  const sites = (outlook?.sites ?? []).map(({ site, chance }) => {
    const flip = ({ target }) => send("fail", { site, failed: target.checked });
    return [tick("checkbox", network.sites[site].name, failure?.sites.includes(site), flip), chance];
  });
  const nothing = outlook ? "Nothing in this plan can fail." : isFinal() && !state.answer.plan ? "There is no plan." : "Waiting for the plan.";
  fill(
    $("#hazards"),
    events.length && table({ header: ["Pick an event", outlook.chance], rows: events }),
    sites.length && table({ header: ["Fail sites", outlook.chance], rows: sites }),
    !events.length && !sites.length && el("p.note", {}, nothing),
  );
});

watch(["failure"], () => {
  const { failure } = state;
  const line = ({ way, size, who }) => {
    const text = [el("strong", {}, way), el("span", {}, size)];
    return who.length ? el("details", {}, el("summary", {}, text), el("p.note", {}, who.join(", "))) : el("p", {}, text);
  };
  $("#failure").hidden = !failure;
  fill($("#failure"), failure && [
    el("div.heading", {}, el("h3", {}, failure.title), button("Back to normal", () => send("pick_event", { name: "" }))),
    el("p", {}, failure.summary),
    failure.moves.map(line),
  ]);
});
