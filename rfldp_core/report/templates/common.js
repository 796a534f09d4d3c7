"use strict";
const { customers, sites, base, plan } = JSON.parse(document.getElementById("data").textContent);
const NONE = -1;
const byId = (id) => document.getElementById(id);
const cents = new Intl.NumberFormat("en-US", { maximumFractionDigits: 2 });
const amount = (value) => (value < 1 ? String(+value.toPrecision(4)) : cents.format(value));
const money = (value) => (value < 1 ? amount(value) : value.toLocaleString("en-US", { minimumFractionDigits: 2 }));

// Ids only ever reach the page as text, through this function.
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

// A customer's backup site or its link, whichever the model has.
function protection(customer) {
  if (customers.link) return customers.link[customer];
  return sites.id[customers.backup[customer]] ?? "";
}

document.body.classList.add("live");
