// The table of runs: sorting, filtering, and picking two.

const MAX_ROWS = 500;
const MAX_CHOICES = 60;
const columns = [
  ...data.keys.map((name, at) => ({ name, heading: name, of: (run) => run.keys[at] })),
  ...data.metrics.map((metric, at) => ({ ...metric, isMetric: true, of: (run) => run.values[at] })),
];
const view = { wanted: new Map(), sort: null, descending: false, picked: [] };
const collator = new Intl.Collator("en", { numeric: true });

// A term is a bound such as las>85, or text that one of the keys holds.
function matches(run, term) {
  const [, name, sign, bound] = term.match(/^([\w-]+)([<>])(-?[\d.]+)$/) ?? [];
  const column = columns.find((column) => column.name === name);
  if (!column) return run.keys.some((key) => key?.toLowerCase().includes(term));
  return column.of(run) !== null && (sign === ">" ? column.of(run) > Number(bound) : column.of(run) < Number(bound));
}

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
  return html("tr", {}, ["A", "B"].map(pick), columns.map(cell));
}

function showRuns() {
  const terms = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const isChosen = (run) => [...view.wanted].every(([column, value]) => value === "" || column.of(run) === value);
  const runs = data.runs.filter((run) => isChosen(run) && terms.every((term) => matches(run, term)));
  if (view.sort) runs.sort(compareRuns);
  byId("run-table").tBodies[0].replaceChildren(...runs.slice(0, MAX_ROWS).map(runRow));
  const cut = runs.length > MAX_ROWS ? `; the first ${MAX_ROWS} are shown` : "";
  byId("count").textContent = `${runs.length} of ${data.runs.length} rows${cut}. Click a heading to sort.`;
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
const showable = data.runs.filter((run) => (run.details?.changes || run.details?.errors) && !run.seesGold && keyOf(run, "split") !== "dev");
const rivals = showable.filter((run) => run.details.set === showable[0].details.set).sort((a, b) => valueOf(b, "las") - valueOf(a, "las"));
if (rivals.length > 1) view.picked = [rivals[0], rivals.at(-1)];
showRuns();
showComparison(view.picked);
