// The editor's page. The service makes each change and draws the result; this only carries them.

import { Draft } from "./editor_draft.js";
import { keepTyped, submitted, unapplied } from "./editor_forms.js";

const TYPING_PAUSE_MS = 350;
// A bound that has been out of date for this long is taken away.
const DIMMED_MS = 1500;
const BOX = "#drawing :is([data-path], [data-name])";
const byId = (id) => document.getElementById(id);
const editor = byId("editor");
const start = JSON.parse(editor.dataset.start);
const draft = new Draft(start);
const text = byId("text");

let figures = { values: {} };
let ticket = ""; // Names the jobs that assess the present text.
let spent = [];
let queue = Promise.resolve();
let pending = 0;
let changing = 0;
let typing = null;
let dimming = null;
let checked = null; // The text that was last checked.
let view = ""; // Until the user chooses one, the model does.
let edition = 0; // Counts the changes that may have moved a block from its place.
let shown = { edition, selection: [] }; // What the forms are of.
const opened = new Map();

function say(words, isBad = false) {
  Object.assign(byId("said"), { textContent: words, hidden: !words });
  byId("said").classList.toggle("warn", isBad);
  if (isBad && words) byId("said").scrollIntoView({ block: "nearest" });
}

const sayToo = (sentences) => sentences.length && say([byId("said").textContent, ...sentences].join(" ").trim());

// A group with no name is known by its place, which after a change may be another's.
const ofNames = (values) => Object.fromEntries(Object.entries(values).filter(([key]) => key[0] !== "["));

/** Dims the figures, since the text is no longer the one that they are of. */
function outdate() {
  editor.classList.add("stale");
  figures = { ...figures, values: ofNames(figures.values) };
  dimming ??= setTimeout(() => state({}), DIMMED_MS);
}

function retire() {
  [ticket, spent] = ["", [...spent, ticket]];
  checked = null;
  edition++;
  outdate();
}

async function post(action, step, body = new FormData()) {
  body.set("csrf", editor.dataset.csrf);
  body.set("step", JSON.stringify(step));
  const options = { method: "POST", body, headers: { "X-Refresh": "1" }, redirect: "manual" };
  const answer = await fetch(`/editor/${action}`, options).catch(() => {
    throw new Error("The service did not answer. Your draft is kept; try again.");
  });
  const isSignedOut = answer.type === "opaqueredirect" || [401, 403].includes(answer.status);
  byId("signed-out").hidden = !isSignedOut;
  if (isSignedOut) throw new Error("");
  const isJson = answer.headers.get("content-type").includes("json");
  const got = isJson
    ? await answer.json()
    : new DOMParser().parseFromString(await answer.text(), "text/html");
  if (answer.ok) return got;
  throw new Error(isJson ? (got.refusal ?? got.detail) : got.querySelector("main").textContent);
}

/** Steps run one at a time, so that each starts from the text that the last one left. */
function inTurn(work) {
  editor.ariaBusy = String(++pending > 0);
  queue = queue
    .then(work)
    .catch((error) => say(error.message, true))
    .finally(() => (editor.ariaBusy = String(--pending > 0)));
}

/** Does what the user asked for, after applying what they typed in a form and left there. */
function act(work, except = null) {
  const first = unapplied(byId("inspector"), except).map((form) => changeBy(form));
  const isAfterAnother = changing > 0;
  inTurn(async () => {
    // The user has not yet read what a change that was still under way will have said.
    if (!isAfterAnother || byId("said").matches(".warn")) say("");
    for (const apply of first) await apply();
    await work();
  });
}

/** Returns the change that a form asks for, at the block that the form is of. */
function changeBy(form, submitter) {
  const fields = submitted(form, submitter);
  return changeAt(form.dataset.change, fields, "ofEntry" in form.dataset);
}

function changeAt(change, fields = {}, keepsPlaces = false) {
  const at = shown;
  return async () => {
    if (at.edition !== edition) {
      const leftOut = "One more change was asked for before that was shown, and was left out.";
      throw new Error(`${byId("said").textContent || "The model has changed."} ${leftOut}`);
    }
    await step({ change, fields, selection: at.selection }, { checks: true, keepsPlaces });
  };
}

function about() {
  return { text: draft.now.text, renames: draft.now.renames, system: start.system };
}

