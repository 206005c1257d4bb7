//! The arc and sibling features of McDonald and Pereira 2006, with each score computed once for a sentence.

use std::ops::Range;

use espalier_features::combine;
use espalier_learners::{Difference, Linear};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::extract::templates::{TemplateEdits, TemplateList, Window, split};
use crate::extract::{
    ADVICE, Attribute, Attributes, Extractor, Features, Forest, HashedWords, distance_bucket,
};

/// Head and dependent alone and together, their five-letter prefixes, and the tags around them.
const ARC: &str = "
    h.form + h.pos; h.form; h.pos; d.form + d.pos; d.form; d.pos
    h.form + h.pos + d.form + d.pos; h.pos + d.form + d.pos; h.form + d.form + d.pos
    h.form + h.pos + d.pos; h.form + h.pos + d.form; h.form + d.form; h.pos + d.pos
    h.prefix5 + d.prefix5; h.prefix5 + d.coarse; h.coarse + d.prefix5; h.coarse + d.coarse
    h.lemma + d.lemma; h.lemma + d.pos; h.pos + d.lemma; h.coarse + h.feats + d.coarse + d.feats
    h.pos + h.next.pos + d.prev.pos + d.pos; h.prev.pos + h.pos + d.prev.pos + d.pos
    h.pos + h.next.pos + d.pos + d.next.pos; h.prev.pos + h.pos + d.pos + d.next.pos
    h.pos + h.next.pos + d.pos; h.prev.pos + h.pos + d.pos; h.pos + d.prev.pos + d.pos; h.pos + d.pos + d.next.pos
    h.coarse + h.next.coarse + d.prev.coarse + d.coarse; h.prev.coarse + h.coarse + d.prev.coarse + d.coarse
    h.coarse + h.next.coarse + d.coarse + d.next.coarse; h.prev.coarse + h.coarse + d.coarse + d.next.coarse
";

/// A dependent and the sibling attached just before it. The triple with the head's tag is in [`ArcScorer::triple`].
const SIBLINGS: &str = "s.pos + d.pos; s.form + d.form; s.form + d.pos; s.pos + d.form";

/// A name, the templates and the anchors.
type List = (&'static str, &'static str, &'static [&'static str]);
const ARC_LIST: List = ("arcs", ARC, &["h", "d"]);
const SIBLING_LIST: List = ("siblings", SIBLINGS, &["s", "d"]);

/// Every template is joined with the span already.
const ARC_WINDOW: Window = Window {
    words: &["h.prev", "h", "d", "d.next"],
    first: 1,
    span: None,
};

/// A model that has this value in place of `span` tells long arcs apart.
const LONG_SPAN: &str = "long-span";
/// The greatest length in each range beyond 10 words.
const LONG_RANGES: [usize; 5] = [14, 19, 25, 34, 49];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Distances {
    Short,
    Long,
}

/// The templates, each joined with the arc's side, and again with its side and length.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ArcModel {
    arc: Extractor,
    /// None at first order.
    siblings: Option<Extractor>,
}

impl ArcModel {
    pub fn new(with_siblings: bool, distances: Distances, edits: &TemplateEdits) -> Self {
        let span = if distances == Distances::Long {
            LONG_SPAN
        } else {
            "span"
        };
        let extractor = |(name, templates, anchors): List| {
            let listed = edits.apply(name, templates);
            let doubled: String = split(&listed)
                .map(|template| format!("{template} + side; {template} + {span}\n"))
                .collect();
            Extractor::new(&doubled, anchors, &["side", span, ADVICE[0], ADVICE[1]])
        };
        Self {
            arc: extractor(ARC_LIST),
            siblings: with_siblings.then(|| extractor(SIBLING_LIST)),
        }
    }

