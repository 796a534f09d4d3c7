// Deciding a site: from a menu on the map, or from the list.

import { isFinal, planInView, selectOnMap } from "./answer.js";
import { $, button, el, fill, menu } from "./dom.js";
import { toggleFailure } from "./failures.js";
import { send, state, watch } from "./link.js";

const VERBS = [
  ["free", "Free", "The solver decides"],
  ["open", "Open", "It must open"],
  ["harden", "Harden", "It must be hardened"],
  ["close", "Close", "It cannot open"],
];
const box = $("#site-menu");
let rows = [];
let chosen = null;

const verbsFor = (site) => VERBS.filter(([verb]) => verb !== "harden" || state.network.sites[site].canHarden);
const decision = (site) => state.question?.decisions[site]?.[0] ?? "free";
// A decision holds from the period that is in view.
const since = () => (state.period ? ` from ${state.network.periods[state.period]}` : "");
const marker = (site) => $(`#network [data-site="${site}"]`);

addEventListener("site", ({ detail: site }) => {
  chosen = site;
  box.hidden = false;
  drawMenu();
  const [stage, at] = [$("#stage"), marker(site)].map((node) => node.getBoundingClientRect());
  const [left, right] = [at.left - stage.left - box.offsetWidth - 8, at.right - stage.left + 8];
  const outwards = right < stage.width / 2 && left >= 0; // which hides less of the network
  box.style.left = `${outwards || right + box.offsetWidth > stage.width ? Math.max(left, 0) : right}px`;
  box.style.top = `${Math.max(Math.min(at.top - stage.top - 24, stage.height - box.offsetHeight - 8), 0)}px`;
  selectOnMap(site);
  box.querySelector("[aria-pressed=true]").focus({ preventScroll: true });
});

function drawMenu() {
  const site = chosen;
  const choice = (text, note, key, act, more = {}) =>
    button([el("strong", {}, text), el("span.note", {}, note)], () => (act(), closeMenu(true)), "", { "data-key": key, ...more });
  const bound = state.network.sites[site].mustOpen && "The data says it must open";
  const decide = ([verb, text, note]) =>
    choice(text, verb === "free" ? bound || note : note + since(), verb, () => send("decide", { site, verb }), { ariaPressed: verb === decision(site) });
  const canFail = isFinal() && state.outlook?.sites?.some((each) => each.site === site);
  const failed = state.failure?.sites?.includes(site);
  const details = planInView()?.sites.details[site] ?? [];
  fill(
    box,
    el("h3", { id: "site-name" }, state.network.sites[site].name),
    verbsFor(site).map(decide),
    canFail && choice(failed ? "Restore" : "Fail", failed ? "It works again" : "See who moves where", "fail", () => toggleFailure(site)),
    // These come last, because they change with each better plan, and must not move the buttons.
    el("dl", {}, details.map(([name, text]) => [el("dt", {}, name), el("dd", {}, text)])),
  );
}

function closeMenu(returning) {
  if (chosen === null) return;
  if (returning) marker(chosen)?.focus({ preventScroll: true });
  box.hidden = true;
  chosen = null;
  selectOnMap(null);
}

box.onkeydown = (event) => {
  const buttons = [...box.querySelectorAll("button")];
  const step = { ArrowUp: -1, ArrowDown: 1, Tab: event.shiftKey ? -1 : 1 }[event.key];
  if (event.key === "Escape") closeMenu(true);
  if (!step) return;
  event.preventDefault();
  buttons.at((buttons.indexOf(event.target) + step) % buttons.length).focus();
};
addEventListener("click", (event) => box.contains(event.target) || closeMenu(false), true);
addEventListener("hashchange", () => closeMenu(false));

watch(["network"], () => {
  closeMenu(false);
  rows = (state.network?.sites ?? []).map(({ name }, site) => {
    const [key, served] = [el("span.key"), el("td")];
    const select = menu(verbsFor(site), "free", { ariaLabel: `Decision on ${name}` });
    select.onchange = () => send("decide", { site, verb: select.value });
    const row = el("tr", {}, el("th.text", { scope: "row" }, key, name), served, el("td.text", {}, select));
    return { name, row, key, served, select };
  });
  $("#site-search").value = "";
  fill($("#panel-sites tbody"), rows.map(({ row }) => row));
});

watch(["network", "question", "settled"], () => rows.forEach(({ select }, site) => (select.value = decision(site))));

watch(["network", "answer", "period"], () => {
  const [plan, served] = [planInView(), state.answer?.served?.[state.period]];
  $("#decision-title").textContent = `Decision${state.network ? since() : ""}`;
  rows.forEach((row, site) => {
    row.key.className = `key ${plan?.sites.kind[site] ?? "closed"} ${state.network.sites[site].role}`;
    row.served.textContent = served?.[site] ?? (plan ? "not open" : "");
  });
});

watch(["question", "answer", "outlook", "failure"], () => chosen === null || drawMenu());

$("#site-search").oninput = ({ target }) => {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  for (const { name, row } of rows) row.hidden = !plain(name).includes(plain(target.value.trim()));
};
