// Draws a tree as arcs over its words.

const ruler = document.createElement("canvas").getContext("2d");
const RIGHT_TO_LEFT = /[\p{Script=Arabic}\p{Script=Hebrew}\p{Script=Syriac}\p{Script=Thaana}\p{Script=Nko}]/gu;

function textWidth(text, size) {
  ruler.font = `${size}px system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

function isRightToLeft(words) {
  const text = words.join("");
  return 2 * (text.match(RIGHT_TO_LEFT) ?? []).length > (text.match(/\p{L}/gu) ?? []).length;
}

// The middle of each word, with room for its label in any of the trees, so that all line up.
function layOut(words, trees) {
  let width = 8;
  const middles = words.map((word, at) => {
    const room = Math.max(textWidth(word, 16) + 14, ...trees.map((tree) => textWidth(tree[at].label, 12) + 18));
    width += room;
    return width - room / 2;
  });
  width += 8;
  return { width, middles: isRightToLeft(words) ? middles.map((x) => width - x) : middles };
}

// An arc rises one level above all shorter arcs that it overlaps.
function levels(tree) {
  const spans = tree.map(({ head }, at) => (!head ? [at, at] : [Math.min(at, head - 1), Math.max(at, head - 1)]));
  const length = (at) => spans[at][1] - spans[at][0];
  const overGaps = tree.map(() => 0);
  const found = [];
  for (const at of [...tree.keys()].sort((a, b) => length(a) - length(b))) {
    found[at] = 1 + Math.max(0, ...overGaps.slice(...spans[at]));
    overGaps.fill(found[at], ...spans[at]);
  }
  return found;
}

// Each arc of `tree` has a head, which is null if it is blank, a label and a fault: "head", "label" or none.
function drawTree(words, tree, { width, middles }) {
  const [rise, heights] = [20, levels(tree)];
  const top = Math.max(...heights) + 1;
  const base = top * rise + 10;
  const picture = svg("svg", { class: "tree", width, height: base + 28, role: "img", "aria-label": "Dependency tree" });
  const labels = tree.map(({ head, label, fault, isMarked }, at) => {
    const word = svg("text", { class: isMarked ? "word marked" : "word", x: middles[at], y: base + 19 }, words[at]);
    if (head === null) return word;
    const [x, y] = [middles[at], base - rise * (head === 0 ? top : heights[at])];
    const side = head === 0 ? 0 : Math.sign(middles[head - 1] - x);
    const from = head === 0 ? x : middles[head - 1] - side * Math.max(3, 11 - 2 * heights[at]);
    const path = head === 0 ? `M${x} ${y}` : `M${from} ${base}V${y + 6}q0 -6 ${-6 * side} -6H${x + 6 * side}q${-6 * side} 0 ${-6 * side} 6`;
    const kind = fault ? `wrong-${fault}` : "";
    picture.append(
      svg("g", { class: `arc ${kind}` }, svg("path", { d: `${path}V${base}` }), svg("polygon", { points: `${x},${base + 2} ${x - 3.5},${base - 5} ${x + 3.5},${base - 5}` })),
      word,
    );
    return svg("text", { class: `label ${kind}`, x: (x + from) / 2, y: y - 3 }, label);
  });
  return fill(picture, {}, labels);
}
