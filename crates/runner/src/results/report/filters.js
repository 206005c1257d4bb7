// Reads the search box. A term is a comparison, such as las >= 85 or beam=8, or text that one of the keys holds.

const SIGNS = {
  ">=": (order) => order >= 0, "<=": (order) => order <= 0, "!=": (order) => order !== 0, "<>": (order) => order !== 0,
  "==": (order) => order === 0, "=": (order) => order === 0, ">": (order) => order > 0, "<": (order) => order < 0,
};
const FILTERABLE = [...KEYS, ...data.metrics.map(({ name }, at) => ({ name, isMetric: true, of: (run) => run.values[at] }))];
const plainName = (name) => name.toLowerCase().replaceAll("_", "-");
const isNumber = (text) => text !== "" && Number.isFinite(Number(text));
const holdsText = (run, text) => KEYS.some(({ of }) => of(run)?.toLowerCase().includes(text));

// Returns a test of runs, or else says what is wrong.
function readTerm(term) {
  const [, name, sign, typed] = term.match(/^([\p{L}\d_-]+)(>=|<=|!=|<>|==|=|>|<)(.*)$/u) ?? [];
  const column = name && FILTERABLE.find((column) => plainName(column.name) === plainName(name));
  if (!column) {
    if (!/[<>=]/.test(term) || data.runs.some((run) => holdsText(run, term))) return (run) => holdsText(run, term);
    return name ? `There is no column called ${name}.` : `${term} is not understood. Write a name, a sign and a value, such as las >= 85.`;
  }
  const value = typed.replace(/^["']|["']$/g, "");
  const needsNumber = column.isMetric || ["<", ">", "<=", ">="].includes(sign);
  if (value === "" || (needsNumber && !isNumber(value))) return `${name} ${sign} needs ${needsNumber ? "a number" : "a value"} after it.`;
  return (run) => {
    const ours = column.of(run);
    if (ours === null) return false;
    if (isNumber(value) && isNumber(ours)) return SIGNS[sign](Number(ours) - Number(value));
    return !needsNumber && SIGNS[sign](ours.toLowerCase() === value ? 0 : 1);
  };
}

function readFilter(text) {
  const plain = text.toLowerCase().replaceAll("≥", ">=").replaceAll("≤", "<=").replace(/\s*([<>!=]*=|[<>]+)\s*/g, "$1");
  const words = plain.match(/(?:[^\s"]|"[^"]*"?)+/g) ?? [];
  const terms = words.filter((word) => word !== "and").map((word) => readTerm(word.replace(/,$/, "")));
  return { tests: terms.filter((term) => typeof term === "function"), faults: terms.filter((term) => typeof term === "string") };
}
