// The searchable table, which draws only as many rows as were asked for.
const FIRST_ROWS = 200;
const fold = (text) => text.normalize("NFD").replace(/\p{Diacritic}/gu, "").toLowerCase();
const namesOf = (customer) => [customers.id[customer], sites.id[customers.site[customer]], protection(customer)];
const searchable = customers.id.map((_, customer) => fold(namesOf(customer).join("\n")));
let rowLimit = FIRST_ROWS;

function assignmentRow(customer) {
  const names = namesOf(customer).map((name) => element("td", name));
  for (const cell of names) cell.className = "text";
  const figures = [amount(customers.demand[customer]), money(customers.cost[customer])].map((text) => element("td", text));
  return element("tr", ...names, ...figures);
}

function showAssignments() {
  const wanted = fold(byId("search").value.trim());
  const found = searchable.flatMap((text, customer) => (text.includes(wanted) ? [customer] : []));
  const shown = found.slice(0, rowLimit);
  document.querySelector("#assignments tbody").replaceChildren(...shown.map(assignmentRow));
  const part = shown.length < found.length ? `, first ${cents.format(shown.length)} shown` : "";
  byId("found").textContent = `${cents.format(found.length)} of ${cents.format(searchable.length)} customers${part}`;
  byId("more").hidden = !part;
}

byId("search").oninput = () => {
  rowLimit = FIRST_ROWS;
  showAssignments();
};
byId("more").onclick = () => {
  rowLimit += 1000;
  showAssignments();
};
showAssignments();
