// Keeps a page current, and adds a few conveniences. Every page works without it.
"use strict";

const BUSY_MILLISECONDS = 1000;
const IDLE_MILLISECONDS = 10000;

// Fetches the page again, and swaps in those of its [data-live] regions that have changed.
function keepCurrent(address) {
  const regions = (root) => root.querySelectorAll("[data-live]");
  const served = new Map([...regions(document)].map((region) => [region.id, region.outerHTML]));
  let timer;

  async function refresh() {
    const response = await fetch(address, {
      headers: { "X-Refresh": "1" },
      redirect: "error",
      signal: AbortSignal.timeout(30000),
    });
    if (!response.ok) throw new Error(response.statusText);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    let isBehind = false;
    for (const fresh of regions(page)) {
      const shown = document.getElementById(fresh.id);
      if (!shown || served.get(fresh.id) === fresh.outerHTML) continue;
      if (isInUse(shown, fresh)) {
        isBehind = true;
        continue;
      }
      served.set(fresh.id, fresh.outerHTML);
      swap(shown, fresh);
    }
    return isBehind || page.querySelector("main[data-refresh]") !== null;
  }

  async function tick() {
    let goesOn = true;
    if (!document.hidden) {
      const warning = document.getElementById("offline");
      try {
        goesOn = await refresh();
        warning.hidden = true;
      } catch {
        warning.hidden = false;
      }
    }
    if (goesOn) schedule();
  }

  function schedule() {
    clearTimeout(timer);
    const isBusy = document.querySelector("[data-busy]");
    timer = setTimeout(tick, isBusy ? BUSY_MILLISECONDS : IDLE_MILLISECONDS);
  }

  document.addEventListener("visibilitychange", tick);
  schedule();
}

// A swap would lose a half-made confirmation, a selection, or a click that has begun. The end of
// a job matters more than a selection.
function isInUse(region, fresh) {
  const hasEnded = "busy" in region.dataset && !("busy" in fresh.dataset);
  const selection = getSelection();
  return (
    region.querySelector(".confirm[open], button:active, a:active") !== null ||
    (!hasEnded && !selection.isCollapsed && region.contains(selection.anchorNode))
  );
}

function swap(shown, fresh) {
  const focused = shown.contains(document.activeElement) ? document.activeElement.id : "";
  const opened = [...shown.querySelectorAll("details[open]")].map((details) => details.id);
  shown.replaceWith(fresh);
  for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
  document.getElementById(focused)?.focus({ preventScroll: true });
}

function selectLine(area, number) {
  const lines = area.value.split("\n");
  const start = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
  area.focus();
  area.setSelectionRange(start, start + (lines[number - 1] ?? "").length);
  area.scrollTop = ((number - 3) * area.scrollHeight) / Math.max(lines.length, area.rows);
}

for (const link of document.querySelectorAll("a[data-line]")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    selectLine(document.getElementById(link.hash.slice(1)), Number(link.dataset.line));
  });
}

for (const button of document.querySelectorAll("button[data-example]")) {
  const area = document.getElementById(button.dataset.example);
  const offer = () => (button.hidden = area.value !== "");
  area.addEventListener("input", offer);
  button.addEventListener("click", () => {
    area.value = area.placeholder;
    area.focus();
    offer();
  });
  offer();
}

// On paper nothing can be unfolded, and a verdict must not lose its warnings.
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("#warnings")) details.open = true;
});

const zone = document.getElementById("schedule-timezone");
if (zone && !zone.form.querySelector(".complaints")) {
  zone.value = Intl.DateTimeFormat().resolvedOptions().timeZone || zone.value;
}

// A form that meets an ended session is filled in again once its owner has signed in.
function keepUnsent() {
  const typed = (form) =>
    form.querySelectorAll("textarea, select, input:is([type=text], [type=date])");
  const sent = JSON.parse(sessionStorage.getItem("sent"));
  if (location.pathname === "/sign-in") {
    if (sent && document.getElementById("unsent")) {
      sessionStorage.setItem("sent", JSON.stringify({ ...sent, isUnsent: true }));
    }
    return;
  }
  sessionStorage.removeItem("sent");
  for (const form of document.querySelectorAll("form[method=post]")) {
    const action = form.getAttribute("action");
    for (const control of sent?.isUnsent && sent.action === action ? typed(form) : []) {
      if (!(control.id in sent.values) || control.value === sent.values[control.id]) continue;
      control.value = sent.values[control.id];
      control.closest("details")?.setAttribute("open", "");
    }
    // The revision that the text was made from, so that it cannot pass for one of a later revision.
    const base = form.elements.base_revision;
    if (base && sent?.isUnsent && sent.action === action) base.value = sent.base;
    form.addEventListener("submit", () => {
      const values = Object.fromEntries([...typed(form)].map((it) => [it.id, it.value]));
      try {
        sessionStorage.setItem("sent", JSON.stringify({ action, values, base: base?.value }));
      } catch {
        // It is too large to keep, and is sent all the same.
      }
    });
  }
}

const address = document.querySelector("main").dataset.refresh;
if (address) keepCurrent(address);
keepUnsent();