    pub fn templates(with_siblings: bool) -> Vec<TemplateList> {
        let list = |(name, templates, anchors): List| {
            let list = TemplateList::new(name, templates, anchors, &[]);
            // One place is taken by the side.
            TemplateList {
                arity: list.arity - 1,
                ..list
            }
        };
        let arcs = list(ARC_LIST).around(ARC_WINDOW, true);
        [arcs]
            .into_iter()
            .chain(with_siblings.then(|| list(SIBLING_LIST)))
            .collect()
    }

    pub fn attributes(&self) -> Attributes {
        let by_scorer = Attributes::from(Attribute::Pos) | Attribute::Coarse.into();
        self.siblings
            .iter()
            .fold(by_scorer | self.arc.attributes(), |set, siblings| {
                set | siblings.attributes()
            })
    }

    pub fn has_siblings(&self) -> bool {
        self.siblings.is_some()
    }
}

/// With more different tags in a sentence, the scores of their triples would take too much memory to keep.
const MAX_TAGS: usize = 160;

/// One sentence's scores so far. NaN marks those not yet asked for.
#[derive(Debug, Default)]
pub struct ArcCache {
    arcs: Vec<f32>,
    pairs: Vec<f32>,
    /// By the side, and by the [numbers](Self::tag_numbers) of the head's, the dependent's and the sibling's tags.
    triples: Vec<f32>,
    /// For each node, its place among the sentence's different tags. Empty if `triples` is not in use.
    tag_numbers: Vec<u8>,
    tags: usize,
    /// Each different coarse tag, with its count among the words before each position.
    tags_before: Vec<(u32, Vec<u16>)>,
    forest: Forest,
    features: Features,
}

impl ArcCache {
    fn number_tags(&mut self, hashed: &HashedWords) {
        let mut tags = Vec::new();
        for node in 0..=hashed.len() {
            let of_node =
                [Attribute::Pos, Attribute::Coarse].map(|attribute| hashed.get(node, attribute));
            let number = tags
                .iter()
                .position(|&known| known == of_node)
                .unwrap_or_else(|| {
                    tags.push(of_node);
                    tags.len() - 1
                });
            self.tag_numbers.push(number as u8);
        }
        self.tags = tags.len();
        // With few words for each tag, a triple seldom comes twice.
        if self.tags > MAX_TAGS || hashed.len() < 2 * self.tags {
            return self.tag_numbers.clear();
        }
        self.triples.clear();
        self.triples.resize(2 * self.tags.pow(3), f32::NAN);
    }
}

pub struct ArcScorer<'a, W> {
    model: &'a ArcModel,
    weights: &'a W,
    hashed: &'a HashedWords,
    cache: &'a mut ArcCache,
    nodes: usize,
    has_long_spans: bool,
}

impl<'a, W: Linear> ArcScorer<'a, W> {
    pub fn new(
        model: &'a ArcModel,
        weights: &'a W,
        hashed: &'a HashedWords,
        cache: &'a mut ArcCache,
    ) -> Self {
        let nodes = hashed.len() + 2;
        cache.forest.reset(hashed.len());
        for (scores, count) in [
            (&mut cache.arcs, 1),
            (&mut cache.pairs, 2 * usize::from(model.has_siblings())),
        ] {
            scores.clear();
            scores.resize(count * nodes * nodes, f32::NAN);
        }
        cache.tag_numbers.clear();
        if model.has_siblings() {
            cache.number_tags(hashed);
        }
        cache.tags_before.clear();
        for word in hashed.ids() {
            let tag = hashed.get(word, Attribute::Coarse);
            let index = cache
                .tags_before
                .iter()
                .position(|&(known, _)| known == tag)
                .unwrap_or_else(|| {
                    cache.tags_before.push((tag, vec![0; nodes]));
                    cache.tags_before.len() - 1
                });
            for count in cache.tags_before[index].1[word + 1..].iter_mut() {
                *count += 1;
            }
        }
        Self {
            model,
            weights,
            hashed,
            cache,
            nodes,
            has_long_spans: model.arc.has_value(LONG_SPAN),
        }
    }

