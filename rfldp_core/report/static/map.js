// The map of a network. Its data come from map_data.py.
//
//   const map = new NetworkMap(element, base, { onSite, onPeriod, onPlace, compact });
//   map.show(plan)           draws a plan, or only the places for null; the zoom stays
//   map.showFailure(state)   draws a failure over the plan, until null or the next plan
//   map.mark({ 3: "new" })   puts a word beside these sites' names
//   map.select(3)            rings one site, or none for null
//   map.showPeriod(2)        steps to a period of a plan that has `periods`; `map.period` reads it
//   map.showProduct(1)       draws one product, or all for null
//
// `onSite(site)` is called on a click or Enter, and `onPeriod(period)` when the user steps.
// While `map.onPlace` is set, a click gives it the point on the base map instead.
// A `compact` map has no legend, no choices and no zoom, and shows the last period.
// The map fills the element, and takes its height from its shape if the element has none.
const SETTLE_MS = 120;
const OVERHANG = 250;

// Users' text only ever reaches a page as text, through this function.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

class NetworkMap {
  static amountIn = amountIn;
  static Choice = Choice;
  static element = element;
  static figure = figure;

  constructor(container, base, { onSite, onPeriod, onPlace, compact = false } = {}) {
    Object.assign(this, { base, onSite, onPlace, compact, selected: null, period: compact ? Infinity : 0, product: null });
    Object.assign(this, { given: { marks: {} }, focus: [], hidden: new Set(base.crowded || compact ? ["backup"] : []) });
    this.periods = new Choice("Period", (period) => {
      this.showPeriod(period);
      onPeriod?.(period);
    });
    this.products = new Choice("Product", (choice) => this.showProduct(choice ? choice - 1 : null));
    this.shown = (layer) => !this.hidden.has(layer);
    const svg = shape("svg", { preserveAspectRatio: "none", role: "group", "aria-label": "Map of the network" });
    const margin = compact ? 0 : OVERHANG;
    [this.land, this.painter] = [new Land(base.countries, margin), new Painter(base, margin)];
    this.tip = element("div", { className: "tip", role: "status", hidden: true });
    this.frame = element("div", { className: base.globe ? "frame globe" : "frame" }, this.land.canvas, this.painter.canvas, svg, this.tip);
    this.legend = element("div", { className: "legend" });
    const choices = element("div", { className: "choices" }, this.periods.root, this.products.root);
    this.root = element("div", { className: "network-map" }, ...(compact ? [] : [choices, this.legend]), this.frame);
    this.root.classList.toggle("clickable", Boolean(onSite));
    this.root.classList.toggle("crowded", base.crowded && !compact);
    container.replaceChildren(this.root);
    const places = [...base.customers.place, ...base.sites.place].filter(Boolean);
    this.view = new Viewport(this.frame, places, 48, () => this.onMove());
    this.frame.style.setProperty("--wide", base.width / base.height);
    this.frame.style.setProperty("--narrow", clamp(this.view.spanX / this.view.spanY, 0.8, 1.3));
    this.markers = new Markers(svg, base, Boolean(onSite));
    this.ending = new AbortController();
    if (!compact) this.addZoom();
    this.listen();
    this.show(null);
    this.observer = new ResizeObserver(() => this.draw());
    this.observer.observe(this.frame);
  }

  show(plan) { this.update({}, { plan: plan ?? this.base.blank, failure: null }); }
  showFailure(failure) { this.update({}, { failure }); }
  mark(marks) { this.update({}, { marks: marks ?? {} }); }
  select(selected) { this.update({ selected }); }
  showPeriod(period) { this.update({ period }, { failure: null }); }
  showProduct(product) { this.update({ product }); }

  destroy() {
    this.ending.abort();
    this.observer.disconnect();
    this.root.remove();
  }

