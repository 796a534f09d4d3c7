// What is under the pointer, and what there is to say about it.
const MOST_SHARES = 6;
const digits = new Intl.NumberFormat("en-US", { maximumFractionDigits: 2 });
const figure = (value, unit = "") => `${value < 1 ? value : digits.format(value < 100 ? value : Math.round(value))} ${unit}`.trim();
const positions = (column, wanted) => column?.flatMap((each, index) => (each === wanted ? [index] : [])) ?? [];

// The nearest place that is within its reach of `point`, and how far from its edge that is.
function nearest(places, point, radius, slack) {
  let best = { index: NONE, apart: slack };
  places.forEach((place, index) => {
    const apart = place ? Math.hypot(place[0] - point[0], place[1] - point[1]) - radius(index) : NaN;
    if (apart < best.apart) best = { index, apart };
  });
  return best;
}

function aboutSite(base, plan, site) {
  const { site: usual, backup } = plan.assignments ?? {};
  const focus = [...positions(usual, site), ...positions(backup, site)];
  return { key: `site ${site}`, title: base.sites.name[site], lines: plan.sites.details[site], focus };
}

function aboutCustomer(base, plan, failure, who) {
  const { customer, product, site, share, distance, backup, link } = plan.assignments ?? {};
  const focus = positions(customer, who), lines = [];
  plan.demand.forEach((demand, which) => {
    if (base.products.length && !demand[who]) return;
    lines.push([base.products.length ? `Demand, ${base.products[which]}` : "Demand", figure(demand[who], plan.units[which])]);
    const own = focus.filter((each) => (product?.[each] ?? 0) === which);
    for (const each of own.slice(0, MOST_SHARES)) {
      const part = own.length > 1 ? `${+(100 * share[each]).toPrecision(3)}%` : "";
      if (site[each] === NONE) {
        lines.push(["Not served", part || "all of it"]);
        continue;
      }
      lines.push([part ? `${part} from` : "Served by", base.sites.name[site[each]]]);
      if (distance?.[each] != null) lines.push(["Distance", figure(distance[each], plan.distanceUnit)]);
      if (backup && plan.sites.kind[site[each]] === "unreliable") lines.push(["Backup", base.sites.name[backup[each]] ?? "none"]);
      if (link?.[each]) lines.push(["Link", link[each]]);
    }
    for (const [, to, amount] of failure?.moves.filter((move) => move[0] === who && move[4] === which) ?? []) {
      lines.push(to === NONE ? ["Now lost", amount] : [`Now ${amount} from`, base.sites.name[to]]);
    }
  });
  return { key: `customer ${who}`, title: base.customers.name[who], lines, focus };
}

function aboutLane(base, { from, to, title, loads }) {
  const amounts = loads.map(([product, amount]) => [base.products[product] ?? "Amount", amount]);
  return { key: `lane ${from} ${to} ${title}`, title, lines: [["From", base.sites.name[from]], ["To", base.sites.name[to]], ...amounts], focus: [] };
}
