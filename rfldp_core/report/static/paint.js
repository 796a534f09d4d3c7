// What is too numerous for elements goes on a canvas: lanes and customers.
const NONE = -1;

class Painter extends Sheet {
  constructor(base, margin) {
    super(base.crowded ? margin : 0);
    this.base = base;
  }

  // `at` holds the pixels of `sites` and `customers`; `focus` lists the assignments to pick out.
  paint({ view, at, plan, failure, focus, shown }) {
    const { base } = this;
    Object.assign(this, { view, at });
    this.begin(view, devicePixelRatio);
    const { customer = [], site = [], backup } = plan.assignments ?? {};
    const lanes = (chosen, ends) => chosen.map((each) => [at.sites[ends[each]], at.customers[customer[each]]]);
    // A customer's products share its lanes, and so do the customers on one spot.
    const trunks = (chosen, ends) => {
      const key = (each) => `${ends[each]} ${base.customers.place[customer[each]]}`;
      const spot = (place) => place && view.toPixels(place);
      const distinct = [...new Map(chosen.map((each) => [key(each), each])).values()];
      return distinct.map((each) => [at.sites[ends[each]], spot(base.customers.place[customer[each]])]);
    };
    const every = customer.map((_, index) => index);
    const faint = failure || focus.length ? 0.3 : 1;
    const width = base.crowded ? 0.6 : 1.3;
    if (backup && shown("backup") && !failure) this.lines(trunks(every, backup), "muted", 0.6 * width, 0.4 * faint, !base.crowded);
    for (const kind of shown("primary") ? ["reliable", "unreliable"] : []) {
      const own = every.filter((each) => plan.sites.kind[site[each]] === kind);
      this.lines(trunks(own, site), kind, width, (base.crowded ? 0.45 : 0.6) * faint);
    }
    if (failure) this.lines(failure.moves.map(([who, to]) => [at.sites[to], at.customers[who]]), "good", 1.3 * width, 0.9);
    this.lines(lanes(focus, site), "ink", 1.1 * width, 0.9);
    if (backup) this.lines(lanes(focus, backup), "ink", width, 0.6, true);
    if (shown("customers")) this.customers(plan, failure);
  }

  // One stroke a line: a single path of thousands of crossing lines is far slower to fill.
  lines(pairs, colour, lineWidth, globalAlpha, dashed = false) {
    const { pen, view } = this;
    Object.assign(pen, { strokeStyle: this.colour(colour), lineWidth, globalAlpha });
    pen.setLineDash(dashed ? [4, 3] : []);
    const beyond = (a, b, size) => Math.max(a, b) < -this.margin || Math.min(a, b) > size + this.margin;
    for (const [from, to] of pairs) {
      if (!from || !to || beyond(from[0], to[0], view.width) || beyond(from[1], to[1], view.height)) continue;
      pen.beginPath();
      pen.moveTo(from[0], from[1]);
      pen.lineTo(to[0], to[1]);
      pen.stroke();
    }
    pen.setLineDash([]);
  }

  // A customer takes the colour of its largest share. Any loss of demand shows as a red ring.
  customers(plan, failure) {
    const { pen, view, base, at } = this;
    const { customer = [], site = [] } = plan.assignments ?? {};
    const looks = at.customers.map(() => "muted"), largest = [], lost = new Set();
    customer.forEach((who, index) => {
      const amount = amountIn(plan, index);
      if (site[index] === NONE && amount) lost.add(who);
      if (site[index] === NONE || amount < (largest[who] ?? 0)) return;
      [largest[who], looks[who]] = [amount, plan.sites.kind[site[index]]];
    });
    const moved = new Set();
    for (const [who, to] of failure?.moves ?? []) {
      moved.add(who);
      if (to === NONE) lost.add(who);
      looks[who] = lost.has(who) ? "muted" : "good";
    }
    const colours = Object.fromEntries(["muted", "reliable", "unreliable", "good"].map((name) => [name, this.colour(name)]));
    const scale = base.crowded ? clamp(view.scale, 0.55, 2) : view.markerScale;
    Object.assign(pen, { strokeStyle: this.colour("bad"), lineWidth: base.crowded ? 1 : 1.6 });
    const edge = this.margin + 9;
    at.customers.forEach((place, who) => {
      if (!place || place[0] < -edge || place[1] < -edge || place[0] > view.width + edge || place[1] > view.height + edge) return;
      const radius = base.customers.radius[who] * (who in plan.nudges.customers ? view.markerScale : scale);
      const buys = plan.demand.length === 1 || plan.demand.some((own) => own[who]);
      pen.globalAlpha = !buys || (failure && !moved.has(who)) ? 0.35 : 1;
      pen.fillStyle = lost.has(who) && looks[who] === "muted" ? "white" : colours[looks[who]] ?? colours.muted;
      pen.beginPath();
      pen.arc(place[0], place[1], radius + (lost.has(who) ? 1.2 : 0), 0, 2 * Math.PI);
      pen.fill();
      if (lost.has(who)) pen.stroke();
    });
  }
}
