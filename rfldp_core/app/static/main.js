// The frame: which screen shows, and the bar above it.

import "./data.js";
import "./answer.js";
import "./what_if.js";
import "./sites.js";
import "./failures.js";
import "./compare.js";
import { $ } from "./dom.js";
import { follow, say, state, watch } from "./link.js";

function showScreen() {
  const asked = location.hash.slice(1);
  const known = ["data", "plan", "compare"].includes(asked);
  const screen = !state.network ? "data" : known ? asked : "plan";
  for (const link of document.querySelectorAll("nav a")) {
    const name = link.hash.slice(1);
    $(`#screen-${name}`).hidden = name !== screen;
    link.setAttribute("aria-current", name === screen ? "page" : "false");
    link.inert = name !== "data" && !state.network;
  }
  const name = (screen === "data" ? state.data : state.network)?.name ?? "";
  $("#name").textContent = name;
  document.title = name ? `${name}: rfldp` : "rfldp";
  return $(`#screen-${screen}`);
}

watch(["network", "data"], showScreen);

watch(["preparing"], () => {
  $("#preparing").textContent = state.preparing;
  $("#preparing").hidden = !state.preparing;
});

addEventListener("hashchange", () => showScreen().focus({ preventScroll: true }));
$("#message button").onclick = () => say("");
follow();
