// The report's own parts: what the map shows, and the tables that are too long to write out.
const data = JSON.parse(document.getElementById("data").textContent);
const { element, figure } = NetworkMap;
const byId = (id) => document.getElementById(id);
const names = data.names ?? { customers: data.base.customers.name, sites: data.base.sites.name };
const siteName = (site) => names.sites[site] ?? "not served";
const headed = (title, unit) => (unit ? `${title} (${unit})` : title);
document.body.classList.add("live");

// A column is its header, a function from a row to its text, and whether that is not a figure.
function tableOf(columns, rows) {
  const line = (tag, text) => element("tr", {}, ...columns.map((column) => element(tag, { className: column[2] ? "text" : "" }, text(column))));
  const body = element("tbody");
  for (const row of rows) body.append(line("td", ([, text]) => text(row)));
  return element("table", {}, element("thead", {}, line("th", ([header]) => header)), body);
}

const map = data.base && new NetworkMap(byId("network"), data.base);

function showState(state) {
  const failure = data.failures[state];
  map?.show(state === "today" ? data.today : data.plan);
  map?.showFailure(failure ?? null);
  map?.mark(state === "plan" ? data.marks : {});
  if (!byId("state")) return;
  byId("state").value = state;
  byId("response").textContent = failure?.response ?? "";
  const moves = (failure?.moves ?? []).map(([who, to, amount, from]) => [names.customers[who], siteName(from), names.sites[to] ?? "lost", amount]);
  const transfers = (failure?.transfers ?? []).map(([from, to, amount]) => ["(transfer)", siteName(from), siteName(to), amount]);
  const columns = ["Customer", "From", "To", "Demand"].map((header, at) => [header, (row) => row[at], at < 3]);
  byId("moves").hidden = !moves.length && !transfers.length;
  byId("moves").lastChild.replaceChildren(tableOf(columns, [...moves, ...transfers]));
}

showState("plan");
byId("state")?.addEventListener("change", (event) => showState(event.target.value));
for (const button of document.querySelectorAll("[data-failure]")) {
  button.onclick = () => {
    showState(button.dataset.failure);
    byId("state").focus({ preventScroll: true });
    byId("state").closest("section").scrollIntoView();
  };
}

function assignmentColumns() {
  const { demand, unit, distanceUnit, sites, assignments: { customer, site, share, distance, backup, link } } = data.plan;
  const today = data.today?.assignments;
  const usual = new Map(today?.customer.map((who, index) => [who, today.site[index]]));
  const amounts = customer.map((who, row) => demand[who] * (share?.[row] ?? 1));
  // The same decimals all the way down a column.
  const column = (values) => {
    const known = values.filter((value) => value !== null);
    const decimals = known.some((value) => value >= 1000) || known.every(Number.isInteger) ? 0 : 2;
    const format = new Intl.NumberFormat("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
    return (row) => (values[row] === null ? "-" : values[row] && values[row] < 1 ? String(+values[row].toPrecision(3)) : format.format(values[row]));
  };
  return [
    ["Customer", (row) => names.customers[customer[row]], true],
    today && ["Today", (row) => siteName(usual.get(customer[row])), true],
    ["Site", (row) => siteName(site[row]), true],
    backup && ["Backup", (row) => names.sites[backup[row]] ?? (sites.kind[site[row]] === "unreliable" ? "none" : ""), true],
    link && ["Link", (row) => link[row], true],
    share && ["Share", (row) => `${+(100 * share[row]).toPrecision(3)}%`],
    [headed("Demand", unit), column(amounts)],
    distance && [headed("Distance", distanceUnit), column(distance.map((value) => (distanceUnit && value ? Math.round(value) : value)))],
    data.costs && [data.costHeader, column(data.costs)],
  ].filter(Boolean);
}

function listAssignments() {
  const FIRST_ROWS = 200;
  const columns = assignmentColumns(), { customer } = data.plan.assignments, moved = new Set(data.moved);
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
    byId("found").textContent = `${count(found)} of ${figure(names.customers.length)} customers${part}`;
    byId("more").hidden = !part;
  }

  byId("search").oninput = () => show();
  byId("more").onclick = () => show(limit + 1000);
  byId("only-moved")?.addEventListener("change", () => show());
  byId("list-moved")?.addEventListener("click", () => {
    byId("only-moved").checked = true;
    show();
    byId("assignments").scrollIntoView();
  });
  show();
}

if (data.plan) listAssignments();
