// The choice of a period and of a product, and the part of a plan that is then in view.
const MOST_BUTTONS = 8;
const SUPPLY_WIDTHS = [1.5, 9];

// A row of buttons, or a menu for many. It hides when there is nothing to choose.
class Choice {
  constructor(title, onChoice) {
    Object.assign(this, { title, onChoice, root: element("div", { className: "choice", role: "group", ariaLabel: title }) });
  }

  show(names, chosen) {
    const { root, title, onChoice } = this, key = JSON.stringify(names);
    root.hidden = names.length < 2;
    if (key !== this.key) {
      const buttons = names.map((name, at) => element("button", { type: "button", onclick: () => onChoice(at) }, name));
      const menu = element("select", { ariaLabel: title, onchange: () => onChoice(menu.selectedIndex) }, ...names.map((name) => element("option", {}, name)));
      root.replaceChildren(element("span", {}, title), ...(names.length > MOST_BUTTONS ? [menu] : buttons));
      Object.assign(this, { key, buttons, menu });
    }
    this.menu.selectedIndex = chosen;
    this.buttons.forEach((button, at) => button.setAttribute("aria-pressed", at === chosen));
  }
}

// In units of its product.
function amountIn({ demand, assignments: { customer, product, share } }, row) {
  return demand[product?.[row] ?? 0][customer[row]] * (share?.[row] ?? 1);
}

function planFor(plan, product) {
  if (product === null) return plan;
  const rows = positions(plan.assignments?.product, product);
  const columns = Object.entries(plan.assignments ?? {}).map(([name, column]) => [name, rows.map((row) => column[row])]);
  const demand = plan.demand.map((own, at) => (at === product ? own : []));
  return { ...plan, demand, assignments: plan.assignments && Object.fromEntries(columns) };
}

function failureFor(failure, product) {
  const own = (rows) => rows.filter((row) => product === null || row[4] === product);
  return { ...failure, moves: own(failure.moves), transfers: own(failure.transfers ?? []) };
}

// One lane for each pair of sites. Widths are on one scale for every period and product.
function supplyLanes(shipments, periods, product) {
  const [{ sizes, units }] = periods, [least, widest] = SUPPLY_WIDTHS;
  const merged = (rows) => {
    const lanes = new Map();
    for (const [from, to, which, amount] of rows) {
      const lane = lanes.get(`${from} ${to}`) ?? { from, to, title: "Supply", volume: 0, loads: [] };
      lane.volume += amount * sizes[which];
      lane.loads.push([which, figure(amount, units[which])]);
      lanes.set(`${from} ${to}`, lane);
    }
    return [...lanes.values()];
  };
  const most = periods.flatMap(({ supply }) => merged(supply)).reduce((top, { volume }) => Math.max(top, volume), 0);
  const shown = merged(shipments.filter(([, , which]) => product === null || which === product));
  return shown.map((lane) => ({ ...lane, width: least + ((widest - least) * lane.volume) / most }));
}
