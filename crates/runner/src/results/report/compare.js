// Where two runs differ: by length and label, and sentence by sentence.

const FACETS = { sentence_length: "Sentence length", arc_length: "Arc length", label: "Label" };

function facetTable(facet, a, b) {
  const others = new Map(b.details[facet].map(([name, , las]) => [name, las]));
  const rows = a.details[facet].map(([name, count, las]) => ({ name, count, las, gap: las - others.get(name) }));
  if (facet === "label") rows.sort((one, other) => Math.abs(other.gap * other.count) - Math.abs(one.gap * one.count));
  const number = (text, kind = "") => html("td", { class: `number ${kind}` }, text);
  const line = ({ name, count, las, gap }) =>
    html("tr", {}, html("td", { dir: "auto" }, name), number(count.toLocaleString("en")), number(figure(las)), number(figure(others.get(name))),
      number(gap.toLocaleString("en", { signDisplay: "exceptZero", minimumFractionDigits: 2, maximumFractionDigits: 2 }), gap > 0 ? "ahead" : gap < 0 ? "behind" : ""));
  const headings = ["Count", "A", "B", "A − B"].map((text) => html("th", { class: "number" }, text));
  const head = html("thead", {}, html("tr", {}, html("th", {}, FACETS[facet]), headings));
  return scroller(html("table", { id: `by-${facet}` }, head, html("tbody", {}, rows.map(line))), "short");
}

// With no changes, the gold tree.
function treeOf([heads, labels], changes = []) {
  const tree = heads.map((head, at) => ({ head, label: data.labels[labels[at]] }));
  for (let at = 0; at < changes.length; at += 3) {
    const [word, head, code] = changes.slice(at, at + 3);
    const fault = code % 2 === 1 && (head === heads[word - 1] ? "label" : "head");
    tree[word - 1] = { head, label: data.labels[code >> 1], fault };
  }
  return tree;
}

function sentenceViewer(a, b) {
  const sentences = data.sets[a.details.set];
  const errors = (run, at) => run.details.changes[at].filter((code, place) => place % 3 === 2 && code % 2 === 1).length;
  const differing = [...sentences.keys()]
    .filter((at) => String(a.details.changes[at]) !== String(b.details.changes[at]))
    .map((at) => ({ at, length: sentences[at][0].length, inA: errors(a, at), inB: errors(b, at) }));
  if (differing.length === 0) return note("The two runs give the same trees.");
  const orders = {
    "A is most ahead": (s) => (s.inA - s.inB) / (s.length + 20),
    "B is most ahead": (s) => (s.inB - s.inA) / (s.length + 20),
    "shortest first": (s) => s.length,
    "as in the treebank": (s) => s.at,
  };
  const [trees, picker] = [html("div", { id: "trees" }), html("span")];
  const show = (at) => {
    const words = sentences[at][2];
    const all = [[], a.details.changes[at], b.details.changes[at]].map((changes) => treeOf(sentences[at], changes));
    const layout = layOut(words, all);
    const figures = ["Gold", "A", "B"].map((name, which) =>
      html("figure", {}, html("figcaption", {}, name), drawTree(words, all[which], layout)));
    trees.replaceChildren(fill(scroller(figures), { dir: isRightToLeft(words) ? "rtl" : "ltr" }, []));
  };
  const list = (order) => {
    differing.sort((one, other) => orders[order](one) - orders[order](other) || one.at - other.at);
    const options = differing.map(({ at, length, inA, inB }) => [at, `${at + 1}: ${length} words; errors A ${inA}, B ${inB}`]);
    picker.replaceChildren(chooser("Sentence", "sentence", options, show));
    show(differing[0].at);
  };
  list(Object.keys(orders)[0]);
  return html("div", {},
    html("div", { class: "controls" }, chooser("Order", "order", Object.keys(orders).map((name) => [name, name]), list), picker),
    note(`The trees differ in ${differing.length} of ${sentences.length} sentences. A dashed red arc has the wrong head, and an underlined label is wrong.`),
    trees);
}

function sentenceCounts(a, b) {
  const count = (test) => a.details.errors.filter((errors, at) => test(errors, b.details.errors[at])).length;
  const rows = [
    ["A has fewer errors", count((own, other) => own < other)],
    ["B has fewer errors", count((own, other) => own > other)],
    ["Both have as many", count((own, other) => own === other && own > 0)],
    ["Both are wholly right", count((own, other) => own + other === 0)],
  ].map(([name, sentences]) => html("tr", {}, html("td", {}, name), html("td", { class: "number" }, sentences.toLocaleString("en"))));
  const head = html("thead", {}, html("tr", {}, html("th", {}, "Sentences in which"), html("th", { class: "number" }, "Count")));
  return html("div", {}, html("table", { id: "sentence-counts" }, head, html("tbody", {}, rows)),
    note("The treebank's text is left out, so there are no trees here. `espalier export` and `espalier draw` show them."));
}

function showComparison([a, b]) {
  const show = (...parts) => byId("comparison").replaceChildren(...parts);
  if (!a || !b) return show(note("Pick one run as A and another as B in the table above."));
  if (a.details.set !== b.details.set) return show(note("These runs parsed different sentences. Pick two with the same corpus and split."));
  const legend = (letter, run) =>
    html("p", {}, html("b", {}, `${letter}: `), html("bdi", {}, nameAmong(run, [a, b])), `, ${figure(valueOf(run, "las"))} LAS`);
  show(legend("A", a), legend("B", b),
    html("div", { class: "facets" }, Object.keys(FACETS).map((facet) => facetTable(facet, a, b))),
    note("LAS, by the gold tree's lengths and labels. Labels that make the most difference come first."),
    a.details.changes && b.details.changes ? sentenceViewer(a, b)
      : a.details.errors && b.details.errors ? sentenceCounts(a, b)
      : note("The report holds trees for first seeds only, and up to a size. `espalier export` writes any run's."));
}
