// What the report's other parts share.

const keyOf = (run, key) => run.keys[data.keys.indexOf(key)];
const valueOf = (run, name) => run.values[data.metrics.findIndex((metric) => metric.name === name)] ?? null;

function figure(value) {
  if (value === null) return "";
  const digits = value >= 1000 ? 0 : 2;
  return value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

// A run's name, with the keys that tell it from the other runs of that name.
function nameAmong(run, others) {
  const twins = others.filter((other) => other.keys[0] === run.keys[0]);
  const told = data.keys.flatMap((key, at) =>
    run.keys[at] !== null && twins.some((twin) => twin.keys[at] !== run.keys[at]) ? [`${key}=${run.keys[at]}`] : [],
  );
  return [run.keys[0], ...told].join(" ");
}

function chooser(label, id, options, onchange) {
  const select = html("select", { id, onchange: () => onchange(select.value) });
  fill(select, {}, options.map(([value, text]) => html("option", { value }, text)));
  return html("label", {}, `${label} `, select);
}

const signed = (value) => value.toLocaleString("en", { signDisplay: "exceptZero", minimumFractionDigits: 2, maximumFractionDigits: 2 });

// Long lists come as text: a character for each number, or for six bits.
const numbersIn = (text) => Array.from(text, (letter) => letter.codePointAt(0) - 63);
const bitsIn = (text) => numbersIn(text).flatMap((number) => [0, 1, 2, 3, 4, 5].map((bit) => (number >> bit) & 1));

// Every key of a run, also those that the table of runs leaves out. One that it lacks is null.
const KEYS = [
  ...data.settings.map(([name, values], at) => ({ name, of: (run) => values[run.settings[at]] ?? null })),
  ...["seed", "split"].map((name) => ({ name, of: (run) => keyOf(run, name) })),
];