  // Several changes in a row are drawn once, before anything else runs.
  // `given` keeps what the caller gave, and `plan`, `failure` and `marks` are the part in view.
  update(changes, given = {}) {
    Object.assign(this, changes, { focus: [], subject: null });
    const { plan: whole, failure, marks } = Object.assign(this.given, given);
    const periods = whole.periods ?? [whole];
    if (whole.periods) this.period = Math.min(this.period, periods.length - 1);
    const plan = whole.periods?.[this.period] ?? whole;
    this.plan = planFor(plan, this.product);
    this.failure = failure && failureFor(failure, this.product);
    this.marks = failure ? marks : { ...plan.marks, ...marks };
    this.supply = supplyLanes(plan.supply, periods, this.product);
    this.periods.show(periods.map(({ id }) => id), this.period);
    this.products.show(this.base.products.length > 1 ? ["All", ...this.base.products] : [], (this.product ?? -1) + 1);
    this.tip.hidden = true;
    this.pending ??= Promise.resolve().then(() => {
      this.pending = null;
      this.root.classList.toggle("failing", Boolean(this.failure));
      this.markers.build(this);
      this.showLegend();
      this.draw();
    });
  }

  draw() {
    this.view.measure();
    if (!this.view.width || !this.view.height || this.pending) return;
    this.locate();
    this.markers.place(this);
    this.land.paint(this.view);
    this.painter.paint(this);
  }

  locate() {
    const { view, base, plan } = this;
    const pixels = (part) => base[part].place.map((place, index) => {
      if (!place) return null;
      const [[x, y], [across, down]] = [view.toPixels(place), plan.nudges[part][index] ?? [0, 0]];
      return [x + across * view.markerScale, y + down * view.markerScale];
    });
    this.at = { sites: pixels("sites"), customers: pixels("customers") };
  }

  // While the map moves, what is slow to paint moves as a picture, and is painted afresh at rest.
  onMove() {
    this.tip.hidden = true;
    this.moving ??= requestAnimationFrame(() => {
      this.moving = null;
      if (this.pending) return;
      this.locate();
      if (!this.base.crowded || !this.markers.slide(this.view)) this.markers.place(this);
      this.land.follow(this.view);
      if (this.base.crowded) this.painter.follow(this.view);
      else this.painter.paint(this);
      clearTimeout(this.settling);
      this.settling = setTimeout(() => this.draw(), SETTLE_MS * (this.view.pressed.size ? 3 : 1));
    });
  }

  addZoom() {
    const button = (text, ariaLabel, factor) => element("button", { type: "button", ariaLabel, onclick: () => this.view.zoomBy(factor) }, text);
    this.frame.append(element("div", { className: "zoom" }, button("+", "Zoom in", 2), button("−", "Zoom out", 0.5), button("↺", "Show everything", 0)));
    this.view.listen(this.ending.signal);
  }

  showLegend() {
    const { plan, failure } = this, { site, backup } = plan.assignments ?? {};
    const { role } = this.base.sites, tiers = ["plant", "hub", "depot"].filter((each) => role.includes(each));
    const has = (kind, tier) => plan.sites.kind.some((each, at) => each === kind && (!tier || role[at] === tier));
    const open = (tier) => (plan.kinds ? [["unreliable", "Standard"], ["reliable", "Hardened"]] : [["reliable", "Open"]])
      .map(([kind, word]) => [has(kind, tier), `${kind} ${tier}`, `${word} ${tiers.length > 1 ? tier : "site"}`]);
    const loses = site?.some((each, row) => each === NONE && amountIn(plan, row)) || failure?.moves.some(([, to]) => to === NONE);
    const entries = [
      ...tiers.flatMap(open),
      [failure?.failed.length, "failed", "Hit"],
      [has("closed"), "closed", "Not open", "closed"],
      [true, "dot", "Customer", "customers"],
      [loses, "lost", "Demand not served"],
      [this.supply.length, "line supply", "Supply, by volume", "supply"],
      [site, "line", "Usual lane", "primary"],
      [!failure && backup?.some((each) => each !== NONE), "line dashed", "Backup lane", "backup"],
      [failure?.moves.some(([, to]) => to !== NONE), "line moved", "Lane meanwhile"],
      [this.markers.transfers.length, "line transfer", [...new Set(this.markers.transfers.map(({ title }) => title))].join(", "), "transfers"],
      [this.markers.labels.length, "", "Names", "names"],
    ].filter(([wanted]) => wanted);
    this.legend.replaceChildren(...entries.map(([, key, title, layer]) => element(
      "label", {}, ...(layer ? [this.layerSwitch(layer)] : []), ...(key ? [element("span", { className: `key ${key}` })] : []), title,
    )));
  }

