// Sites, their names and the lanes between them, as SVG, so that they can take the focus and be read aloud.
const LONGEST_NAME = 24;

function shape(tag, attributes = {}, ...children) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Taken from the parser, so that the page holds no address.
const SVG = new DOMParser().parseFromString("<svg>", "text/html").body.firstChild.namespaceURI;

function symbol(kind, radius, outline) {
  if (outline) return shape("polygon", { class: "symbol", points: outline.flat().map((each) => each * radius).join(" ") });
  if (kind === "closed") return shape("polygon", { class: "symbol", points: "0,-5.5 5.5,0 0,5.5 -5.5,0" });
  if (kind === "unreliable") return shape("circle", { class: "symbol", r: radius });
  const half = 0.9 * radius;
  return shape("rect", { class: "symbol", x: -half, y: -half, width: 2 * half, height: 2 * half, rx: 2 });
}

class Markers {
  constructor(svg, base, clickable) {
    Object.assign(this, { svg, base, ruler: document.createElement("canvas").getContext("2d") });
    [this.arrows, this.symbols, this.names] = ["lanes", "sites", "names"].map((name) => shape("g", { class: name }));
    svg.append(this.arrows, this.symbols, this.names);
    // A site keeps its element from plan to plan, and with it the keyboard's focus.
    this.sites = base.sites.place.map((place, site) => place && shape("g", { "data-site": site, ...(clickable && { tabindex: 0, role: "button" }) }));
    this.symbols.append(...this.sites.filter(Boolean));
  }

  build({ plan, failure, marks, selected, product, supply }) {
    const { name, role, handles } = this.base.sites;
    const [failed, full] = [new Set(failure?.failed), new Set(failure?.full)];
    this.ruler.font = `600 13px ${getComputedStyle(this.names).fontFamily}`;
    this.labels = [];
    this.sites.forEach((marker, site) => {
      if (!marker) return;
      const [kind, radius] = [plan.sites.kind[site], plan.radius[site]];
      const mark = full.has(site) && !failed.has(site) ? "full" : marks[site];
      const aside = product !== null && !handles[product][site];
      const standing = { unreliable: "standard", reliable: plan.kinds ? "hardened" : "open" }[kind] ?? kind;
      marker.setAttribute("class", [kind, role[site], failed.has(site) && "failed", mark && "marked", aside && "aside"].filter(Boolean).join(" "));
      marker.setAttribute("aria-label", [name[site], role[site] !== "depot" && role[site], standing, mark].filter(Boolean).join(", "));
      const arm = Math.max(0.55 * radius, 3.5);
      marker.replaceChildren(
        shape("circle", { class: site === selected ? "halo selected" : "halo", r: 1.25 * radius + 3.5 }),
        symbol(kind, radius, this.base.outlines[role[site]]),
        ...(failed.has(site) ? [shape("path", { class: "cross", d: `M${-arm} ${-arm}L${arm} ${arm}M${arm} ${-arm}L${-arm} ${arm}` })] : []),
      );
      const urgent = Boolean(mark) || site === selected || (failed.has(site) && kind !== "closed");
      if (kind !== "closed" || urgent) this.labels.push(this.label(site, mark, radius + 100 * urgent));
    });
    this.labels.sort((one, other) => other.rank - one.rank);
    this.names.replaceChildren(...this.labels.map(({ text }) => text));
    const arcs = failure ? failure.transfers : plan.arcs;
    this.transfers = arcs.map(([from, to, amount, title, which]) => ({ from, to, title, loads: [[which, amount]] }));
    this.lanes = [...supply, ...this.transfers].filter(({ from, to }) => this.sites[from] && this.sites[to]);
    this.arrows.replaceChildren(...this.lanes.map(({ width }, index) => shape(
      "g", { class: width ? "supply" : "transfers", "data-transfer": index },
      shape("path"), shape("path", { class: "reach" }), shape("polygon", { points: "6,0 -5,5 -5,-5" }),
    )));
  }

  label(site, mark, rank) {
    const letters = [...this.base.sites.label[site]];
    const name = letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…` : letters.join("");
    const note = mark ? ` ${mark}` : "";
    return { site, rank, width: this.ruler.measureText(name + note).width, text: shape("text", {}, name, shape("tspan", {}, note)) };
  }

  // Moves everything as one, which works only while the scale stays the same.
  slide(view) {
    if (this.placed?.scale !== view.scale) return false;
    const [x, y] = view.toPixels([0, 0]).map((now, axis) => now - this.placed.corner[axis]);
    this.svg.style.transform = `translate(${x}px, ${y}px)`;
    return true;
  }

  place({ view, at, plan }) {
    this.placed = { corner: view.toPixels([0, 0]), scale: view.scale };
    this.svg.style.transform = "";
    const scale = view.markerScale;
    this.svg.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
    this.sites.forEach((marker, site) => marker?.setAttribute("transform", `translate(${at.sites[site]}) scale(${scale})`));
    this.lanes.forEach(({ from, to, width }, index) => {
      const [[x, y], [endX, endY]] = [at.sites[from], at.sites[to]];
      const bowed = (bend) => [(x + endX) / 2 + bend * (endY - y), (y + endY) / 2 - bend * (endX - x)];
      const [bend, size] = width ? [0.12, 0.6 + width / 9] : [0.25, 1];
      const [line, reach, head] = this.arrows.children[index].children;
      for (const path of [line, reach]) path.setAttribute("d", `M${x} ${y}Q${bowed(bend)} ${endX} ${endY}`);
      line.setAttribute("stroke-width", width ? width * scale : 2);
      head.setAttribute("transform", `translate(${bowed(bend / 2)}) rotate(${(Math.atan2(endY - y, endX - x) * 180) / Math.PI}) scale(${size * scale})`);
    });
    this.placeNames(view, at, plan);
  }

  // Each name takes the free side of its site where it hides the fewest customers, or is left out.
  placeNames(view, at, plan) {
    const scale = view.markerScale, size = Math.max(scale, 0.78);
    const inView = ([x, y]) => x >= 0 && y >= 0 && x <= view.width && y <= view.height;
    const near = this.labels.filter(({ site }) => inView(at.sites[site]));
    const taken = near.map(({ site }) => [...at.sites[site], plan.radius[site] * scale, plan.radius[site] * scale]);
    const dots = this.base.crowded ? [] : at.customers.filter(Boolean);
    for (const { text } of this.labels) text.classList.add("covered");
    for (const { site, width, text } of near) {
      const [[x, y], wide, high] = [at.sites[site], (width * size) / 2, 7 * size];
      const gap = (plan.reach[site] + 2) * scale;
      const inside = clamp(x, wide + 2, view.width - wide - 2);
      const hidden = ([left, top]) => dots.filter((dot) => Math.abs(dot[0] - left) < wide + 2 && Math.abs(dot[1] - top) < high + 2).length;
      const [best] = [[inside, y - gap - high], [inside, y + gap + high], [x + gap + wide, y], [x - gap - wide, y]]
        .filter(([left, top]) => inView([left - wide, top - high]) && inView([left + wide, top + high]))
        .filter(([left, top]) => taken.every((box) => Math.abs(box[0] - left) >= box[2] + wide || Math.abs(box[1] - top) >= box[3] + high))
        .sort((one, other) => hidden(one) - hidden(other));
      if (!best) continue;
      taken.push([...best, wide + 2, high]);
      text.setAttribute("transform", `translate(${best}) scale(${size})`);
      text.classList.remove("covered");
    }
  }
}
