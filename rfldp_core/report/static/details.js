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
  const { customer, site, share, distance, backup, link } = plan.assignments ?? {};
  const focus = positions(customer, who);
  const lines = [["Demand", figure(plan.demand[who], plan.unit)]];
  for (const each of focus.slice(0, MOST_SHARES)) {
    const part = focus.length > 1 ? `${+(100 * share[each]).toPrecision(3)}%` : "";
    if (site[each] === NONE) {
      lines.push(["Not served", part || "all of it"]);
      continue;
    }
    lines.push([part ? `${part} from` : "Served by", base.sites.name[site[each]]]);
    if (distance?.[each] != null) lines.push(["Distance", figure(distance[each], plan.distanceUnit)]);
    if (backup && plan.sites.kind[site[each]] === "unreliable") lines.push(["Backup", base.sites.name[backup[each]] ?? "none"]);
    if (link?.[each]) lines.push(["Link", link[each]]);
  }
  for (const [, to, amount] of failure?.moves.filter(([mover]) => mover === who) ?? []) {
    lines.push(to === NONE ? ["Now lost", amount] : [`Now ${amount} from`, base.sites.name[to]]);
  }
  return { key: `customer ${who}`, title: base.customers.name[who], lines, focus };
}

function aboutTransfer(base, [source, target, amount, label]) {
  const lines = [["From", base.sites.name[source]], ["To", base.sites.name[target]], ["Amount", amount]];
  return { key: `transfer ${source} ${target} ${label}`, title: label, lines, focus: [] };
}
