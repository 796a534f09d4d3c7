// The plan: its headline, its figures and its map.

import { $, advice, el, fill, table, tabs } from "./dom.js";
import { send, state, watch } from "./link.js";

const MARKS = { open: "kept open", close: "closed", harden: "hardened" };
let map = null;

export const showView = tabs($("#views"));
export const selectOnMap = (site) => map?.select(site);
export const isCurrent = () => state.answer?.ticket === state.question?.ticket;
export const isFinal = () => Boolean(state.answer?.final) && isCurrent();
export const planInView = () => state.answer?.plan?.periods?.[state.period] ?? state.answer?.plan;

// The next click on the map goes to `onPlace`, or with null to the sites again.
export function pickOnMap(onPlace) {
  if (map) map.onPlace = onPlace;
  $("#network").classList.toggle("picking", Boolean(onPlace));
  if (onPlace) showView("map"), $("#network").scrollIntoView({ block: "nearest" });
}

watch(["network"], () => {
  map?.destroy();
  const onSite = (site) => dispatchEvent(new CustomEvent("site", { detail: site }));
  const onPeriod = (period) => send("show_period", { period });
  const base = state.network?.map;
  map = base ? new NetworkMap($("#network"), base, { onSite, onPeriod }) : null;
  $("#tab-map").hidden = !map;
  if (state.network) showView(map ? "map" : "tables");
  $("#doubts").open = Boolean(state.network?.doubts.length);
});

watch(["network", "answer"], () => {
  const { answer } = state;
  map?.show(answer?.plan ?? null);
  fill($("#costs"), answer?.costs ? table(answer.costs) : el("p.note", {}, "There is no plan to price."));
});

watch(["network", "period"], () => map?.showPeriod(state.period ?? 0));
watch(["network", "answer", "period", "failure"], () => map?.showFailure(state.failure?.map ?? null));

watch(["network", "question"], () => {
  const decisions = Object.entries(state.question?.decisions ?? {});
  map?.mark(Object.fromEntries(decisions.map(([site, [verb, from]]) => [site, MARKS[verb] + (from && ` from ${from}`)])));
});

watch(["question", "answer", "outlook", "undo"], () => {
  const { answer, outlook } = state;
  const blocked = isFinal() && !answer.plan;
  $("#lead").textContent = (isCurrent() && answer?.lead) || "Looking for the best plan.";
  $("#screen-plan").classList.toggle("stale", !isCurrent());
  $("#screen-plan").dataset.state = isFinal() ? "final" : "solving";
  $("#obstacle").hidden = !blocked;
  fill($("#obstacle div"), blocked && advice(answer.obstacle, send));
  $("#retreat").hidden = !state.undo;
  $("#again").hidden = !(isFinal() && (answer.unfinished || answer.error));
  if (isFinal()) $("#spoken").textContent = `${answer.lead} ${answer.obstacle?.text ?? ""}`;
  const unknown = { title: "Against today", value: outlook ? "not known" : "…" };
  const today = state.network?.hasToday && answer?.cards && (outlook?.today ?? unknown);
  const cards = [...(answer?.cards ?? [{ title: state.network?.costName, value: blocked ? "none" : "…" }]), today];
  fill($("#cards"), cards.filter(Boolean).map(card));
  fill($("#cost-notes"), (outlook?.notes ?? []).map((text) => el("p.note", {}, text)));
});

// They stay during a solve, so that the panel below them keeps still.
watch(["network", "answer", "outlook"], () => {
  const { answer, outlook } = state;
  if (answer && !outlook && !answer.error) return;
  const texts = [answer?.plan && answer.error, outlook?.error, ...(answer?.doubts ?? state.network?.doubts ?? [])];
  const doubts = [...texts.filter(Boolean).map((text) => ({ text })), ...(outlook?.remarks ?? [])];
  $("#doubts").hidden = !doubts.length;
  $("#doubts").open ||= Boolean(answer?.error);
  fill($("#alerts"), outlook?.alerts?.map((text) => el("p.explanation", {}, text)));
  $("#doubts summary").textContent = `${doubts.length} ${doubts.length === 1 ? "thing" : "things"} to check`;
  fill($("#doubts div"), doubts.map((each) => advice(each, send)));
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
