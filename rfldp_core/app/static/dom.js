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
  const heading = (at) => el("tr.group", {}, el("th.text", { colSpan: header.length, scope: "rowgroup" }, groups[at]));
  const row = ([first, ...rest], at) => [
    groups[at] && groups[at] !== groups[at - 1] && heading(at),
    el("tr", {}, cell("th", first, 0, "row"), rest.map((content, column) => cell("td", content, column + 1))),
  ];
  const head = el("thead", {}, el("tr", {}, header.map((name, at) => cell("th", name, at, "col"))));
  const drawn = el("table", {}, title && el("caption", {}, title), head, el("tbody", {}, rows.map(row)));
  return el("div", {}, drawn, notes.map((text) => el("p.note", {}, text)));
}

// A message, with a button for each remedy.
export function advice({ text, remedies = [] }, apply, kind = "") {
  const offers = remedies.map(({ label, fields }) => button(label, () => apply(fields)));
  return el(`div.explanation.${kind}`, {}, text, offers.length && el("div.toolbar", {}, offers));
}

// A menu of the fields that are not shown until they are chosen.
export function otherSetting(fields, reveal) {
  const others = fields.map(({ name, label }) => [name, label]).sort((a, b) => a[1].localeCompare(b[1]));
  const onchange = ({ target }) => (reveal(target.value), (target.value = ""));
  return menu([["", "Other setting…"], ...others], "", { ariaLabel: "Other setting", className: "other", onchange });
}

// Replace the contents. Focus, and text that is still being typed, pass to the control that has
// the same `data-key`.
export function fill(parent, ...children) {
  const before = parent.contains(document.activeElement) ? document.activeElement : null;
  const typing = before?.type === "text" && before.value !== before.defaultValue;
  const scrolled = [...parent.querySelectorAll(".scroll")].map((box) => box.scrollTop);
  if (before) before.onchange = null; // removing a field that is being typed in would send it
  parent.replaceChildren(...present(children));
  parent.querySelectorAll(".scroll").forEach((box, index) => (box.scrollTop = scrolled[index] ?? 0));
  if (!before) return;
  const keyed = [...parent.querySelectorAll("[data-key]")];
  const after = keyed.find((node) => node.dataset.key === before.dataset.key);
  (after ?? parent.closest("main")).focus({ preventScroll: true });
  if (after && typing) after.value = before.value;
}

const present = (children) => children.flat(2).filter((child) => child || child === "0");
