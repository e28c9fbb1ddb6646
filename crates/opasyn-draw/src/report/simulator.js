
// The simulator's controls and panels. Names reach the page only as text.

/** A panel lists this many states, and a sentence this many names. */
const CHIPS = 300;
const NAMES = 20;

const byId = (id) => document.getElementById(id);
const loop = new ClosedLoop(JSON.parse(byId("model").textContent));
/** The moments that undo returns to, and last the present. Empty until a start is chosen. */
let moments = [];

function say(id, text) {
  byId(id).textContent = text;
}

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function listed(names) {
  const more = names.length > NAMES ? [`… ${names.length - NAMES} more`] : [];
  return [...names.slice(0, NAMES), ...more].join(", ");
}

const eventName = (event) => loop.events[event].name;
const enabledSet = (decision) => `{${listed([...decision.enabled].map(eventName))}}`;

/** The user's states behind `ids`, each once, in the plant's order. */
function originals(ids) {
  const states = new Map([...ids].map((id) => loop.state(id)).map((it) => [it.origin, it]));
  return [...states.values()].sort((a, b) => a.origin - b.origin);
}

function showStates(id, ids) {
  const states = originals(ids);
  const chips = states.slice(0, CHIPS).map((it) => element("li", it.name, it.secret ? "secret" : ""));
  if (states.length > CHIPS) chips.push(element("li", `… ${states.length - CHIPS} more`, "more"));
  byId(id).replaceChildren(...chips);
}

/** The last of the events that led to `moment` and that `keep` keeps, oldest first. */
function trail(moment, keep) {
  const events = [];
  for (let { last } = moment; last !== null; last = last.moment.last) {
    if (keep(last.event)) events.push(eventName(last.event));
  }
  const shown = events.length > NAMES ? [...events.slice(0, NAMES), "…"] : events;
  return shown.reverse().join(" ") || "nothing yet";
}

function showDecision(moment) {
  const count = loop.offer(moment.at).length;
  if (moment.pick === null) return say("decision", "It has yet to pick a decision.");
  const how = moment.byReader ? `your pick of ${count}` : `picked at random from ${count}`;
  const set = enabledSet(loop.decision(moment));
  say("decision", `It enables ${set} (${count === 1 ? "its only decision" : how}).`);
}

function showPanels(moment) {
  showStates("true-state", [moment.state]);
  say("run", `Events: ${trail(moment, () => true)}`);

  showStates("supervisor-estimate", loop.supervisorEstimate(moment));
  const arrival = listed(originals(moment.arrival).map((it) => it.name));
  say("arrival", `It entered its state #${moment.at} with the estimate {${arrival}}.`);
  showDecision(moment);

  const estimate = loop.intruderEstimate(moment);
  showStates("intruder-estimate", estimate);
  say("observation", `Observed: ${trail(moment, (event) => loop.events[event].observable)}`);
  const { secret } = loop.model.outline;
  const [alibi] = originals([...estimate].filter((id) => !loop.state(id).hasSecret));
  const doubt = () => `It cannot be sure that ${secret}: some run to ${alibi.name} would look the same.`;
  say("doubt", alibi ? doubt() : `It is sure that ${secret}.`);
}

/** Offers `moves`, each a label, a way to make the next moment, and perhaps a class. */
function offer(prompt, moves) {
  say("prompt", prompt);
  const buttons = moves.map(([label, next, className]) => {
    const button = element("button", label, className);
    button.addEventListener("click", () => advance(next));
    return button;
  });
  byId("moves").replaceChildren(...buttons);
}

function offerEvents(moment) {
  const decision = loop.decision(moment);
  const { steps } = loop.state(moment.state);
  const allowed = steps.filter(([event]) => loop.allows(decision, event));
  const moves = allowed.map(([event, target]) => {
    const name = target in loop.model.states ? loop.state(target).name : "(left out)";
    const className = loop.events[event].observable ? "" : "unobservable";
    const label = `${eventName(event)} → ${name}${className && " (unobservable)"}`;
    return [label, () => loop.fire(moment, event, target), className];
  });
  offer(moves.length > 0 ? "Fire an event:" : "No event can occur now.", moves);
  const off = new Set(steps.map(([event]) => event).filter((it) => !loop.allows(decision, it)));
  if (off.size > 0) say("disabled", `Disabled here: ${listed([...off].map(eventName))}`);
}

function offerPicks(moment) {
  const moves = loop.offer(moment.at).map((decision, pick) => {
    return [enabledSet(decision), () => ({ ...moment, pick, byReader: true })];
  });
  offer("Pick the events to enable:", [...moves, ["at random", () => picked(moment)]]);
}

function offerStarts() {
  const moves = loop.model.outline.initialStates.map((id) => {
    return [loop.state(id).name, () => loop.start(id)];
  });
  offer("Choose the state in which the plant starts:", moves);
}

function show() {
  const moment = moments.at(-1);
  say("disabled", "");
  say("refusal", "");
  byId("undo").setAttribute("aria-disabled", !canUndo());
  byId("panels").style.display = moment ? "" : "none";
  for (const list of byId("panels").querySelectorAll("ul")) list.replaceChildren();
  if (!moment) return offerStarts();
  showPanels(moment);
  if (moment.pick === null) offerPicks(moment);
  else offerEvents(moment);
}

function picked(moment) {
  return { ...moment, pick: randomBelow(loop.offer(moment.at).length), byReader: false };
}

/** `moment` with its pick made, unless that is the reader's to make. */
function settled(moment) {
  const isReaders = byId("manual").checked && loop.offer(moment.at).length > 1;
  return moment.pick !== null || isReaders ? moment : picked(moment);
}

/** Makes `change` and shows the result, keeping the keyboard among the moves if it was there. */
function update(change) {
  const hadFocus = byId("turn").contains(document.activeElement);
  try {
    change();
    show();
    if (hadFocus) (byId("moves").firstChild ?? byId("turn")).focus();
  } catch (error) {
    if (!(error instanceof LeftOut)) throw error;
    say("refusal", "That needs a part of the closed loop that this page leaves out.");
  }
}

const hasOneStart = loop.model.outline.initialStates.length === 1;
const canUndo = () => moments.length > (hasOneStart ? 1 : 0);
const advance = (next) => update(() => moments.push(settled(next())));
const undo = () => canUndo() && update(() => moments.pop());

function restart() {
  update(() => {
    const first = loop.start(loop.model.outline.initialStates[0]);
    moments = hasOneStart ? [settled(first)] : [];
  });
}

byId("undo").addEventListener("click", undo);
byId("restart").addEventListener("click", restart);
byId("manual").addEventListener("change", () => {
  // A pick that no event has followed yet goes to whoever makes the picks now.
  const moment = moments.at(-1);
  if (moment && (moment.last === null || loop.events[moment.last.event].observable)) {
    update(() => moments.splice(-1, 1, settled({ ...moment, pick: null })));
  }
});
byId("simulator").addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key.toLowerCase() === "u") undo();
  if (event.key.toLowerCase() === "r") restart();
});
restart();
