const element = (id) => document.getElementById(id);
const { fingerprint } = element("guide").dataset;
const words = JSON.parse(element("guide").dataset.words);
const storageKey = `screenopt ${location.pathname} ${fingerprint}`;

async function unpackTable() {
  const bytes = Uint8Array.from(atob(element("csv").textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream, { headers: { "Content-Type": "text/csv" } }).blob();
}

/** The rows of the decision table, by their total of observations. */
function indexRows(text) {
  const rows = new Map();
  for (const line of text.split("\r\n").slice(1, -1)) {
    // Users' words may hold commas: a quoted title before these eight cells, and an order after.
    const cells = line.replace(/^"(?:[^"]|"")*",/, "").split(",", 8);
    const [fewestStages, mostStages, observations, first, last] = cells.map(Number);
    const [action, size, estimate] = [cells[5], Number(cells[6]), Number(cells[7])];
    if (!rows.has(observations)) rows.set(observations, []);
    rows.get(observations).push({ fewestStages, mostStages, first, last, action, size, estimate });
  }
  return rows;
}

const table = await unpackTable();
const rows = indexRows(await table.text());

function stateAt(successes, observations, stages) {
  const row = rows.get(observations).find(
    ({ fewestStages, mostStages, first, last }) =>
      fewestStages <= stages && stages <= mostStages && first <= successes && successes <= last,
  );
  return { ...row, successes, observations, stages };
}

// The start, and then the state after each stage. Only the design sets a stage's size.
const path = [stateAt(0, 0, 0)];
// What "Start again" cleared, until something new is recorded.
let cleared = [];

function advance(successes) {
  const from = path.at(-1);
  path.push(stateAt(from.successes + successes, from.observations + from.size, from.stages + 1));
}

const results = () => path.slice(1).map((state, index) => state.successes - path[index].successes);
const counted = (count, one, many) => `${count} ${count === 1 ? one : many}`;
const observed = (count) => counted(count, words.observation, words.observations);

function actionText({ action, size, estimate, stages }) {
  if (action === "estimate") return `estimate p as ${Number(estimate.toPrecision(4))}`;
  if (action !== "sample") return words.orders[action];
  if (stages) return `${words.test} ${size} more`;
  return `${words.test} ${words.namesFirstStage ? observed(size) : size}`;
}

function stepText(state) {
  if (state.action === "sample") return `Stage ${state.stages + 1}: ${actionText(state)}`;
  return words.steps[state.action] ?? `Stop: ${actionText(state)}`;
}

function soFarText({ successes, observations, stages, action }) {
  if (!stages) {
    return action === "sample" ? "No results yet." : `This design takes no ${words.observations}.`;
  }
  const totals = `${successes} in ${observed(observations)}`;
  return `Total ${words.successes} after ${counted(stages, "stage", "stages")}: ${totals}.`;
}

/** Bring the list of stages, newest first, into step with the path. */
function showHistory() {
  const body = element("history").tBodies[0];
  while (body.rows.length >= path.length) body.deleteRow(0);
  for (let stage = body.rows.length + 1; stage < path.length; stage++) {
    const [from, to] = [path[stage - 1], path[stage]];
    const alone = `${to.successes - from.successes} of ${from.size}`;
    const row = body.insertRow(0);
    for (const text of [stage, alone, `${to.successes} of ${to.observations}`, actionText(to)]) {
      row.insertCell().textContent = text;
    }
  }
  element("history").hidden = path.length === 1;
}

function show() {
  const state = path.at(-1);
  // At a stop the inputs leave their space empty, or one tap too many would land on Undo.
  element("inputs").style.minHeight = state.size ? "" : `${element("inputs").offsetHeight}px`;
  element("status").className = state.action;
  element("step").textContent = stepText(state);
  element("so-far").textContent = soFarText(state);
  element("entry").hidden = !(state.size > 1);
  element("single").hidden = state.size !== 1;
  element("tested").value = state.size;
  element("successes").value = element("problem").textContent = "";
  element("undo").disabled = path.length === 1 && !cleared.length;
  element("restart").disabled = path.length === 1;
  element("guide").classList.toggle("started", path.length > 1);
  showHistory();
  try {
    sessionStorage.setItem(storageKey, results().join(" "));
  } catch {
    // Where the browser allows no storage, a reload starts again.
  }
}

function restore() {
  let saved = [];
  try {
    saved = sessionStorage.getItem(storageKey)?.match(/\d+/g) ?? [];
  } catch {
    // As above.
  }
  for (const successes of saved.map(Number)) {
    const { action, size } = path.at(-1);
    if (action !== "sample" || successes > size) break;
    advance(successes);
  }
}

function record(successes) {
  cleared = [];
  advance(successes);
  show();
}

function wholeNumber(id) {
  const text = element(id).value.trim();
  return /^\d+$/.test(text) ? Number(text) : null;
}

/** Why a stage's entry cannot be used, if it cannot. */
function objection(tested, successes, size) {
  if (tested === null) return `Enter the ${words.numberTested} in this stage as a whole number.`;
  if (tested !== size) {
    return (
      `Nothing was recorded: the design has ${size} in this stage, not ${tested}, and its ` +
      `thresholds hold for no other size. ${tested < size ? "Finish the stage, or give" : "Give"} ` +
      'the real results to the command "screenopt next", which says what to do.'
    );
  }
  if (successes === null || successes > size) {
    return `Enter the ${words.successes} in this stage alone, as a whole number from 0 to ${size}.`;
  }
  return null;
}

element("entry").addEventListener("submit", (event) => {
  event.preventDefault();
  const successes = wholeNumber("successes");
  const reason = objection(wholeNumber("tested"), successes, path.at(-1).size);
  if (reason) element("problem").textContent = reason;
  else record(successes);
});
element("record-0").addEventListener("click", () => record(0));
element("record-1").addEventListener("click", () => record(1));
element("undo").addEventListener("click", () => {
  if (path.length > 1) path.pop();
  else cleared.splice(0).forEach(advance);
  show();
});
element("restart").addEventListener("click", () => {
  cleared = results();
  path.length = 1;
  show();
});

restore();
show();
element("download").href = URL.createObjectURL(table);
element("download").hidden = element("controls").hidden = false;
element("no-guide").hidden = true;
