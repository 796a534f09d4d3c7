// The report's own parts: what the map shows, and the tables that are too long to write out.
const data = JSON.parse(document.getElementById("data").textContent);
const { amountIn, element, figure } = NetworkMap;
const byId = (id) => document.getElementById(id);
const names = data.base ?? data.names;
const siteName = (site) => names.sites.name[site] ?? "not served";
const headed = (title, unit) => (unit ? `${title} (${unit})` : title);
document.body.classList.add("live");

// A column is its header, a function from a row to its text, and whether that is not a figure.
function tableOf(columns, rows) {
  const line = (tag, text) => element("tr", {}, ...columns.map((column) => element(tag, { className: column[2] ? "text" : "" }, text(column))));
  const body = element("tbody");
  for (const row of rows) body.append(line("td", ([, text]) => text(row)));
  return element("table", {}, element("thead", {}, line("th", ([header]) => header)), body);
}

const map = data.base && new NetworkMap(byId("network"), data.base, { onPeriod: showPeriod });
const now = { period: 0, state: "plan" };
const inPeriod = (plan) => plan?.periods?.[now.period] ?? plan;

// Every failure of the period in view, by its value in the menu.
function failuresInView() {
  const { failures = [], plants = [] } = data.views[now.period] ?? {};
  return new Map([...failures.map((each, at) => [String(at), each]), ...plants.map((each, at) => [`plant ${at}`, each])]);
}

// The same failure stays in view, if the new period has it.
function showPeriod(period) {
  const before = failuresInView().get(now.state);
  now.period = period;
  map?.showPeriod(period);
  const failures = [...failuresInView()], menu = byId("state");
  menu?.querySelector("optgroup")?.remove();
  const options = failures.map(([value, { name }]) => element("option", { value }, name));
  if (options.length) menu.append(element("optgroup", { label: ["When something fails", inPeriod(data.plan).id].filter(Boolean).join(" in ") }, ...options));
  const button = ([value, { name }]) => element("button", { type: "button", value, onclick: () => showState(now.state === value ? "plan" : value) }, name);
  byId("plants")?.replaceChildren(...failures.filter(([value]) => value.startsWith("plant")).map(button));
  showState(before ? failures.find(([, { name }]) => name === before.name)?.[0] ?? "plan" : now.state);
  if (data.plan) listAssignments();
}

function showState(state) {
  now.state = state;
  const failure = failuresInView().get(state);
  map?.show(state === "today" ? data.today : data.plan);
  map?.showFailure(failure ?? null);
  map?.mark(state === "plan" ? data.marks : {});
  if (!byId("state")) return;
  byId("state").value = state;
  for (const button of document.querySelectorAll("#plants button")) button.setAttribute("aria-pressed", button.value === state);
  byId("response").textContent = failure?.response ?? "";
  const { moves = [], transfers = [] } = failure ?? {};
  const product = names.products.length ? [["Product", (row) => names.products[row[4]], true]] : [];
  const customer = ["Customer", ([who]) => names.customers.name[who] ?? "(between sites)", true];
  const [from, to] = [["From", (row) => siteName(row[3]), true], ["To", (row) => names.sites.name[row[1]] ?? "lost", true]];
  const list = (id, columns, rows) => {
    byId(id).hidden = !rows.length;
    byId(id).lastChild.replaceChildren(tableOf(columns, rows));
  };
  const sent = transfers.map(([source, target, amount, , which]) => [-1, target, amount, source, which]);
  const [header = [], ...short] = failure?.short.lines ?? [];
  list("short", header.map((name, at) => [name, (row) => row[at], failure.short.isText[at]]), short);
  list("moves", [customer, ...product, from, to, ["Demand", (row) => row[2]]], [...moves, ...sent]);
}

byId("state")?.addEventListener("change", (event) => showState(event.target.value));
for (const button of document.querySelectorAll("[data-failure]")) {
  button.onclick = () => {
    showPeriod(data.period);
    showState(button.dataset.failure);
    byId("state").focus({ preventScroll: true });
    byId("state").closest("section").scrollIntoView();
  };
}

function assignmentColumns() {
  const plan = inPeriod(data.plan), { costs, costHeader } = data.views[now.period];
  const { units, distanceUnit, sites, assignments: { customer, product, site, share, distance, backup, link } } = plan;
  const today = inPeriod(data.today)?.assignments;
  const usual = new Map(today?.customer.map((who, row) => [`${who} ${today.product?.[row]}`, today.site[row]]));
  // The same decimals all the way down a column.
  const column = (values) => {
    const known = values.filter((value) => value !== null);
    const decimals = known.some((value) => value >= 1000) || known.every(Number.isInteger) ? 0 : 2;
    const format = new Intl.NumberFormat("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
    return (row) => (values[row] === null ? "-" : values[row] && values[row] < 1 ? String(+values[row].toPrecision(3)) : format.format(values[row]));
  };
  return [
    ["Customer", (row) => names.customers.name[customer[row]], true],
    product && ["Product", (row) => names.products[product[row]], true],
    today && ["Today", (row) => siteName(usual.get(`${customer[row]} ${product?.[row]}`)), true],
    ["Site", (row) => siteName(site[row]), true],
    backup && ["Backup", (row) => names.sites.name[backup[row]] ?? (sites.kind[site[row]] === "unreliable" ? "none" : ""), true],
    link && ["Link", (row) => link[row], true],
    share && ["Share", (row) => `${+(100 * share[row]).toPrecision(3)}%`],
    [headed("Demand", new Set(units).size > 1 ? "units" : units[0]), column(customer.map((_, row) => amountIn(plan, row)))],
    distance && [headed("Distance", distanceUnit), column(distance.map((value) => (distanceUnit && value ? Math.round(value) : value)))],
    costs && [costHeader, column(costs)],
  ].filter(Boolean);
}

const periods = new NetworkMap.Choice("Period", showPeriod);
byId("search")?.parentNode.before(periods.root);

function listAssignments() {
  const FIRST_ROWS = 200;
  const columns = assignmentColumns(), { customer } = inPeriod(data.plan).assignments, moved = new Set(data.moved);
  const fold = (text) => text.normalize("NFD").replace(/\p{Diacritic}/gu, "").toLowerCase();
  const searchable = customer.map((_, row) => fold(columns.filter((column) => column[2]).map(([, text]) => text(row)).join("\n")));
  const count = (rows) => new Set(rows.map((row) => customer[row])).size.toLocaleString("en-US");
  let limit;

  function show(most = FIRST_ROWS) {
    limit = most;
    const [wanted, onlyMoved] = [fold(byId("search").value.trim()), byId("only-moved")?.checked];
    const found = searchable.flatMap((text, row) => (text.includes(wanted) && (!onlyMoved || moved.has(customer[row])) ? [row] : []));
    const shown = found.slice(0, limit), part = shown.length < found.length ? `, first ${count(shown)} shown` : "";
    document.querySelector("#assignments .scroll").replaceChildren(tableOf(columns, shown));
    byId("found").textContent = `${count(found)} of ${figure(names.customers.name.length)} customers${part}`;
    byId("more").hidden = !part;
  }

  byId("search").oninput = () => show();
  byId("more").onclick = () => show(limit + 1000);
  if (moved.size) {
    byId("only-moved").onchange = () => show();
    byId("list-moved").onclick = () => {
      byId("only-moved").checked = true;
      show();
      byId("assignments").scrollIntoView();
    };
  }
  periods.show(data.plan.periods?.map(({ id }) => id) ?? [], now.period);
  show();
}

showPeriod(map ? 0 : data.period);