    #[inline]
    pub fn arc(&mut self, head: usize, dependent: usize) -> f32 {
        let cell = head * self.nodes + dependent;
        if self.cache.arcs[cell].is_nan() {
            self.arc_features(head, dependent);
            self.cache.arcs[cell] = self.weights.sum(&self.cache.features.ids);
        }
        self.cache.arcs[cell]
    }

    /// What the sibling attached before `dependent` on the same side adds. Zero at first order.
    #[inline]
    pub fn sibling(&mut self, head: usize, sibling: Option<usize>, dependent: usize) -> f32 {
        if !self.model.has_siblings() {
            return 0.0;
        }
        let sibling = sibling.unwrap_or(self.nodes - 1);
        self.pair(head, sibling, dependent)
            + self.weights.sum(&self.triple(head, sibling, dependent))
    }

    #[inline]
    fn pair(&mut self, head: usize, sibling: usize, dependent: usize) -> f32 {
        let side = usize::from(head < dependent);
        let cell = (side * self.nodes + dependent) * self.nodes + sibling;
        if self.cache.pairs[cell].is_nan() {
            self.pair_features(side, sibling, dependent);
            self.cache.pairs[cell] = self.weights.sum(&self.cache.features.ids);
        }
        self.cache.pairs[cell]
    }

    /// Sets `scores` to what [`sibling`](Self::sibling) gives for no sibling, and then for each of `siblings`.
    /// This is the cubic part of decoding, so in a long sentence it only adds scores that were kept.
    pub fn siblings(
        &mut self,
        head: usize,
        siblings: Range<usize>,
        dependent: usize,
        scores: &mut [f32],
    ) {
        scores[0] = self.sibling(head, None, dependent);
        if self.cache.tag_numbers.is_empty() {
            for (score, sibling) in scores[1..].iter_mut().zip(siblings) {
                *score = self.sibling(head, Some(sibling), dependent);
            }
            return;
        }
        let ArcCache {
            pairs,
            triples,
            tag_numbers,
            tags,
            ..
        } = &*self.cache;
        let side = usize::from(head < dependent);
        let number = |node: usize| usize::from(tag_numbers[node]);
        let row = ((side * tags + number(head)) * tags + number(dependent)) * tags;
        let pairs = &pairs[(side * self.nodes + dependent) * self.nodes..];
        let triples = &triples[row..];
        let kept = pairs[siblings.clone()]
            .iter()
            .zip(&tag_numbers[siblings.clone()]);
        for (score, (pair, &tag)) in scores[1..].iter_mut().zip(kept) {
            *score = pair + triples[usize::from(tag)];
        }
        for (score, sibling) in scores[1..]
            .iter_mut()
            .zip(siblings)
            .filter(|(score, _)| score.is_nan())
        {
            let triple = self.weights.sum(&self.triple(head, sibling, dependent));
            self.cache.triples[row + usize::from(self.cache.tag_numbers[sibling])] = triple;
            *score = self.pair(head, sibling, dependent) + triple;
        }
    }

    /// Adds the features that [`arc`](Self::arc) and [`sibling`](Self::sibling) score.
    pub fn count(
        &mut self,
        head: usize,
        sibling: Option<usize>,
        dependent: usize,
        sign: f32,
        into: &mut Difference,
    ) {
        self.arc_features(head, dependent);
        into.add(&self.cache.features.ids, 0, sign);
        if self.model.has_siblings() {
            let sibling = sibling.unwrap_or(self.nodes - 1);
            self.pair_features(usize::from(head < dependent), sibling, dependent);
            into.add(&self.cache.features.ids, 0, sign);
            into.add(&self.triple(head, sibling, dependent), 0, sign);
        }
    }

    fn span(&self, first: usize, second: usize) -> u32 {
        let passed =
            || LONG_RANGES.partition_point(|&greatest| greatest < first.abs_diff(second)) as u32;
        distance_bucket(first, second) + if self.has_long_spans { passed() } else { 0 }
    }

