// The cases of a review. Each decision goes to the browser's storage at once, under what it is about.

const storageKey = (item) => `espalier review ${item.sent_id} ${item.fingerprint} ${item.id}`;
const isDecided = (item) => item.decision !== undefined;
let hasUnkept = false;

function keep(item) {
  const { decision, suggested_head, suggested_deprel } = item;
  try {
    if (isDecided(item)) localStorage.setItem(storageKey(item), JSON.stringify({ decision, suggested_head, suggested_deprel }));
    else localStorage.removeItem(storageKey(item));
  } catch {
    hasUnkept = true;
  }
}

function kept(item) {
  try {
    return JSON.parse(localStorage.getItem(storageKey(item)));
  } catch {
    return null;
  }
}

const items = data.cases.map((item) => ({ ...item, ...kept(item) }));
const wordsOf = (item) => data.sentences[item.sentence - 1].words;

// With this case's suggestion, and those that were accepted in the same sentence.
function suggestedTree(item) {
  const tree = wordsOf(item).map((word) => ({ ...word }));
  for (const other of items.filter((other) => other.sentence === item.sentence && (other === item || other.decision === "accept"))) {
    Object.assign(tree[other.id - 1], { head: other.suggested_head, label: other.suggested_deprel });
  }
  return tree;
}

function warningFor(item) {
  const tree = suggestedTree(item);
  let at = item.id;
  for (let step = 0; at && step <= tree.length; step += 1) at = tree[at - 1].head;
  if (at) return "This makes a cycle, unless another arc changes too.";
  const roots = (words) => words.filter((word) => word.head === 0).length;
  return roots(tree) > Math.max(1, roots(wordsOf(item))) ? "This makes a second root, unless another arc changes too." : "";
}

function drawBoth(item) {
  const forms = wordsOf(item).map((word) => word.form);
  const fault = item.head === item.suggested_head ? "label" : "head";
  const trees = [wordsOf(item), suggestedTree(item)].map((tree) =>
    tree.map((word, at) => (at === item.id - 1 ? { ...word, fault, isMarked: true } : word)));
  const layout = layOut(forms, trees);
  const figures = trees.map((tree, which) => html("figure", {}, html("figcaption", {}, data.names[which]), drawTree(forms, tree, layout)));
  return [scroller(figures), layout.middles[item.id - 1]];
}

function placeElsewhere([sentence, id]) {
  const { id: name, words } = data.sentences[sentence];
  const { head, label, line } = words[id - 1];
  const near = words.slice(Math.max(0, id - 7), id + 6).flatMap((word) => [word === words[id - 1] ? html("b", {}, word.form) : word.form, " "]);
  const arc = head ? [`${label} of `, html("bdi", {}, words[head - 1].form)] : [label];
  return html("li", {}, html("bdi", {}, near), "— ", arc, " ", html("small", {}, `${name}, line ${line}`));
}

function card(item, place) {
  const [trees, warning] = [html("div"), html("p", { class: "warning" })];
  const heads = ["(root)", ...wordsOf(item).map((word) => word.form)].map((form, id) => html("option", { value: id, disabled: id === item.id && "" }, `${id} ${form}`));
  const head = html("select", { name: "head", onchange: () => edit() }, heads);
  const label = html("input", { name: "label", list: "labels", size: 14, onchange: () => edit() });
  const button = (decision, text) => html("button", { name: decision, onclick: () => decide(place, decision) }, text);
  const buttons = [button("accept", "Accept"), button("reject", "Reject")];
  const section = html("section", { class: "case", tabindex: 0, onfocusin: () => (current = place) },
    html("h3", {}, `${place + 1}. `, html("bdi", {}, item.form), " ", html("small", {}, `${item.sent_id}, word ${item.id}, ${item.file} line ${item.line}`)),
    html("p", {}, html("bdi", {}, `${item.reason[0].toUpperCase()}${item.reason.slice(1)}.`)),
    trees,
    html("ul", {}, data.elsewhere[place].map(placeElsewhere)),
    warning,
    html("div", { class: "controls" }, buttons, button("undo", "Undo"), html("label", {}, "Head ", head), html("label", {}, "Label ", label)));

  function edit() {
    const typed = label.value.replace(/\s/g, "") || item.suggested_deprel;
    Object.assign(item, { suggested_head: Number(head.value), suggested_deprel: typed, decision: "accept" });
    update(item);
  }
  let isDrawn = false;
  function draw() {
    const [drawing, middle] = drawBoth(item);
    trees.replaceChildren(drawing);
    drawing.scrollLeft = middle - drawing.clientWidth / 2;
    isDrawn = true;
  }
  function show() {
    [head.value, label.value] = [item.suggested_head, item.suggested_deprel];
    section.className = `case ${item.decision ?? ""}`;
    for (const own of buttons) own.setAttribute("aria-pressed", own.name === item.decision);
    warning.textContent = item.decision === "reject" ? "" : warningFor(item);
    if (isDrawn) draw();
  }
  // Drawing thousands of trees at once would freeze the page.
  new IntersectionObserver(([seen]) => seen.isIntersecting && !isDrawn && draw(), { rootMargin: "200%" }).observe(section);
  show();
  return { section, head, show };
}

function tally() {
  const count = (decision) => items.filter((item) => item.decision === decision).length;
  const unkept = hasUnkept ? " This browser cannot keep them, so save before you leave." : "";
  byId("tally").textContent = `${count("accept")} accepted, ${count("reject")} rejected, ${count(undefined)} open.${unkept}`;
}

function update(item) {
  keep(item);
  for (const [place, other] of items.entries()) {
    if (other.sentence === item.sentence) cards[place].show();
  }
  tally();
}

function goTo(place) {
  const { section } = cards[Math.max(0, Math.min(place, cards.length - 1))];
  section.focus({ preventScroll: true });
  section.scrollIntoView();
}

function decide(place, decision) {
  Object.assign(items[place], decision === "undo" ? { ...data.cases[place], decision: undefined } : { decision });
  update(items[place]);
}

function save() {
  const file = new Blob([`${JSON.stringify(items.filter(isDecided), null, 1)}\n`], { type: "application/json" });
  html("a", { href: URL.createObjectURL(file), download: "decisions.json" }).click();
}

let current = Math.max(0, items.findIndex((item) => !isDecided(item)));
const cards = items.map(card);
byId("cases").append(...(cards.length ? cards.map(({ section }) => section) : [note("There is nothing to review.")]));
byId("save").addEventListener("click", save);
tally();

function decideAndGoOn(decision) {
  decide(current, decision);
  goTo(current + 1);
}

const KEYS = {
  a: () => decideAndGoOn("accept"),
  r: () => decideAndGoOn("reject"),
  u: () => decide(current, "undo"),
  e: () => cards[current].head.focus(),
  j: () => goTo(current + 1),
  k: () => goTo(current - 1),
  s: save,
};

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || cards.length === 0) return;
  if (event.target.matches("input, select")) {
    if (event.key === "Enter" || event.key === "Escape") goTo(current);
  } else if (Object.hasOwn(KEYS, event.key.toLowerCase())) {
    event.preventDefault();
    KEYS[event.key.toLowerCase()]();
  }
});
addEventListener("beforeunload", (event) => hasUnkept && event.preventDefault());
