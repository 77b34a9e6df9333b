// Keeps the page current and poses its questions. All HTML comes from the party, already escaped.

import { Refusal, request, useToken } from "./party.js";

const REFRESH_MS = 1000;
const PATIENCE_MS = 15000;

const $ = (id) => document.getElementById(id);
const rules = { createHTML: (html) => html };
const policy = window.trustedTypes?.createPolicy("parts", rules) ?? rules;
const shown = new Map();
let asking = null;
let answerCsv = "";
/** By which the party finds the groups on show again, without asking anyone. */
let handle = "";
let depthChosen = false;

/** Leaves an unchanged part alone, and keeps the reader's place in one that changed. */
function fill(id, html) {
  if (shown.get(id) === html) return false;
  shown.set(id, html);
  const scroller = () => $(id).querySelector(".scroll");
  const top = scroller()?.scrollTop ?? 0;
  $(id).innerHTML = policy.createHTML(html);
  scroller()?.scrollTo({ top });
  return true;
}

/** A request whose reply is dropped, as null, if a later one of its kind has been made. */
function latestOnly(path) {
  let latest = 0;
  return async (query, signal) => {
    const mine = ++latest;
    const reply = await request(path, { query, signal });
    return mine === latest ? reply : null;
  };
}

/** Runs `work`, and says in the element `id` why it failed. */
async function trying(id, work) {
  say(id, "");
  try {
    await work();
  } catch (error) {
    say(id, explain(error));
  }
}