/** Sends a step and shows its answer. With `checks`, the text is checked and assessed too. */
async function step(more = {}, { checks = false, keepsPlaces = false } = {}) {
  checks ||= checked !== draft.now.text && !more.is_redrawing;
  const sent = { ...about(), selection: draft.now.selection, ...figures, view, ...more };
  const zoom = getComputedStyle(byId("drawing")).getPropertyValue("--zoom");
  sent.width = Math.min(4000, Math.max(200, Math.floor((byId("drawing").clientWidth - 44) / zoom)));
  if (checks) {
    sent.ticket = crypto.getRandomValues(new Uint32Array(4)).join("-");
    sent.spent = [...spent, ticket].filter(Boolean).slice(-20);
    sent.values = ofNames(sent.values);
  }
  if (more.change) changing++;
  const answer = await post("step", sent).finally(() => more.change && changing--);
  const { said, is_assessed, view: drawn, ...now } = JSON.parse(answer.getElementById("state").dataset.state);
  if (checks) [ticket, spent] = is_assessed ? [sent.ticket, []] : ["", []];
  // What was typed meanwhile is newer than this answer, and has a step of its own on the way.
  if (draft.now.text !== sent.text) {
    if (checks) retire();
    if (more.change) throw new Error("That was not applied, as the text had just changed.");
    return;
  }
  if (now.text !== sent.text && !keepsPlaces) edition++;
  draft.change(now);
  sayToo(said);
  byId("drawing").className = byId("view").value = drawn;
  // A text that cannot be read leaves the old diagram, whose figures are of no model now.
  byId("drawing").classList.toggle("void", !answer.getElementById("drawing"));
  replace(answer);
  if (!checks) return;
  checked = now.text;
  if (is_assessed) {
    outdate();
    follow(ticket);
  } else {
    figures = { values: {} };
    state({ bound: document.querySelector(".faults") ? "No value until the faults are mended" : "" });
    editor.classList.remove("stale");
  }
}

function replace(answer) {
  const focused = document.activeElement;
  const before = byId("drawing").querySelector(".selected");
  const wasInView = before && wayTo(before).every((length) => !length);
  const spot = boxes().indexOf(focused);
  const { scrollLeft, scrollTop } = byId("drawing");
  const wasInDrawing = byId("drawing").contains(focused);
  const panel = answer.getElementById("inspector");
  const isSameBlock = panel?.querySelector("#selected")?.textContent === byId("selected")?.textContent;
  if (panel) keepTyped(byId("inspector"), panel, isSameBlock);
  for (const id of ["drawing", "legend", "checks", "inspector"]) {
    const part = answer.getElementById(id);
    if (part) byId(id).replaceChildren(...part.childNodes);
  }
  byId("drawing").scrollTo(scrollLeft, scrollTop);
  if (text.value !== draft.now.text) text.value = draft.now.text;
  byId("undo").disabled = !draft.past.length;
  byId("redo").disabled = !draft.future.length;
  if (panel) {
    shown = { edition, selection: draft.now.selection };
    for (const [id, isOpen] of opened) if (byId(id)) byId(id).open = isOpen;
    byId("inspector").querySelectorAll("form").forEach(showChosenFields);
    if (!isSameBlock) byId("inspector").parentElement.scrollTop = 0;
  }
  const chosen = mark();
  // A part that is drawn twice with no place of its own must not send the arrow keys back.
  const isTwin = chosen && !chosen.dataset.path && boxes()[spot]?.dataset.name === chosen.dataset.name;
  if (wasInDrawing) (isTwin ? boxes()[spot] : chosen)?.focus({ preventScroll: true });
  else if (!focused.isConnected) (byId(focused.id) ?? byId("selected"))?.focus();
  if (chosen && (wasInView || panel)) byId("drawing").scrollBy(...wayTo(chosen));
}

const boxes = () => [...byId("drawing").querySelectorAll(BOX)];
const pathOf = (json = "null") => JSON.stringify(JSON.parse(json));
// A part of a network, or of a list of paths, has a name but no one place.
const placeOf = ({ dataset }) =>
  dataset.path ? { selection: JSON.parse(dataset.path) } : { find: dataset.name };

/** Marks the selected block and those at fault, and returns the selected one. */
function mark() {
  const faults = [...document.querySelectorAll(".faults li")];
  const selection = JSON.stringify(draft.now.selection);
  const faultsOf = (name, path) =>
    faults
      .filter(({ dataset }) => (dataset.of ? dataset.of === name : dataset.at && pathOf(dataset.at) === path))
      .map((fault) => fault.querySelector("span").textContent);
  const all = boxes();
  const title = byId("selected")?.textContent;
  const chosen =
    all.find((box) => pathOf(box.dataset.path) === selection) ??
    all.find((box) => title && box.dataset.name === title);
  for (const box of all) {
    const own = faultsOf(box.dataset.name, pathOf(box.dataset.path));
    box.classList.toggle("faulty", own.length > 0);
    box.classList.toggle("selected", box === chosen);
    box.setAttribute("role", "button");
    box.setAttribute("aria-label", [box.dataset.name || "group", ...own].join(": "));
    box.setAttribute("aria-pressed", box === chosen);
    box.setAttribute("tabindex", box === (chosen ?? all[0]) ? 0 : -1);
  }
  byId("drawing").querySelectorAll("svg").forEach((svg) => svg.setAttribute("role", "group"));
  const own = byId("own-faults");
  if (own) own.textContent = faultsOf(title, selection).join("; ");
  return chosen;
}