  layerSwitch(layer) {
    const box = element("input", { type: "checkbox", checked: this.shown(layer) });
    box.dataset.layer = layer;
    box.onchange = () => {
      this.hidden[box.checked ? "delete" : "add"](layer);
      this.root.classList.toggle(`without-${layer}`, !box.checked);
      this.draw();
    };
    return box;
  }

  listen() {
    const { frame, view } = this;
    const siteOf = (event) => event.target.closest("[data-site]")?.dataset.site;
    frame.onpointermove = (event) => view.pressed.size || this.point(event);
    frame.onpointerleave = (event) => event.pointerType === "touch" || this.explain(null);
    frame.onclick = (event) => {
      if (view.dragged || event.target.closest("button")) return;
      if (this.onPlace && event.detail) return this.onPlace(view.toPlace(view.pointer(event)));
      const site = event.detail ? this.siteAt(view.pointer(event), 8) : Number(siteOf(event) ?? NONE);
      if (site !== NONE && this.onSite) this.onSite(site);
      else this.point(event);
    };
    frame.addEventListener("keydown", (event) => {
      if (!siteOf(event) || !["Enter", " "].includes(event.key)) return;
      event.preventDefault();
      this.onSite(Number(siteOf(event)));
    });
    frame.addEventListener("focusin", (event) => {
      const site = Number(siteOf(event));
      if (site >= 0 && event.target.matches(":focus-visible")) this.explain(aboutSite(this.base, this.plan, site), this.at.sites[site]);
    });
    frame.addEventListener("focusout", () => this.explain(null));
  }

  siteAt(point, slack) {
    const { plan, view, at } = this;
    const visible = (site) => this.shown("closed") || plan.sites.kind[site] !== "closed" || site in this.marks;
    const centre = nearest(at.sites, point, (site) => (visible(site) ? 0 : NaN), 3).index;
    if (centre !== NONE) return centre;
    return nearest(at.sites, point, (site) => (visible(site) ? plan.radius[site] * view.markerScale : NaN), slack).index;
  }

  point(event) {
    if (!this.at || event.target.closest("button")) return this.explain(null);
    const { base, plan } = this, point = this.view.pointer(event);
    const site = this.siteAt(point, 1);
    const who = this.shown("customers") ? nearest(this.at.customers, point, () => 0, 9).index : NONE;
    const lane = this.markers.lanes[event.target.closest("[data-transfer]")?.dataset.transfer];
    if (site !== NONE) this.explain(aboutSite(base, plan, site), point);
    else if (who !== NONE) this.explain(aboutCustomer(base, plan, this.failure, who), point);
    else this.explain(lane && aboutLane(base, lane), point);
  }

  explain(subject, [x, y] = []) {
    const { tip, view } = this;
    tip.hidden = !subject;
    if (subject?.key !== this.subject?.key) {
      // Picking out one customer's lane is not worth painting a crowded map again.
      const idle = this.failure || (this.base.crowded && subject?.key.startsWith("customer"));
      const focus = idle ? [] : subject?.focus ?? [];
      const changed = focus.length || this.focus.length;
      Object.assign(this, { subject, focus });
      if (changed && !this.pending) this.painter.paint(this);
      const lines = subject?.lines.map((line) => element("div", {}, ...line.map((text) => element("span", {}, text)))) ?? [];
      tip.replaceChildren(element("strong", {}, subject?.title ?? ""), ...lines);
    }
    if (!subject) return;
    const left = x + tip.offsetWidth + 20 > view.width ? x - tip.offsetWidth - 20 : x + 20;
    tip.style.left = `${Math.max(left, 0)}px`;
    tip.style.top = `${Math.max(Math.min(y + 16, view.height - tip.offsetHeight), 0)}px`;
  }
}
