// Where two runs differ: what changed, and their scores on each kind of word.

const HEADINGS = new Map([["sentence_length", "Sentence length"], ["arc_length", "Arc length"], ["label", "Label"], ["upos", "UPOS"], ["unseen", "Unseen in training"]]);
const EXAMPLES = 3;

const numberCell = (text, kind = "") => html("td", { class: `number ${kind}` }, text);
const gapCell = (gap) => numberCell(signed(gap), gap > 0 ? "ahead" : gap < 0 ? "behind" : "");

function tableOf(id, [first, ...numbers], rows, last = []) {
  const headings = [html("th", { dir: "auto" }, first), ...numbers.map((text) => html("th", { class: "number" }, text)), ...last.map((text) => html("th", {}, text))];
  return html("table", { id }, html("thead", {}, html("tr", {}, headings)), html("tbody", {}, rows.map((cells) => html("tr", {}, cells))));
}

// `link` makes the cell that names a slice.
function aspectTable(aspect, at, words, link) {
  const all = aspect.kinds.map((name, kind) => ({ name, kind, count: 0, inA: 0, inB: 0 }));
  for (const word of words) {
    const row = all[word.kinds[at]];
    row.count += 1;
    row.inA += word.inA;
    row.inB += word.inB;
  }
  const rows = all.filter((row) => row.count > 0);
  if (["label", "upos"].includes(aspect.name)) rows.sort((one, other) => Math.abs(other.inA - other.inB) - Math.abs(one.inA - one.inB));
  const line = ({ name, kind, count, inA, inB }) => [
    link(name, [[at, kind]]), numberCell(count.toLocaleString("en")),
    numberCell(figure((100 * inA) / count)), numberCell(figure((100 * inB) / count)), gapCell((100 * (inA - inB)) / count),
  ];
  const headings = [HEADINGS.get(aspect.name) ?? aspect.name, "Words", "A", "B", "A − B"];
  return scroller(tableOf(`by-${aspect.name}`, headings, rows.map(line)), "short");
}

function changesTable(compared, trees, link) {
  const changes = findChanges(compared);
  if (changes.length === 0) return html("p", { id: "changes" }, "No kind of word differs by more than luck would explain.");
  const examples = ({ slice, sign }) => {
    const won = compared.words.filter((word) => word.lead === sign && isIn(word, slice)).slice(0, EXAMPLES);
    return html("td", { dir: "auto" }, won.map(({ sentence, id }) => `${trees[sentence][2][id - 1]} (${sentence + 1}:${id})`).join(", "));
  };
  const line = (change) => [
    link(sliceName(change.slice, compared.aspects), change.slice), numberCell(change.count.toLocaleString("en")),
    gapCell(change.difference), gapCell(change.heldOut), numberCell(change.correctedP < 0.0001 ? "<0.0001" : change.correctedP.toFixed(4)),
    ...(trees.length > 0 ? [examples(change)] : []),
  ];
  const headings = ["Slice", "Words", "A − B", "Held out", "Corrected p"];
  return scroller(tableOf("changes", headings, changes.map(line), trees.length > 0 ? ["Examples"] : []));
}

function sentenceCounts(a, words) {
  const errors = data.sets[a.details.set].lengths.map(() => [0, 0]);
  for (const { sentence, inA, inB } of words) {
    errors[sentence][0] += 1 - inA;
    errors[sentence][1] += 1 - inB;
  }
  const rows = [
    ["A has fewer errors", ([inA, inB]) => inA < inB],
    ["B has fewer errors", ([inA, inB]) => inA > inB],
    ["Both have as many", ([inA, inB]) => inA === inB && inA > 0],
    ["Both are wholly right", ([inA, inB]) => inA + inB === 0],
  ].map(([name, test]) => [html("td", {}, name), numberCell(errors.filter(test).length.toLocaleString("en"))]);
  return tableOf("sentence-counts", ["Sentences in which", "Count"], rows);
}

// A run's name, and each setting that both runs have with different values.
function legend(letter, run, other) {
  const differing = KEYS.filter(({ name, of }) => name !== "run" && of(run) !== null && of(other) !== null && of(run) !== of(other));
  const settings = differing.map(({ name, of }) => `${name}=${of(run)}`).join(", ");
  return html("p", { class: "legend" }, html("b", {}, `${letter}: `), html("bdi", {}, run.keys[0]),
    settings && html("bdi", {}, ` (${settings})`), `, ${figure(valueOf(run, "las"))} LAS`);
}

function showComparison([a, b]) {
  const show = (...parts) => byId("comparison").replaceChildren(...parts);
  if (!a || !b) return show(note("Pick one run as A and another as B in the table above."));
  if (a.details.set !== b.details.set) return show(note("These runs parsed different sentences. Pick two with the same corpus and split."));

  const compared = wordsOf(a, b);
  const { trees } = data.sets[a.details.set];
  const hasTrees = Boolean(a.details.changes && b.details.changes);
  const viewer = html("div", { id: "viewer", tabindex: -1 });
  const showAll = () => viewer.replaceChildren(sentenceViewer(a, b));
  const showSlice = (slice) => {
    const words = Map.groupBy(compared.words.filter((word) => isIn(word, slice)), (word) => word.sentence);
    const back = html("button", { class: "link", onclick: showAll }, "Back to all sentences");
    viewer.replaceChildren(sentenceViewer(a, b, { name: sliceName(slice, compared.aspects), words }), back);
    viewer.focus();
    viewer.scrollIntoView();
  };
  const link = (name, slice) => html("td", { dir: "auto" }, hasTrees ? html("button", { class: "link", onclick: () => showSlice(slice) }, name) : name);
  if (hasTrees) showAll();
  else {
    const reason = trees.length === 0 ? "The treebank's text is left out, so there are no trees here." : "The report holds trees for first seeds only, and up to a size.";
    viewer.append(sentenceCounts(a, compared.words), note(`${reason} espalier export and espalier draw show them.`));
  }

  show(legend("A", a, b), legend("B", b, a),
    html("h4", {}, "What changed"), changesTable(compared, trees, link),
    note("The kinds of word, and pairs of kinds, in which the two LAS differ most. The odd sentences chose them, and the even ones, held out, confirmed them. It compares two models, so another seed may give another list."),
    html("h4", {}, "Every kind of word"),
    html("div", { class: "facets" }, compared.aspects.map((aspect, at) => aspectTable(aspect, at, compared.words, link))),
    note(`LAS by the gold tree, with no test. Labels and tags that make the most difference come first.${hasTrees ? " Each name leads to its trees." : ""}`),
    viewer);
}
