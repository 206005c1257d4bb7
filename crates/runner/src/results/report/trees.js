// The trees of two runs beside the gold one, sentence by sentence.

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

// `focus` has a slice's name, and by sentence the numbers of its words. Without it, all sentences are on offer.
function sentenceViewer(a, b, focus) {
  const sentences = data.sets[a.details.set].trees;
  const errors = (run, at) => run.details.changes[at].filter((code, place) => place % 3 === 2 && code % 2 === 1).length;
  const differs = (at) => String(a.details.changes[at]) !== String(b.details.changes[at]);
  const offered = (focus ? [...focus.words.keys()] : [...sentences.keys()].filter(differs)).map((at) => {
    const [inA, inB] = [errors(a, at), errors(b, at)];
    const lead = focus ? focus.words.get(at).reduce((sum, word) => sum + word.lead, 0) : inB - inA;
    return { at, length: sentences[at][0].length, inA, inB, lead };
  });
  if (offered.length === 0) return note("The two runs give the same trees.");
  const orders = {
    "A is most ahead": (s) => -s.lead / (s.length + 20),
    "B is most ahead": (s) => s.lead / (s.length + 20),
    "shortest first": (s) => s.length,
    "as in the treebank": (s) => s.at,
  };
  const [trees, picker] = [html("div", { id: "trees" }), html("span")];
  const show = (at) => {
    const words = sentences[at][2];
    const all = [[], a.details.changes[at], b.details.changes[at]].map((changes) => treeOf(sentences[at], changes));
    for (const { id } of focus?.words.get(Number(at)) ?? []) {
      for (const tree of all) tree[id - 1].isMarked = true;
    }
    const layout = layOut(words, all);
    const figures = ["Gold", "A", "B"].map((name, which) =>
      html("figure", {}, html("figcaption", {}, name), drawTree(words, all[which], layout)));
    trees.replaceChildren(fill(scroller(figures), { dir: isRightToLeft(words) ? "rtl" : "ltr" }, []));
  };
  const list = (order) => {
    offered.sort((one, other) => orders[order](one) - orders[order](other) || one.at - other.at);
    const options = offered.map(({ at, length, inA, inB }) => [at, `${at + 1}: ${length} words; errors A ${inA}, B ${inB}`]);
    picker.replaceChildren(chooser("Sentence", "sentence", options, show));
    show(offered[0].at);
  };
  const first = focus && offered.reduce((sum, { lead }) => sum + lead, 0) < 0 ? "B is most ahead" : "A is most ahead";
  const order = chooser("Order", "order", Object.keys(orders).map((name) => [name, name]), list);
  order.querySelector("select").value = first;
  list(first);
  const which = focus
    ? `${offered.length} of ${sentences.length} sentences have a word with ${focus.name}, which is underlined in blue.`
    : `The trees differ in ${offered.length} of ${sentences.length} sentences.`;
  return html("div", {},
    html("div", { class: "controls" }, order, picker),
    note(`${which} A dashed red arc has the wrong head, and a red label is wrong.`),
    trees);
}
