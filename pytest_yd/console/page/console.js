// The page keeps nothing: it draws what the run says, so closing or reloading it loses nothing.
"use strict";
const POLL_MS = 300;
const GUARD_MS = 600; // a doubled click or key must not answer the next prompt too
const $ = (id) => document.getElementById(id);
const show = (id, visible) => { $(id).hidden = !visible; };
const drawn = {};
let state = null;
let number = null;
let guard = null;

function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Fill an element anew only when its data has changed.
function fill(id, data, children) {
  if (drawn[id] === JSON.stringify(data)) return;
  drawn[id] = JSON.stringify(data);
  $(id).replaceChildren(...children(data));
}

function picture(id, svg) {
  fill(id, svg, () => svg ? [new DOMParser().parseFromString(svg, "image/svg+xml").documentElement] : []);
}

function notice(text) {
  write("notice", text);
  show("notice", text);
}

function enable(on) {
  for (const button of $("prompt").querySelectorAll("button")) button.disabled = !on;
}

function ask(prompt) {
  const typing = !["do", "confirm"].includes(prompt.form);
  fill("steps", prompt.steps, (steps) => steps.map((step) => element("li", step)));
  $("steps").className = prompt.steps.length > 1 ? "" : "one";
  write("shown", prompt.shown);
  write("complaint", prompt.complaint);
  $("unit").replaceChildren(...prompt.units.map((unit) => element("option", unit)));
  Object.assign($("typed"), {
    value: "",
    type: prompt.form === "secret" ? "password" : "text",
    placeholder: prompt.hint,
    ariaLabel: prompt.hint,
  });
  show("typed", typing);
  show("send", typing);
  show("unit", prompt.units.length);
  show("done", prompt.form === "do");
  show("yes", prompt.form === "confirm");
  show("no", prompt.form === "confirm");
  write("back", prompt.back);
  show("back", prompt.back);
  write("skip", prompt.skip);
  fill("troubles", prompt.troubles, (lines) => lines.map((line) => element("p", line)));
  show("suspect", prompt.troubles.length);
  picture("wiring", prompt.wiring);
  show("changes", prompt.changes);
  write("removed", prompt.removed);
  enable(false);
  clearTimeout(guard);
  guard = setTimeout(() => {
    enable(true);
    if (prompt.form !== "confirm") $(typing ? "typed" : "done").focus({ preventScroll: true });
  }, GUARD_MS);
  scrollTo(0, 0);
}

function lamp(on) {
  $("lamp").className = on === null ? "" : on ? "on" : "off";
  write("lamp", state.words[on === null ? "rfUnknown" : on ? "rfOn" : "rfOff"]);
}

function draw() {
  const { words, prompt, phase } = state;
  const ended = phase === "ended";
  document.documentElement.lang = state.language;
  document.title = (prompt ? "● " : "") + state.title;
  for (const each of document.querySelectorAll("[data-word]")) {
    if (each.textContent !== words[each.dataset.word]) each.textContent = words[each.dataset.word];
  }
  write("title", state.title);
  show("simulated", state.simulated);
  lamp(state.rf);
  show("controls", !ended && phase !== "stopping");
  show("pause", state.pausable || phase !== "running");
  write("pause", phase === "running" ? words.pause : words.resume);
  write("test-title", state.test.title);
  write("test-id", state.test.id);
  show("test", !ended);

  if (prompt && prompt.number !== number) ask(prompt);
  number = prompt && prompt.number;
  $("now").className = prompt ? "asking" : "";
  show("prompt", prompt);
  show("idle", !prompt && !ended);
  write("phase", state.tuning || words[phase] || "");
  write("pending", (prompt || state.tuning) && phase !== "running" ? words[phase] || "" : "");
  write("pace", state.tuning ? words.tuning : state.pace);
  show("set-up", prompt && prompt.wiring);
  show("watch", state.live && $("set-up").hidden);
  picture("live", state.live);

  Object.assign($("bar"), { max: state.total || 1, value: state.done });
  write("count", `${state.done} / ${state.total}`);
  write("left", state.left);
  write("needed", state.needed);
  fill("counts", state.counts, (counts) =>
    counts.map(([code, word, count]) => element("span", `${word} ${count}`, `badge ${code}`)));
  fill("results", state.results, (results) => results.map((result) => {
    const line = element("li", "");
    line.append(element("span", result.verdict, `badge ${result.code}`), result.title, element("b", result.found));
    line.append(element("small", result.next, "next"), element("small", result.id));
    return line;
  }));

  show("end", ended);
  fill("ending", state.ending, (lines) => lines.map((line) => element("p", line)));
  fill("unsafe", state.unsafe, (lines) => lines.map((line) => element("p", `${words.unsafe} ${line}`)));
  show("reported", state.report);
  write("report-path", state.report);
}

async function post(name, body = {}) {
  try {
    const reply = await fetch(name, { method: "POST", body: JSON.stringify(body) });
    notice(reply.status === 409 ? state.words.stale : "");
  } catch {
    number = null; // so that the prompt is offered again
  }
}

function answer(text) {
  enable(false);
  post("answer", { number, text });
}

// The run's process does not wait for ever, so the page keeps a copy of the report to open.
async function keepReport() {
  const report = await (await fetch("report.html")).text();
  const still = "<head><script>history.pushState = () => {}</script>"; // a copy has no address to change
  const parts = [report.replace("<head>", still)];
  const copy = URL.createObjectURL(new Blob(parts, { type: "text/html; charset=utf-8" }));
  Object.assign($("report"), { href: copy, target: "_blank" });
}

async function poll() {
  try {
    const reply = await fetch("state", { signal: AbortSignal.timeout(5000) });
    const next = await reply.json();
    if (state && $("notice").textContent === state.words.lost) notice("");
    if (next.report && !$("report").target) await keepReport();
    state = next;
    draw();
  } catch {
    if (state && state.phase === "ended") {
      show("dismiss", false);
      return notice(state.words.dismissed);
    }
    if (state) {
      notice(state.words.lost);
      lamp(null);
    }
  }
  setTimeout(poll, POLL_MS);
}

$("done").onclick = () => answer("");
$("yes").onclick = () => answer("yes");
$("no").onclick = () => answer("no");
$("back").onclick = () => confirm(state.prompt.sureBack) && answer("back");
$("skip").onclick = () => confirm(state.prompt.sureSkip) && answer("skip");
$("stop").onclick = () => confirm(state.words.sureStop) && post("stop");
$("dismiss").onclick = () => post("dismiss");
addEventListener("pagehide", () => fetch("leave", { method: "POST", keepalive: true }).catch(() => {}));
$("pause").onclick = () => post(state.phase === "running" ? "pause" : "resume");
$("prompt").onsubmit = (event) => {
  event.preventDefault();
  const typed = $("typed").value;
  const bare = /^[\s\d.。,+−-]+$/.test(typed.normalize("NFKC"));
  answer(bare && $("unit").value ? `${typed} ${$("unit").value}` : typed);
};
addEventListener("keydown", (event) => { if (event.repeat && event.key === "Enter") event.preventDefault(); });
poll();