    fn arc_features(&mut self, head: usize, dependent: usize) {
        let values = side_and_span(usize::from(head < dependent), self.span(head, dependent));
        let ArcCache {
            forest,
            features,
            tags_before,
            ..
        } = &mut *self.cache;
        let [on_head, on_dependent] = self.hashed.advice(head, dependent, self.nodes);
        let with_advice = [values[0], values[1], on_head, on_dependent];
        self.model.arc.extract(
            self.hashed,
            forest,
            &[head, dependent],
            &with_advice,
            features,
        );

        // Each tag that stands between the two words, with theirs.
        let pos = |word| self.hashed.get(word, Attribute::Pos);
        let ends = values.map(|value| combine(combine(pos(head), pos(dependent)), value));
        let first = head.min(dependent);
        let last = head.max(dependent);
        for (tag, _) in tags_before
            .iter()
            .filter(|(_, before)| before[last] > before[first + 1])
        {
            features.ids.extend(ends.map(|end| combine(end, *tag)));
        }
    }

    fn pair_features(&mut self, side: usize, sibling: usize, dependent: usize) {
        let distance = if sibling == self.cache.forest.absent() {
            0
        } else {
            self.span(sibling, dependent)
        };
        let ArcCache {
            forest, features, ..
        } = &mut *self.cache;
        if let Some(siblings) = &self.model.siblings {
            siblings.extract(
                self.hashed,
                forest,
                &[sibling, dependent],
                &side_and_span(side, distance),
                features,
            );
        }
    }

    /// The three tags, fine and coarse, with the side.
    #[inline]
    fn triple(&self, head: usize, sibling: usize, dependent: usize) -> [u32; 2] {
        [Attribute::Pos, Attribute::Coarse].map(|attribute| {
            let tag = |word| self.hashed.get(word, attribute);
            combine(
                tag(head) ^ tag(sibling).rotate_left(11) ^ tag(dependent).rotate_left(22),
                u32::from(head < dependent),
            )
        })
    }
}

fn side_and_span(side: usize, distance: u32) -> [u32; 2] {
    [side as u32, side as u32 + 2 * (distance + 1)]
}

#[test]
fn only_long_distances_tell_two_long_arcs_apart() {
    let mut rng = fastrand::Rng::with_seed(1);
    let weights = crate::tests::random_weights(&mut rng);
    let hashed = crate::tests::random_words(60, &mut rng);
    let spans = |distances| {
        let model = ArcModel::new(true, distances, &TemplateEdits::default());
        let mut cache = ArcCache::default();
        let scorer = ArcScorer::new(&model, &weights, &hashed, &mut cache);
        [5, 10, 11, 14, 15, 49, 50].map(|word| scorer.span(0, word))
    };
    assert_eq!(
        [spans(Distances::Short), spans(Distances::Long)],
        [[5, 6, 7, 7, 7, 7, 7], [5, 6, 7, 7, 8, 11, 12]]
    );
}

#[test]
fn kept_scores_of_siblings_equal_fresh_ones() {
    let mut rng = fastrand::Rng::with_seed(1);
    let weights = crate::tests::random_weights(&mut rng);
    let hashed = crate::tests::random_words(20, &mut rng);
    let model = ArcModel::new(true, Distances::Short, &TemplateEdits::default());
    let mut cache = ArcCache::default();
    let mut scorer = ArcScorer::new(&model, &weights, &hashed, &mut cache);
    assert!(!scorer.cache.tag_numbers.is_empty());
    for (head, dependent) in hashed
        .ids()
        .flat_map(|head| hashed.ids().map(move |dependent| (head, dependent)))
    {
        let between = head.min(dependent) + 1..head.max(dependent).max(head.min(dependent) + 1);
        let mut scores = vec![0.0; 1 + between.len()];
        scorer.siblings(head, between.clone(), dependent, &mut scores);
        let fresh = [None]
            .into_iter()
            .chain(between.map(Some))
            .map(|sibling| scorer.sibling(head, sibling, dependent));
        assert_eq!(scores, Vec::from_iter(fresh));
    }
}