/** How far to scroll the drawing to have a box in the middle, if it is out of sight. */
function wayTo(box) {
  const [inner, outer] = [box, byId("drawing")].map((it) => it.getBoundingClientRect());
  const way = (low, high) => {
    // Of a frame, it is enough to see some.
    const seen = Math.min(inner[high], outer[high]) - Math.max(inner[low], outer[low]);
    const isInSight = seen >= Math.min(inner[high] - inner[low] - 1, 160);
    return isInSight ? 0 : inner[low] + 40 - (outer[low] + outer[high]) / 2;
  };
  return [way("left", "right"), way("top", "bottom")];
}

function showChosenFields(form) {
  for (const part of form.querySelectorAll("[data-when]")) {
    part.hidden = part.disabled = !part.dataset.when.split(" ").includes(form.elements.kind.value);
  }
}

async function follow(own) {
  for (let wait = 60; own === ticket; wait = Math.min(wait * 1.15, 2000)) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    const found = await post("figures", { ticket: own }).catch(() => null);
    if (own !== ticket) return;
    if (!byId("signed-out").hidden) return retire();
    if (found?.is_done) ticket = "";
    if (found?.is_done || (found?.values && editor.classList.contains("stale"))) show(found);
    else if (found?.waiting && wait > 400 && !found.values) state({ bound: "Waiting for a worker…" });
  }
}

/** Writes the lines above the diagram. */
function state(found) {
  clearTimeout(dimming);
  dimming = null;
  const failure = found.error && `No bound: ${found.error}`;
  const meanwhile = found.is_done ? "" : ticket || pending || typing ? "Working out the bound…" : "No bound for now";
  byId("bound").textContent = found.bound ?? failure ?? meanwhile;
  byId("at-means").textContent = found.at_means ?? "";
  byId("draws").hidden = !found.warnings;
  const badge = { hidden: !found.verdict, textContent: found.verdict, className: `badge ${found.state}` };
  Object.assign(byId("verdict"), badge);
}

function show(found) {
  figures = { values: found.values ?? {}, side: found.side, measure: found.measure };
  state(found);
  const item = (words) => Object.assign(document.createElement("li"), { textContent: words });
  if (found.warnings) byId("warnings").replaceChildren(...found.warnings.slice(0, 20).map(item));
  const own = figures;
  const of = checked;
  inTurn(async () => {
    if (own !== figures || of !== checked) return;
    await step({ is_redrawing: true });
    if (of === checked) editor.classList.remove("stale");
  });
}

const select = (more) => act(() => step(more));

/** Runs something that replaces the text, and shows the new one. */
function renew(replaceText) {
  act(async () => {
    await replaceText();
    text.value = draft.now.text;
    retire();
    await step({}, { checks: true });
  });
}

function open(body) {
  renew(async () => {
    draft.change({ text: (await post("open", {}, body)).text, selection: [], renames: {} });
    [figures, view] = [{ values: {} }, ""];
    state({});
  });
}

async function download(suffix) {
  const file = suffix === "yaml" ? draft.now : await post("open-psa", about());
  const link = document.createElement("a");
  link.download = `${start.system || byId("model-name")?.value || "model"}.${suffix}`;
  link.href = URL.createObjectURL(new Blob([file.text]));
  link.click();
  const log = suffix === "yaml" ? "The file has none of the records in the log." : "The file has the log's records added in.";
  sayToo([...(start.system ? [log] : []), ...(file.said ?? [])]);
}

function goToLine(number) {
  const lines = text.value.split("\n");
  const from = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
  text.focus();
  text.setSelectionRange(from, from + (lines[number - 1] ?? "").length);
  text.scrollTop = (text.scrollHeight * (number - 3)) / lines.length;
}

function save(form) {
  const renames = Object.entries(draft.now.renames).map(([old, now]) => [`orphan:${old}`, now]);
  const revision = start.system ? [["base_revision", draft.now.base], ...renames] : [];
  form.querySelectorAll(".sent").forEach((it) => it.remove());
  for (const [name, value] of [["model", draft.now.text], ...revision]) {
    const field = { type: "hidden", className: "sent", name, value };
    form.append(Object.assign(document.createElement("input"), field));
  }
}

