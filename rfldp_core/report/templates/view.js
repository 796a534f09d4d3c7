// Zooming, panning and layers.
const canvas = byId("canvas");
const whole = { width: canvas.viewBox.baseVal.width, height: canvas.viewBox.baseVal.height };
const view = { x: whole.width / 2, y: whole.height / 2, zoom: 1 };
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const isShown = (layer) => !byId(`layer-${layer}`).classList.contains("off");
const unitsPerPixel = () => 1 / canvas.getScreenCTM().a;
const markerScale = () => clamp((canvas.clientWidth * view.zoom) / 800, 0.62, 1);
const onMap = (x, y) => new DOMPoint(x, y).matrixTransform(canvas.getScreenCTM().inverse());

function showView() {
  const width = whole.width / view.zoom, height = whole.height / view.zoom;
  view.x = clamp(view.x, width / 2, whole.width - width / 2);
  view.y = clamp(view.y, height / 2, whole.height - height / 2);
  canvas.setAttribute("viewBox", `${view.x - width / 2} ${view.y - height / 2} ${width} ${height}`);
  canvas.style.setProperty("--pixel", unitsPerPixel() * markerScale());
  canvas.classList.toggle("zoomed", view.zoom > 1);
  const dotScale = clamp((canvas.clientWidth * view.zoom) / 1000, 0.55, canvas.matches(".crowded") ? 2 : 1.2);
  for (const dots of byId("layer-customers").children) {
    dots.style.strokeWidth = dots.getAttribute("stroke-width") * dotScale;
  }
  placeNames();
}

function placeNames() {
  const names = [...byId("layer-names").children];
  for (const name of names) name.removeAttribute("dx");
  const frame = canvas.getBoundingClientRect();
  const shifts = names.map((name) => {
    const box = name.getBoundingClientRect();
    return view.zoom > 1 ? 0 : Math.max(frame.left + 3 - box.left, 0) - Math.max(box.right + 3 - frame.right, 0);
  });
  // A name that a narrow frame would cut off moves inwards, and above its site.
  names.forEach((name, index) => {
    name.setAttribute("dx", shifts[index] / markerScale());
    name.setAttribute("dy", shifts[index] && Number(name.getAttribute("y")) === 0 ? -24 : 0);
  });
  const boxes = names.map((name) => name.getBoundingClientRect());
  const taken = [];
  boxes.forEach((box, index) => {
    const covered = taken.some(
      (other) => box.left < other.right && other.left < box.right && box.top + 3 < other.bottom && other.top + 3 < box.bottom,
    );
    if (!covered) taken.push(box);
    names[index].classList.toggle("covered", covered);
  });
}

function zoomBy(factor, fixed = { ...view }) {
  const zoom = clamp(view.zoom * factor, 1, 64);
  view.x = fixed.x + ((view.x - fixed.x) * view.zoom) / zoom;
  view.y = fixed.y + ((view.y - fixed.y) * view.zoom) / zoom;
  view.zoom = zoom;
  showView();
}

byId("zoom-in").onclick = () => zoomBy(2);
byId("zoom-out").onclick = () => zoomBy(0.5);
byId("zoom-reset").onclick = () => zoomBy(0);
canvas.ondblclick = (event) => zoomBy(event.shiftKey ? 0.5 : 2, onMap(event.clientX, event.clientY));
canvas.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey && view.zoom === 1) return; // let the page scroll
  event.preventDefault();
  zoomBy(Math.exp(-clamp(event.deltaY, -40, 40) / 100), onMap(event.clientX, event.clientY));
}, { passive: false });

const pressed = new Map();
canvas.addEventListener("pointerdown", (event) => {
  if (event.button === 0) pressed.set(event.pointerId, event);
});
for (const ending of ["pointerup", "pointercancel"]) {
  addEventListener(ending, (event) => pressed.delete(event.pointerId));
}
addEventListener("pointermove", (event) => {
  const before = pressed.get(event.pointerId);
  if (!before) return;
  pressed.set(event.pointerId, event);
  const other = [...pressed.values()].find((each) => each !== event);
  if (other) {
    const apart = (each) => Math.hypot(each.clientX - other.clientX, each.clientY - other.clientY) || 1;
    zoomBy(apart(event) / apart(before), onMap(other.clientX, other.clientY));
  } else {
    view.x -= (event.clientX - before.clientX) * unitsPerPixel();
    view.y -= (event.clientY - before.clientY) * unitsPerPixel();
    showView();
  }
});

for (const box of document.querySelectorAll("[data-layer]")) {
  box.onchange = () => {
    byId(`layer-${box.dataset.layer}`).classList.toggle("off", !box.checked);
    showView();
  };
}
new ResizeObserver(showView).observe(canvas.parentElement);