/** The party's messages have their commands in backticks. */
function say(id, text) {
  const code = (textContent) => Object.assign(document.createElement("code"), { textContent });
  $(id).replaceChildren(...text.split(/`([^`]+)`/).map((piece, place) => (place % 2 ? code(piece) : piece)));
  $(id).hidden = !text;
}

function explain(error) {
  if (!(error instanceof Refusal)) return "The party does not reply. Is it running?";
  if (error.code === "unauthorized") return "That is not this party's token.";
  return `${error.message[0].toUpperCase()}${error.message.slice(1)}`;
}

function download(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: `${name.endsWith(".csv") ? "text/csv" : "application/graphml+xml"};charset=utf-8` }));
  link.download = name;
  link.click();
  URL.revokeObjectURL(link.href);
}

// Staying current

const getParts = latestOnly("/page/parts");
let verticesOf = "";

async function refresh() {
  const view = $("view").value;
  const parts = await getParts({ view }, AbortSignal.timeout(PATIENCE_MS));
  if (!parts || view !== $("view").value) return;
  const changed = Object.keys(parts).filter((id) => fill(id, parts[id]));
  if (changed.includes("view")) $("view").value = view;
  document.title = `${$("heading").querySelector("h1").textContent} · fedkcore`;
  // A view's core numbers are read from disk, so only when something has happened.
  if (view && (view !== verticesOf || changed.includes("entries"))) await showVertices(view);
  if (!view) verticesOf = "";
  const highest = $("depths").querySelector("button");
  // The highest core shows the least to others, and we never guess a lower one.
  if (!depthChosen) $("depth").value = highest?.dataset.core ?? "";
}

async function showVertices(view) {
  const parts = await request("/page/vertices", { query: { view } });
  if (view !== $("view").value) return;
  verticesOf = view;
  for (const [id, html] of Object.entries(parts)) fill(id, html);
}

/** After an answer or a change of view, which neither our vertices nor the search may lag behind. */
async function catchUp() {
  verticesOf = null;
  await refresh().catch(() => {}); // The watch reports a party that is gone.
  if (shown.get("found")) await search();
}

function changeView() {
  depthChosen = false;
  $("covered").hidden = true;
  say("failure", "");
  for (const id of ["vertices", "depths", "bounds"]) fill(id, "");
  $("depth").value = "";
  catchUp();
}

/** Stops at the first failure: the port of a dead party may pass to a stranger. */
async function watch() {
  $("lost").hidden = true;
  try {
    for (;;) {
      if (!document.hidden) await refresh();
      await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
    }
  } catch (error) {
    fill("activity", "");
    say("lost-reason", explain(error));
    $("lost").hidden = false;
  }
}

async function signIn(event) {
  event.preventDefault();
  const button = $("sign-in").querySelector("button");
  button.disabled = true;
  useToken($("token").value);
  try {
    await refresh();
  } catch (error) {
    say("refusal", explain(error));
    button.disabled = false;
    return;
  }
  $("sign-in").remove();
  $("party").hidden = false;
  if ($("groups-on")) $("ask").elements.kind.value = "groups";
  arrangeForm();
  watch();
}

// Asking

function offer(field, wanted) {
  // Disabled as well, or a hidden field's bad value would block the form.
  field.hidden = field.disabled = !wanted;
}

function arrangeForm() {
  const core = $("core").value;
  offer($("filters"), $("ask").elements.kind.value === "count");
  offer($("grouping"), $("ask").elements.kind.value === "groups");
  offer($("low"), core !== "any" && core !== "top");
  offer($("high"), core === "range");
}

function question() {
  if (!$("grouping").disabled) return { groups: $("depth").valueAsNumber };
  if ($("filters").disabled) return {};
  const [low, high] = [$("low").valueAsNumber, $("high").valueAsNumber];
  const cores = { any: "0:", top: "max", exactly: `${low}`, least: `${low}:`, range: `${low}:${high}` };
  const labels = [...$("choices").querySelectorAll(":checked")].map((box) => JSON.parse(box.value));
  return { labels, core: cores[$("core").value] };
}

/** One query at a time. Hanging up is what cancels it at the party. */
async function query(path, body) {
  if (asking || !$("timeout").reportValidity()) return null;
  asking = new AbortController();
  setBusy(true);
  say("failure", "");
  try {
    const timeout = $("timeout").valueAsNumber;
    const view = $("view").value || null;
    const allow_absent = $("absent").checked;
    return await request(path, { body: { ...body, view, timeout, allow_absent }, signal: asking.signal });
  } catch (error) {
    if (error.rule === "absent") $("absent-choice").hidden = false;
    if (!asking.signal.aborted) say("failure", explain(error));
    return null;
  } finally {
    asking = null;
    setBusy(false);
  }
}

function setBusy(busy) {
  $("submit").disabled = busy;
  $("submit").textContent = busy ? "Asking…" : "Ask";
  $("cancel").hidden = !busy;
}

async function ask(event) {
  event.preventDefault();
  const asked = question();
  const ofGroups = "groups" in asked;
  // An old answer under a new question would be taken for its answer.
  $("result").hidden = true;
  if (ofGroups) {
    $("groups").hidden = true;
    handle = "";
    depthChosen = true;
  }
  const began = performance.now();
  const answer = await query("/page/answer", asked);
  if (answer) {
    const seconds = ((performance.now() - began) / 1000).toFixed(1);
    const when = `Answered ${new Date().toLocaleString()}, in ${seconds} s.`;
    await (ofGroups ? showGroups : showAnswer)(answer, when);
  }
  await catchUp();
}

function showAnswer(answer, when) {
  answerCsv = answer.csv;
  fill("answer", answer.html);
  $("result").hidden = false;
  say("answered", when);
}

async function onVerticesClick({ target }) {
  if (target.id === "find-cores") {
    $("covered").hidden = true;
    const reply = await query("/page/cores", {});
    if (!reply) return $("failure").scrollIntoView({ block: "nearest" });
    fill("coverage", reply.html);
    say("covered-when", `Answered ${new Date().toLocaleString()}.`);
    $("covered").hidden = false;
    await catchUp();
  } else if (target.id === "save-cores") {
    const query = { view: $("view").value };
    await trying("failure", async () => download("cores.csv", (await request("/page/cores", { query })).csv));
  }
}

// Groups and the search, which only look at what the party holds

const getGroup = latestOnly("/page/group");
const getAccount = latestOnly("/page/account");
let sought = "";

async function showGroups(answer, when) {
  handle = answer.handle;
  shown.delete("group-list");
  shown.delete("group");
  fill("group-list", answer.html);
  say("grouped", when);
  say("group-failure", "");
  $("group-files").hidden = !$("group");
  if ($("group")) await openGroup("0");
  $("groups").hidden = false;
  $("groups").scrollIntoView({ block: "nearest" });
}

function openGroup(place, [side, vertex] = []) {
  return trying("group-failure", async () => {
    const query = { handle, place, ...(vertex && { side, vertex }) };
    const reply = await getGroup(query);
    if (!reply || query.handle !== handle) return;
    fill("group", reply.html);
    for (const button of $("group-list").querySelectorAll("nav button")) {
      button.setAttribute("aria-current", button.dataset.group === place);
    }
  });
}

function search() {
  return trying("search-failure", async () => {
    fill("found", "");
    const reply = await getAccount({ id: sought, view: $("view").value, handle });
    if (reply) fill("found", reply.html);
  });
}

function onSearch(event) {
  event.preventDefault();
  sought = $("account").value;
  search();
}

/** The buttons that come with a part say in their data what they are for. */
async function onButton({ target }) {
  const { core, group, focus, account, file } = target.closest("button")?.dataset ?? {};
  if (core) {
    $("depth").value = core;
    depthChosen = true;
  } else if (group) {
    await openGroup(group, focus && JSON.parse(focus));
    if (focus) $("groups").scrollIntoView();
  } else if (account) {
    $("account").value = sought = JSON.parse(account);
    await search();
    $("search").scrollIntoView({ block: "nearest" });
  } else if (file) {
    const query = { handle, as: file };
    await trying("group-failure", async () => download(`groups.${file}`, (await request("/page/groups", { query })).text));
  }
}

$("sign-in").addEventListener("submit", signIn);
$("sign-out").addEventListener("click", () => location.reload());
$("reconnect").addEventListener("click", watch);
$("ask").addEventListener("change", arrangeForm);
$("ask").addEventListener("submit", ask);
$("cancel").addEventListener("click", () => asking?.abort());
$("save-answer").addEventListener("click", () => download("answer.csv", answerCsv));
$("vertices").addEventListener("click", onVerticesClick);
$("view").addEventListener("change", changeView);
$("depth").addEventListener("input", () => (depthChosen = true));
$("search").addEventListener("submit", onSearch);
$("party").addEventListener("click", onButton);
arrangeForm();