let isSettled = false;

editor.addEventListener("submit", (event) => {
  const { target: form, submitter } = event;
  if (form.id === "save" && isSettled) return save(form);
  event.preventDefault();
  if (form.id === "find") select({ find: form.elements.name.value.trim() });
  else if (form.dataset.change) act(changeBy(form, submitter), form);
  else if (form.id === "save") {
    // A change may still be on its way, and must be in what is saved.
    const send = () => {
      isSettled = true;
      form.requestSubmit(submitter);
      isSettled = false;
    };
    act(() => setTimeout(send));
  }
});

document.addEventListener("click", ({ target }) => {
  for (const menu of editor.querySelectorAll(".menu[open]")) {
    if (!menu.querySelector("summary").contains(target)) menu.open = false;
  }
  const { id, dataset = {} } = target.closest("button") ?? {};
  if (target.closest(BOX)) select(placeOf(target.closest(BOX)));
  else if (dataset.select) select({ selection: JSON.parse(dataset.select) });
  else if (dataset.find) select({ find: dataset.find });
  else if (dataset.line) goToLine(Number(dataset.line));
  else if (dataset.download) act(() => download(dataset.download));
  else if ("reset" in dataset) renew(() => draft.change(draft.saved));
  else if (id === "undo" || id === "redo") renew(() => draft[id]());
  else if (id === "choose") byId("file").click();
  else if (dataset.starter) {
    const body = new FormData();
    body.set("starter", dataset.starter);
    open(body);
  }
});

editor.addEventListener("change", ({ target }) => {
  if (target.name === "kind") showChosenFields(target.form);
  else if (target.id === "view") {
    view = target.value;
    select({});
  } else if (target.id === "file" && target.files.length) {
    const body = new FormData();
    for (const file of target.files) body.append("model-file", file);
    target.value = "";
    open(body);
  }
});

editor.addEventListener(
  "toggle",
  ({ target }) => target.id && opened.set(target.id, target.open),
  true,
);

text.addEventListener("input", () => {
  draft.change({ text: text.value }, typing !== null);
  retire();
  clearTimeout(typing);
  typing = setTimeout(() => {
    typing = null;
    inTurn(() => (say(""), step({}, { checks: true })));
  }, TYPING_PAUSE_MS);
});

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  const box = target.closest?.(BOX);
  const way = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[key];
  const isInField = target !== text && target.matches("input, textarea");
  if ((event.ctrlKey || event.metaKey) && /^[zy]$/i.test(key) && !isInField) {
    renew(() => (event.shiftKey || key === "y" ? draft.redo() : draft.undo()));
  } else if (box && way && event.altKey) {
    act(() => step({ change: "move", fields: { step: way < 0 ? "earlier" : "later" } }, { checks: true }));
  } else if (box && way) {
    const next = boxes()[boxes().indexOf(box) + way];
    next?.focus();
    if (next) select(placeOf(next));
  } else if (box && (key === "Enter" || key === " ")) {
    select(placeOf(box));
    inTurn(() => (byId("add-name") ?? byId("selected"))?.focus());
  } else if (box?.matches(".selected") && key === "Delete") {
    // A held key must not go on to delete the group around it.
    if (!event.repeat) act(changeAt("delete"));
  } else if (key === "Escape") {
    editor.querySelectorAll(".menu").forEach((menu) => (menu.open = false));
    byId("drawing").querySelector("[tabindex='0']")?.focus();
  } else {
    return;
  }
  event.preventDefault();
});

addEventListener("beforeunload", (event) => {
  if (draft.isChanged && draft.isStored === false) event.preventDefault();
});

// Nobody will read the jobs that are under way, and a hard model's would hold a worker.
addEventListener("pagehide", () => {
  const body = new FormData();
  body.set("csrf", editor.dataset.csrf);
  body.set("step", JSON.stringify({ spent: [...spent, ticket].filter(Boolean).slice(-20) }));
  if (ticket || spent.length) navigator.sendBeacon("/editor/step", body);
  if (ticket) retire();
});
addEventListener("pageshow", ({ persisted }) => persisted && select({}));

renew(() => {});
if (draft.isChanged) {
  const isBehind = draft.now.base !== start.base;
  const news = isBehind ? ` It began at revision ${draft.now.base}, and the system is now at ${start.base}.` : "";
  inTurn(() => say(`This is your draft from before.${news} The Open menu starts afresh.`, isBehind));
}
