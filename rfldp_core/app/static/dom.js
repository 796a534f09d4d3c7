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

export function table(header, rows, textColumns = 1) {
  const cell = (tag, content, index) => el(index < textColumns ? `${tag}.text` : tag, {}, content);
  const row = (tag, cells) => el("tr", {}, cells.map((content, index) => cell(tag, content, index)));
  const body = el("tbody", {}, rows.map((cells) => row("td", cells)));
  return el("table", {}, el("thead", {}, row("th", header)), body);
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
