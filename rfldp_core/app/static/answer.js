// The plan: its headline, its figures and its map.

import { $, advice, el, fill, table } from "./dom.js";
import { send, state, watch } from "./link.js";

const MARKS = { open: "kept open", close: "closed", harden: "hardened" };
let map = null;

export const selectOnMap = (site) => map?.select(site);
export const isCurrent = () => state.answer?.ticket === state.question?.ticket;
export const isFinal = () => Boolean(state.answer?.final) && isCurrent();

watch(["network"], () => {
  map?.destroy();
  const onSite = (site) => dispatchEvent(new CustomEvent("site", { detail: site }));
  const base = state.network?.map;
  map = base ? new NetworkMap($("#network"), base, { onSite }) : null;
  $("#network").classList.toggle("unmapped", !map);
  $("#doubts").open = Boolean(state.network?.doubts.length);
});

watch(["network", "answer"], () => {
  const { answer } = state;
  map?.show(answer?.plan ?? null);
  const apology = "The places have no coordinates, so there is no map. Open, close or harden a site under Sites.";
  if (!map) fill($("#network"), el("p.note", {}, apology), answer?.sites && table(answer.sites));
  fill($("#costs"), answer?.costs ? table(answer.costs) : el("p.note", {}, "There is no plan to price."));
});

watch(["network", "answer", "failure"], () => map?.showFailure(state.failure?.map ?? null));

watch(["network", "question"], () => {
  const decisions = Object.entries(state.question?.decisions ?? {});
  map?.mark(Object.fromEntries(decisions.map(([site, verb]) => [site, MARKS[verb]])));
});

watch(["question", "answer", "outlook"], () => {
  const { answer, outlook } = state;
  const blocked = isFinal() && !answer.plan;
  $("#lead").textContent = isCurrent() ? answer?.lead : "Looking for the best plan.";
  $("#screen-plan").classList.toggle("stale", !isCurrent());
  $("#screen-plan").dataset.state = isFinal() ? "final" : "solving";
  $("#obstacle").hidden = !blocked;
  fill($("#obstacle div"), blocked && advice(answer.obstacle, (fields) => send("fill", fields)));
  $("#retreat").hidden = !state.question?.canUndo;
  $("#again").hidden = !(isFinal() && (answer.unfinished || answer.error));
  if (isFinal()) $("#spoken").textContent = `${answer.lead} ${answer.obstacle?.text ?? ""}`;
  const unknown = { title: "Against today", value: outlook ? "not known" : "…" };
  const today = state.network?.hasToday && answer?.cards && (outlook?.today ?? unknown);
  const cards = [...(answer?.cards ?? [{ title: "Expected cost", value: blocked ? "none" : "…" }]), today];
  fill($("#cards"), cards.filter(Boolean).map(card));
  fill($("#cost-notes"), outlook?.tables?.map(table), (outlook?.notes ?? []).map((text) => el("p.note", {}, text)));
});

// They stay during a solve, so that the panel below them keeps still.
watch(["network", "answer", "outlook"], () => {
  const { answer, outlook } = state;
  if (answer && !outlook && !answer.error) return;
  const all = [answer?.plan && answer.error, outlook?.error, ...(answer?.doubts ?? state.network?.doubts ?? []), ...(outlook?.remarks ?? [])];
  const doubts = all.filter(Boolean);
  $("#doubts").hidden = !doubts.length;
  $("#doubts").open ||= Boolean(answer?.error);
  $("#doubts summary").textContent = `${doubts.length} ${doubts.length === 1 ? "thing" : "things"} to check`;
  fill($("#doubts div"), doubts.map((text) => el("p", {}, text)));
});

watch(["progress"], () => {
  $("#progress").textContent = state.progress?.text;
  $("#progress").hidden = $("#stop").hidden = !state.progress;
});

function card({ title, value, note, tone = "" }) {
  return el("div", {}, el("dt", {}, title), el(`dd.${tone}`, {}, value), el("dd.note", {}, note));
}

$("#stop").onclick = () => send("stop");
$("#again").onclick = () => send("solve_again");
