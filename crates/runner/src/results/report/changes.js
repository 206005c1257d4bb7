// The kinds of word in which two runs differ most. It takes the steps of frames/changes.rs: the odd sentences choose,
// and the even ones test.

const MOST_TESTED = 10;
const LEVEL = 0.05;

// The words that LAS counts, each with its kinds and whether each run has it right.
function wordsOf(a, b) {
  const set = data.sets[a.details.set];
  const aspects = set.aspects.map((aspect) => ({ ...aspect, ofWords: numbersIn(aspect.ofWords) }));
  if (a.details.unseen !== undefined && a.details.unseen === b.details.unseen) {
    aspects.push({ name: "unseen", kinds: ["false", "true"], ofWords: bitsIn(data.unseen[a.details.unseen]) });
  }
  const [counted, inA, inB] = [set.counted, a.details.right, b.details.right].map(bitsIn);
  const words = [];
  let place = 0;
  set.lengths.forEach((length, sentence) => {
    for (let id = 1; id <= length; id++, place++) {
      if (!counted[place]) continue;
      const kinds = aspects.map((aspect) => aspect.ofWords[place]);
      words.push({ sentence, id, kinds, inA: inA[place], inB: inB[place], lead: inA[place] - inB[place] });
    }
  });
  return { aspects, words };
}

// A slice is a list of one or two pairs, each an aspect and one of its kinds.
const isIn = (word, slice) => slice.every(([aspect, kind]) => word.kinds[aspect] === kind);
const sliceName = (slice, aspects) => slice.map(([at, kind]) => `${aspects[at].name}=${aspects[at].kinds[kind]}`).join(", ");

function countHalves(words, first, second) {
  const half = () => ({ words: 0, lead: 0, squares: 0, sentence: -1, inSentence: 0 });
  const found = new Map();
  for (const { sentence, kinds, lead } of words) {
    const key = kinds[first] * 1e6 + kinds[second];
    if (!found.has(key)) {
      const slice = [[first, kinds[first]], [second, kinds[second]]].slice(0, first === second ? 1 : 2);
      found.set(key, { slice, halves: [half(), half()] });
    }
    const counts = found.get(key).halves[sentence % 2];
    if (counts.sentence !== sentence) Object.assign(counts, { sentence, inSentence: 0 });
    counts.squares += lead * (2 * counts.inSentence + lead);
    counts.inSentence += lead;
    counts.lead += lead;
    counts.words += 1;
  }
  return [...found.values()];
}

// The upper tail of the normal distribution, by formula 26.2.17 of Abramowitz and Stegun.
function normalTail(z) {
  if (z < 0) return 1 - normalTail(-z);
  const t = 1 / (1 + 0.2316419 * z);
  const series = [1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.31938153].reduce((sum, factor) => (sum + factor) * t, 0);
  return (series * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
}

function findChanges({ aspects, words }) {
  const all = aspects.flatMap((_, first) => aspects.flatMap((_, second) => (second < first ? [] : countHalves(words, first, second))));
  const merit = ({ slice, halves: [searched] }) =>
    (Math.abs(searched.lead) - (slice.length === 1 ? 2 : 3) * Math.sqrt(searched.squares)) / Math.max(1, searched.words);
  const alone = new Map(all.filter(({ slice }) => slice.length === 1).map((one) => [String(one.slice), merit(one)]));
  const isTelling = (one) => merit(one) > 0 && (one.slice.length === 1 || one.slice.every((kind) => merit(one) > alone.get(String(kind))));
  const rank = ({ slice }) => slice.flat().map((number) => String(number).padStart(6, "0")).join("");
  const chosen = all.filter(isTelling).sort((one, other) => merit(other) - merit(one) || (rank(one) < rank(other) ? -1 : 1));

  const tested = chosen.slice(0, MOST_TESTED).map(({ slice, halves: [searched, heldOut] }) => {
    const sign = Math.sign(searched.lead);
    const count = searched.words + heldOut.words;
    const p = heldOut.squares === 0 ? 1 : normalTail((sign * heldOut.lead - 0.5) / Math.sqrt(heldOut.squares));
    return { slice, sign, count, p, difference: (100 * (searched.lead + heldOut.lead)) / count, heldOut: (100 * heldOut.lead) / heldOut.words };
  });
  // Holm's correction.
  let highest = 0;
  [...tested].sort((one, other) => one.p - other.p).forEach((change, place) => {
    highest = Math.max(highest, change.p * (tested.length - place));
    change.correctedP = highest;
  });
  return tested.filter((change) => change.correctedP < LEVEL);
}
