// The table of runs: sorting, filtering, and picking two.

const MAX_ROWS = 500;
const MAX_CHOICES = 60;
const columns = [
  ...data.keys.map((name, at) => ({ name, heading: name, of: (run) => run.keys[at] })),
  ...data.metrics.map((metric, at) => ({ ...metric, isMetric: true, of: (run) => run.values[at] })),
];
const view = { wanted: new Map(), sort: null, descending: false, picked: [], found: null };
const collator = new Intl.Collator("en", { numeric: true });

function compareRuns(one, other) {
  const [a, b] = [one, other].map(view.sort.of);
  if (a === null || b === null) return (a === null) - (b === null);
  return (view.descending ? -1 : 1) * (Number.isNaN(a - b) ? collator.compare(a, b) : a - b);
}

function runRow(run) {
  const pick = (letter, side) => {
    const onchange = () => {
      view.picked[side] = run;
      showComparison(view.picked);
    };
    const button = { type: "radio", name: letter, "aria-label": `Pick as ${letter}`, checked: view.picked[side] === run, onchange };
    return html("td", {}, run.details ? html("input", button) : "");
  };
  const cell = ({ isMetric, of }) =>
    isMetric ? html("td", { class: "number" }, figure(of(run))) : html("td", { dir: "auto" }, of(run) ?? "");
  return html("tr", run === view.found ? { id: "found", tabindex: -1 } : {}, ["A", "B"].map(pick), columns.map(cell));
}

function showRuns() {
  const { tests, faults } = readFilter(byId("search").value);
  byId("search").setAttribute("aria-invalid", faults.length > 0);
  byId("faults").textContent = faults.length > 0 ? `${faults.join(" ")} That part is left out.` : "";
  const isChosen = (run) => [...view.wanted].every(([column, value]) => value === "" || column.of(run) === value);
  const runs = data.runs.filter((run) => isChosen(run) && tests.every((test) => test(run)));
  if (view.sort) runs.sort(compareRuns);
  const shown = runs.filter((run, place) => place < MAX_ROWS || run === view.found);
  byId("run-table").tBodies[0].replaceChildren(...shown.map(runRow));
  const cut = runs.length > MAX_ROWS ? `; the first ${MAX_ROWS} are shown` : "";
  byId("count").textContent = `${runs.length} of ${data.runs.length} rows${cut}. Click a heading to sort.`;
}

// It lifts the filters only if they hide the run.
function goToRow(run) {
  view.found = run;
  showRuns();
  if (!byId("found")) {
    view.wanted.clear();
    for (const control of byId("filters").querySelectorAll("input, select")) control.value = "";
    showRuns();
  }
  byId("found").focus();
  byId("found").scrollIntoView({ block: "center", inline: "start" });
}

function heading(column) {
  const onclick = () => {
    view.descending = view.sort === column ? !view.descending : Boolean(column.isMetric);
    view.sort = column;
    for (const other of cell.parentNode.children) other.removeAttribute("aria-sort");
    cell.setAttribute("aria-sort", view.descending ? "descending" : "ascending");
    showRuns();
  };
  const cell = html("th", { class: column.isMetric ? "number" : false }, html("button", { onclick }, column.heading));
  return cell;
}

for (const column of columns.filter((column) => !column.isMetric)) {
  const values = [...new Set(data.runs.map(column.of))].filter(Boolean);
  if (values.length < 2 || values.length > MAX_CHOICES) continue;
  const choose = (value) => {
    view.wanted.set(column, value);
    showRuns();
  };
  byId("filters").append(chooser(column.name, `filter-${column.name}`, [["", "all"], ...values.map((value) => [value, value])], choose));
}
byId("run-table").tHead.append(html("tr", {}, html("th", {}, "A"), html("th", {}, "B"), columns.map(heading)));
byId("search").addEventListener("input", showRuns);
// The page opens on the best and the worst run of one test set, so that there is something to see.
const isFirstSeed = (run) => data.runs.find((other) => String(other.settings) === String(run.settings)).keys.at(-2) === run.keys.at(-2);
const showable = data.runs.filter((run) => run.details && isFirstSeed(run) && (run.details.changes || data.sets[run.details.set].trees.length === 0) && !run.seesGold && keyOf(run, "split") !== "dev");
const rivals = showable.filter((run) => run.details.set === showable[0].details.set).sort((a, b) => valueOf(b, "las") - valueOf(a, "las"));
if (rivals.length > 1) view.picked = [rivals[0], rivals.at(-1)];
showRuns();
showComparison(view.picked);
