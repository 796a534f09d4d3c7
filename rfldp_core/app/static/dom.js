// Building the page. Strings only ever become text nodes, so nothing in a user's data is markup.

export const $ = (selector) => document.querySelector(selector);

export function el(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElement(name);
  node.classList.add(...classes.filter(Boolean));
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-")) node.setAttribute(key, value);
    else node[key] = value;
  }
  node.append(...present(children));
  return node;
}

export function button(text, onclick, kind = "", properties = {}) {
  return el(`button.${kind}`, { type: "button", onclick, ...properties }, text);
}

export function menu(options, chosen, properties) {
  const items = options.map(([value, text]) => el("option", { value }, text));
  return Object.assign(el("select", properties, items), { value: chosen });
}

// Every table of the page. `left` says which columns hold text, and `groups` has each row's heading.
export function table({ title, header, rows, left = [true], groups = [], notes = [] }) {
  const cell = (tag, content, at, scope) => el(left[at] ? `${tag}.text` : tag, scope && { scope }, content);
  const heading = (at) => el("tr.group", {}, el("th.text", { colSpan: header.length, scope: "rowgroup" }, el("span", {}, groups[at])));
  const row = ([first, ...rest], at) => [
    groups[at] && groups[at] !== groups[at - 1] && heading(at),
    el("tr", {}, cell("th", first, 0, "row"), rest.map((content, column) => cell("td", content, column + 1))),
  ];
  const head = el("thead", {}, el("tr", {}, header.map((name, at) => cell("th", name, at, "col"))));
  const drawn = el("table", {}, title && el("caption", {}, title), head, el("tbody", {}, rows.map(row)));
  return el("div", {}, drawn, notes.map((text) => el("p.note", {}, text)));
}

// A field or a menu that shows `text`, which is what is in force, and hands on what replaces it.
export function control(id, { text = "", usual = "", choices }, change) {
  const onchange = ({ target }) => (typed.delete(target), change(target.value));
  const properties = { id, "data-key": id, onchange };
  if (choices.length) return menu(choices, text, properties);
  return el("input", { type: "text", defaultValue: text, placeholder: usual, autocomplete: "off", ...properties });
}

// Whether a field holds text that has not been sent yet.
export const isTyping = (field) => typed.has(field) && field.value !== field.defaultValue;
const typed = new WeakSet();
addEventListener("input", ({ target }) => target.matches("[type=text], textarea") && typed.add(target));

export function chip(text, remove) {
  return el("li", {}, el("span", {}, text), button("×", remove, "", { ariaLabel: `Take back: ${text}`, "data-key": text }));
}

// Makes a list of tabs work, and gives the function that shows one. A reload keeps the choice.
export function tabs(list) {
  const all = [...list.children];
  const show = (name) => {
    for (const tab of all) {
      const chosen = tab.id === `tab-${name}`;
      Object.assign(tab, { ariaSelected: chosen, tabIndex: chosen ? 0 : -1 });
      $(`#${tab.getAttribute("aria-controls")}`).hidden = !chosen;
    }
    sessionStorage[list.id] = name;
  };
  for (const tab of all) {
    tab.onclick = () => show(tab.id.replace("tab-", ""));
    tab.onkeydown = ({ key }) => {
      const [step, shown] = [{ ArrowLeft: -1, ArrowRight: 1 }[key], all.filter((each) => !each.hidden)];
      const next = step && shown.at((shown.indexOf(tab) + step) % shown.length);
      next?.focus();
      next?.click();
    };
  }
  show(sessionStorage[list.id] ?? all[0].id.replace("tab-", ""));
  return show;
}

// A message, with a button for each remedy.
export function advice({ text, remedies = [] }, send, kind = "") {
  const offers = remedies.map(({ label, action, fields }) => button(label, () => send(action, fields)));
  return el(`div.explanation.${kind}`, {}, text, offers.length && el("div.toolbar", {}, offers));
}

// A menu of the fields that are not shown until they are chosen.
export function otherSetting(fields, reveal) {
  const others = fields.map(({ name, label }) => [name, label]).sort((a, b) => a[1].localeCompare(b[1]));
  const onchange = ({ target }) => (reveal(target.value), (target.value = ""));
  return menu([["", "Other setting…"], ...others], "", { ariaLabel: "Other setting", className: "other", onchange });
}

// Replace the contents. Focus, text that is still being typed, and whether a part is unfolded pass
// to the element that has the same `data-key`.
export function fill(parent, ...children) {
  const before = parent.contains(document.activeElement) ? document.activeElement : null;
  const unfolded = [...parent.querySelectorAll("details[open]")].map((each) => each.dataset.key);
  const scrolled = [...parent.querySelectorAll(".scroll")].map((box) => box.scrollTop);
  if (before?.dataset.key) before.onchange = before.onblur = null; // removing a field that is being typed in would send it
  parent.replaceChildren(...present(children));
  for (const each of parent.querySelectorAll("details[data-key]")) each.open = unfolded.includes(each.dataset.key);
  parent.querySelectorAll(".scroll").forEach((box, index) => (box.scrollTop = scrolled[index] ?? 0));
  if (!before) return;
  const keyed = [...parent.querySelectorAll("[data-key]")];
  const after = keyed.find((node) => node.dataset.key === before.dataset.key);
  (before.isConnected ? before : after ?? parent.closest("main"))?.focus({ preventScroll: true });
  if (after && isTyping(before)) carryOver(before, after);
}

// The browser tells of a change only if the text differs from what a script last put there.
function carryOver(before, after) {
  const send = after.onchange;
  const commit = () => isTyping(after) && send?.({ target: after });
  typed.add(Object.assign(after, { value: before.value }));
  Object.assign(after, { onchange: commit, onblur: commit, onkeyup: ({ key }) => key === "Enter" && commit() });
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === "0");
