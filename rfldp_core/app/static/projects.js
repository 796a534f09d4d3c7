// The start screen, and what becomes of files that are dropped on any screen.

import { $, button, el, fill } from "./dom.js";
import { download, send, state, upload, watch } from "./link.js";

const offer = $("#offer");

// New data is shown as it was understood, unless it is already being solved.
async function arrive(request) {
  if ((await request) && !state.offer) location.hash = state.network ? "plan" : "data";
}

const take = (files) => files.length && arrive(upload(files));

for (const control of document.querySelectorAll(".choose")) control.onclick = () => $("#files").click();
$("#files").onchange = ({ target }) => (take([...target.files]), (target.value = ""));
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") take([...event.dataTransfer.files]);
  });
}

watch(["offer"], () => {
  if (!state.offer) return offer.close();
  const { files, project } = state.offer;
  $("#offer p").textContent = `You chose ${files.join(", ")}. The open project is ${project}.`;
  if (!offer.open) offer.showModal();
});
offer.oncancel = () => send("take", { choice: "cancel" });
for (const control of offer.querySelectorAll("button")) {
  control.onclick = () => {
    const request = send("take", { choice: control.value });
    if (control.value !== "cancel") arrive(request);
  };
}

watch(["examples"], () => {
  const example = (name) => button(name, () => arrive(send("example", { name })));
  fill($("#examples"), el("span.note", {}, "Or try an example:"), state.examples.map(example));
});

watch(["recent"], () => {
  const { folder, projects } = state.recent;
  const row = ({ name, path, when, open }) => el(
    "li", {},
    el("div", {}, button(name, () => arrive(open || send("open", { path })), "link", { "data-key": path }), open && " is open", el("p.note", {}, path)),
    el("span.note", {}, when),
    open && button("Download", ({ currentTarget }) => download(currentTarget, "project")),
    button("Delete", () => send("delete", { path }), "", { ariaLabel: `Delete ${name}` }),
  );
  fill(
    $("#recent"),
    projects.length && [el("h3", {}, "Recent projects"), el("ul", {}, projects.map(row))],
    el("p.note", {}, `Your work is saved after every change. New projects go to ${folder}.`),
  );
});
