// The details of whatever is under the pointer, and its lanes.
const tip = byId("tip");

function nearest(places, point, reach) {
  let best = NONE, least = Infinity;
  places.forEach((place, index) => {
    const pixels = place ? Math.hypot(place[0] - point.x, place[1] - point.y) / point.unit : NaN;
    if (pixels < least && pixels <= reach(index)) [best, least] = [index, pixels];
  });
  return best;
}

function aboutSite(site) {
  const users = (column) => column?.flatMap((each, index) => (each === site ? [index] : [])) ?? [];
  const served = users(customers.site);
  return { title: sites.id[site], lines: sites.details[site], served, backed: [...served, ...users(customers.backup)] };
}

function aboutCustomer(customer) {
  const lines = [["Demand", amount(customers.demand[customer])]];
  if (!customers.site) return { title: customers.id[customer], lines };
  lines.push(
    ["Served by", sites.id[customers.site[customer]]],
    [customers.link ? "Link" : "Backup", protection(customer) || "none needed"],
    ["Normal service cost", money(customers.cost[customer])],
  );
  return { title: customers.id[customer], lines, served: [customer], backed: [customer] };
}

function aboutTransfer([source, target, size]) {
  const lines = [["From", sites.id[source]], ["To", sites.id[target]], ["Amount", amount(size)]];
  return { title: "Transfer after a failure", lines };
}

function subjectAt(event) {
  const { x, y } = onMap(event.clientX, event.clientY);
  const point = { x, y, unit: unitsPerPixel() };
  const [opened, closed, scale] = [isShown("sites"), isShown("closed"), markerScale()];
  const site = nearest(sites.place, point, (each) => (opened && sites.open[each] ? sites.radius[each] * scale + 2 : -1));
  if (site !== NONE) return aboutSite(site);
  const customer = isShown("customers") ? nearest(customers.place, point, () => 9) : NONE;
  const candidate = nearest(sites.place, point, (each) => (closed && !sites.open[each] ? 5 : -1));
  if (customer !== NONE) {
    const subject = aboutCustomer(customer);
    if (candidate !== NONE) subject.lines.push(["Site not opened", sites.id[candidate]]);
    return subject;
  }
  if (candidate !== NONE) return aboutSite(candidate);
  const lane = event.target.closest("[data-transfer]");
  return lane && aboutTransfer(transfers[lane.dataset.transfer]);
}

function lanesPath(chosen = [], column = []) {
  const ends = chosen.map((customer) => [sites.place[column[customer]], customers.place[customer]]);
  return ends.filter(([site, customer]) => site && customer).map((pair) => `M${pair.flat()}`).join("");
}

function showSubject(subject, event) {
  tip.hidden = !subject;
  canvas.classList.toggle("focused", Boolean(subject?.served?.length));
  byId("focus-primary").setAttribute("d", lanesPath(subject?.served, customers.site));
  byId("focus-backup").setAttribute("d", lanesPath(subject?.backed, customers.backup));
  if (!subject) return;
  const lines = subject.lines.map((line) => element("div", ...line.map((text) => element("span", text))));
  tip.replaceChildren(element("strong", subject.title), ...lines);
  const frame = canvas.getBoundingClientRect();
  const x = event.clientX - frame.left, y = event.clientY - frame.top;
  const left = x + tip.offsetWidth + 20 > frame.width ? x - tip.offsetWidth - 20 : x + 20;
  tip.style.left = `${Math.max(left, 0)}px`;
  tip.style.top = `${Math.max(Math.min(y + 16, frame.height - tip.offsetHeight), 0)}px`;
}

canvas.addEventListener("pointermove", (event) => showSubject(pressed.size ? null : subjectAt(event), event));
canvas.addEventListener("click", (event) => showSubject(subjectAt(event), event));
canvas.addEventListener("pointerleave", () => showSubject(null));
