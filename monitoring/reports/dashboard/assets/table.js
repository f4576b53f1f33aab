// Sorts, searches and pages the table of members.
"use strict";

(() => {
  const PAGE = 100;
  const byId = (id) => document.getElementById(id);
  const names = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });
  const texts = new WeakMap();
  let rows = [];
  let sort = { key: "level", descending: true };
  let limit = PAGE;

  // The rows arrive worst first, and that order breaks every tie.
  function collect() {
    rows = [...byId("rows").children, ...byId("more-rows").content.children];
    show();
  }

  function compare(one, other) {
    const [a, b] = [one.dataset[sort.key], other.dataset[sort.key]];
    const sign = sort.descending ? -1 : 1;
    if (sort.key === "name") return sign * names.compare(a, b);
    // A member without a value comes last either way.
    return isNaN(a) - isNaN(b) || sign * (a - b) || 0;
  }

  function matches(row, words, filter) {
    if (filter && !row.classList.contains(filter)) return false;
    if (words.length && !texts.has(row)) texts.set(row, row.textContent.toLowerCase());
    return words.every((word) => texts.get(row).includes(word));
  }

  function show() {
    const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
    const filter = byId("filter").value;
    const found = rows.filter((row) => matches(row, words, filter)).sort(compare);
    byId("rows").replaceChildren(...found.slice(0, limit));
    const count = Math.min(limit, found.length);
    const total = rows.length.toLocaleString("en");
    byId("shown").textContent =
      count === rows.length ? "" : count ? `${count} of ${total} members` : "No member matches.";
    byId("more").hidden = found.length <= limit;
  }

  function showFromTheTop() {
    limit = PAGE;
    show();
  }

  function sortBy(button) {
    const key = button.dataset.sort;
    sort = { key, descending: key === sort.key ? !sort.descending : key !== "name" };
    document.querySelector("th[aria-sort]").removeAttribute("aria-sort");
    button.parentElement.setAttribute("aria-sort", sort.descending ? "descending" : "ascending");
    showFromTheTop();
  }

  function filterBy(button) {
    byId("filter").value = button.dataset.filter;
    byId("search").value = "";
    showFromTheTop();
    byId("members").scrollIntoView();
  }

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    if (button?.dataset.sort) sortBy(button);
    if (button?.dataset.filter) filterBy(button);
  });
  byId("more").addEventListener("click", () => {
    limit += 5 * PAGE;
    show();
  });
  byId("search").addEventListener("input", showFromTheTop);
  byId("filter").addEventListener("change", showFromTheTop);
  document.addEventListener("southwell:update", collect);
  collect();
})();
