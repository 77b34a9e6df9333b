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

/** Leaves an unchanged part alone, and keeps the reader's place in one that changed. */
function fill(id, html) {
  if (shown.get(id) === html) return;
  shown.set(id, html);
  const scroller = () => $(id).querySelector(".scroll");
  const top = scroller()?.scrollTop ?? 0;
  $(id).innerHTML = policy.createHTML(html);
  scroller()?.scrollTo({ top });
}

function say(id, text) {
  $(id).textContent = text;
  $(id).hidden = !text;
}

function explain(error) {
  if (!(error instanceof Refusal)) return "The party does not reply. Is it running?";
  if (error.code === "unauthorized") return "That is not this party's token.";
  return `${error.message[0].toUpperCase()}${error.message.slice(1)}`;
}

function download(name, csv) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([csv], { type: "text/csv;charset=utf-8" }));
  link.download = name;
  link.click();
  URL.revokeObjectURL(link.href);
}

// Staying current

async function refresh() {
  const parts = await request("/page/parts", { signal: AbortSignal.timeout(PATIENCE_MS) });
  for (const [id, html] of Object.entries(parts)) fill(id, html);
  document.title = `${$("heading").querySelector("h1").textContent} · fedkcore`;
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
  offer($("low"), core !== "any" && core !== "top");
  offer($("high"), core === "range");
}

function question() {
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
    return await request(path, { body: { ...body, timeout }, signal: asking.signal });
  } catch (error) {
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
  // An old answer under a new question would be taken for its answer.
  $("result").hidden = true;
  const began = performance.now();
  const answer = await query("/page/answer", question());
  if (!answer) return;
  const seconds = ((performance.now() - began) / 1000).toFixed(1);
  answerCsv = answer.csv;
  fill("answer", answer.html);
  $("result").hidden = false;
  say("answered", `As of ${new Date().toLocaleString()}. It took ${seconds} s.`);
}

async function onVerticesClick({ target }) {
  if (target.id === "find-cores") {
    $("covered").hidden = true;
    const reply = await query("/page/cores", {});
    if (!reply) return;
    fill("coverage", reply.html);
    say("covered-when", `As of ${new Date().toLocaleString()}.`);
    $("covered").hidden = false;
  } else if (target.id === "save-cores") {
    try {
      download("cores.csv", (await request("/page/cores")).csv);
    } catch (error) {
      say("failure", explain(error));
    }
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
arrangeForm();
