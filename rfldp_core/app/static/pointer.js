// Every click counts, and counts once.
//
// A click is lost if its element is rebuilt or moved between the press and the release, so nothing
// is drawn meanwhile. The second click of a double-click would hit whatever has taken the place of
// the first one's button, so it is dropped.

const LONGEST_PRESS = 3000; // ms, in case the release is never heard of
const REPEATABLE = "#undo, .zoom button";
let held = null;

export async function released() {
  while (held) await held;
}

addEventListener("pointerdown", ({ target, button }) => {
  if (button || target.closest("select")) return; // a menu that opens swallows the release
  const ending = new AbortController();
  const press = new Promise((resolve) => {
    const release = (delay) => setTimeout(() => (ending.abort(), held === press && (held = null), resolve()), delay);
    const on = (type, delay) => addEventListener(type, (event) => release(delay(event)), { capture: true, signal: ending.signal });
    on("pointerup", ({ pointerType }) => (pointerType === "mouse" ? 0 : 100)); // a tap's click comes later
    on("pointercancel", () => 0);
    release(LONGEST_PRESS);
  });
  held = press;
}, true);

addEventListener("click", (event) => {
  if (event.detail < 2 || !event.target.closest("button") || event.target.closest(REPEATABLE)) return;
  event.preventDefault();
  event.stopImmediatePropagation();
}, true);
