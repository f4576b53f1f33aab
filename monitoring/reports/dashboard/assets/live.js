// Keeps an open page current, and says so when it is not.
"use strict";

window.southwell = (() => {
  const POLL_MS = 15000;
  const UNITS = [["year", 31557600], ["month", 2629800], ["day", 86400], ["hour", 3600], ["minute", 60]];
  const { root, feed, page } = document.body.dataset;
  const title = document.title;
  const relative = new Intl.RelativeTimeFormat("en");
  const shown = new Map();
  let stamp = document.body.dataset.stamp;

  // A script element, because a page that was opened from a folder may not fetch.
  function load(path) {
    const script = document.createElement("script");
    script.src = `${root}${path}?${Date.now()}`;
    script.onload = script.onerror = () => {
      script.remove();
      checkClock();
    };
    document.head.append(script);
  }

  function ago(seconds) {
    if (Math.abs(seconds) < 60) return "just now";
    const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= 2 * size) ?? UNITS.at(-1);
    return relative.format(-Math.trunc(seconds / size), unit);
  }

  function checkClock() {
    const now = Date.now() / 1000;
    for (const element of document.querySelectorAll("[data-ago]")) {
      element.textContent = `, ${ago(now - element.dataset.ago)}`;
    }
    const banner = document.querySelector("[data-stale-at]");
    const isStale = banner !== null && now > Number(banner.dataset.staleAt);
    if (banner) banner.hidden = !isStale;
    document.body.classList.toggle("is-stale", isStale);
    const state = isStale ? "stale" : document.querySelector("[data-title]").dataset.title;
    document.title = state === "ok" ? title : `${state.toUpperCase()} · ${title}`;
  }

  // Once for each version, so that a cache that serves the old page cannot cause a loop.
  function reloadFor(version) {
    if (history.state?.reloadedFor === version) return;
    history.replaceState({ ...history.state, reloadedFor: version }, "");
    location.reload();
  }

  function update(content) {
    const own = new Map(content.pages).get(page);
    // The member has moved to another feed or left the site: only its page can say which.
    if (!own) return reloadFor(`not in ${feed}`);
    const [version, regions] = own;
    const focused = document.activeElement?.id;
    for (const [id, html] of Object.entries({ ...content.regions, ...regions })) {
      const element = document.getElementById(id);
      // The table's script moves its rows about, so they are always put back.
      if (element && (shown.get(id) !== html || id.endsWith("rows"))) element.innerHTML = html;
      shown.set(id, html);
    }
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    stamp = content.stamp;
    document.dispatchEvent(new Event("southwell:update"));
    if (version !== document.documentElement.dataset.version) reloadFor(version);
  }

  function notice(newest) {
    if (newest !== stamp) load(feed);
  }

  function poll() {
    checkClock();
    load("live/stamp.js");
  }

  setInterval(poll, POLL_MS);
  document.addEventListener("visibilitychange", () => document.hidden || poll());
  // A member's page is older than its feed, and must not be called stale before that has loaded.
  load(stamp ? "live/stamp.js" : feed);
  return { notice, update };
})();
