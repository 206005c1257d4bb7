//! What the templates can name in a state.

use std::sync::OnceLock;

use espalier_learners::Choices;
use serde::{Deserialize, Serialize};

use super::moves::{Move, State};
use crate::extract::templates::{TemplateList, Window};
use crate::extract::{
    Attributes, Extractor, Forest, HashedWords, Layout, Reading, Slot, View, distance_bucket,
};

use crate::words::labels::Labels;

/// The labels whose word is its head's `marker`. A treebank with other names does without that link.
const MARKER_LABELS: [&str; 2] = ["case", "mark"];

/// The names of the two lists of templates.
pub const LISTS: [&str; 2] = ["moves", "labels"];

const MOVE_ANCHORS: &[&str] = &["s0", "s1", "s2", "b0", "b1", "b2"];
const MOVE_VALUES: &[&str] = &["ahead", "behind"];
const MOVE_ADVICE: &[&str] = &["advice0", "advice1", "advice2"];
const WINDOW: Window = Window {
    words: &["s1", "s0", "b0", "b1", "b2"],
    first: 1,
    span: Some("ahead"),
};
const LABEL_ANCHORS: &[&str] = &["d", "h", "b0"];
const LABEL_VALUES: &[&str] = &["side", "distance"];
const LABEL_ADVICE: &[&str] = &["advised"];

/// What a parser reads, and what it can answer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FeatureModel {
    pub(super) moves: Extractor,
    pub(super) labels: Extractor,
    pub(super) names: Labels,
    markers: Vec<bool>,
    pub(super) only_for_roots: Vec<usize>,
    is_guided: bool,
    #[serde(skip)]
    arc_labels: OnceLock<Choices>,
    #[serde(skip)]
    root_labels: OnceLock<Choices>,
    #[serde(skip)]
    flat: OnceLock<Option<Flat>>,
}

/// How both lists of templates read flat records.
#[derive(Clone, Debug)]
pub struct Flat {
    pub layout: Layout,
    pub moves: Reading,
    pub labels: Reading,
}

impl FeatureModel {
    /// Templates for moves name the stack `s0` to `s2` and the input `b0` to `b2`. `ahead` is the distance from `s0`
    /// to `b0`, and `behind` that to `s1`. `advice0`, `advice1` and `advice2` say where a guide has the head of `s1`,
    /// `s0` and `b0`. Templates for labels name the dependent `d`, the head `h`, and `b0`; `advised` says whether
    /// the guide has that arc.
    pub fn new(moves: &str, labels: &str, names: &Labels) -> Self {
        let is_marker = |name: &String| {
            name.split([':', '\n'])
                .next()
                .is_some_and(|base| MARKER_LABELS.contains(&base))
        };
        Self {
            moves: Extractor::new(moves, MOVE_ANCHORS, &[MOVE_VALUES, MOVE_ADVICE].concat()),
            labels: Extractor::new(
                labels,
                LABEL_ANCHORS,
                &[LABEL_VALUES, LABEL_ADVICE].concat(),
            ),
            markers: names.names().iter().map(is_marker).collect(),
            only_for_roots: names
                .choices(0)
                .iter()
                .copied()
                .filter(|label| !names.choices(1).contains(label))
                .collect(),
            names: names.clone(),
            is_guided: moves.contains("advice") || labels.contains("advised"),
            arc_labels: OnceLock::new(),
            root_labels: OnceLock::new(),
            flat: OnceLock::new(),
        }
    }

    pub fn templates(
        [moves, labels]: [String; 2],
        has_guide: bool,
        guide_has_labels: bool,
    ) -> Vec<TemplateList> {
        let list = |name, text: &str, anchors, values, advice: &[&'static str]| {
            let mut list = TemplateList::new(name, text, anchors, values)
                .with_tree(&["before", "marker"], true);
            list.values.extend(advice.iter().filter(|_| has_guide));
            if guide_has_labels {
                list.attributes.extend(["guidedep", "guidedeps"]);
            }
            list
        };
        let [for_moves, for_labels] = LISTS;
        let moves = list(for_moves, &moves, MOVE_ANCHORS, MOVE_VALUES, MOVE_ADVICE);
        vec![
            TemplateList {
                window: Some((WINDOW, true)),
                ..moves
            },
            list(
                for_labels,
                &labels,
                LABEL_ANCHORS,
                LABEL_VALUES,
                LABEL_ADVICE,
            ),
        ]
    }

    pub(super) fn attributes(&self) -> Attributes {
        self.moves.attributes() | self.labels.attributes()
    }

    pub(super) fn label_count(&self) -> usize {
        self.markers.len()
    }

    /// The labels that an arc between two words can have.
    pub(super) fn arc_labels(&self) -> &Choices {
        let allowed = || {
            (0..self.label_count())
                .filter(|label| !self.only_for_roots.contains(label))
                .collect()
        };
        self.arc_labels
            .get_or_init(|| Choices::new(self.label_count(), allowed()))
    }

    pub(super) fn root_labels(&self) -> &Choices {
        self.root_labels
            .get_or_init(|| Choices::new(self.label_count(), self.names.choices(0).to_vec()))
    }

    /// None if records cannot hold what the templates read.
    pub(super) fn flat(&self) -> Option<&Flat> {
        let plan = || {
            let (layout, [moves, labels]) = Layout::new([&self.moves, &self.labels])?;
            Some(Flat {
                layout,
                moves,
                labels,
            })
        };
        self.flat.get_or_init(plan).as_ref()
    }

    #[inline]
    pub(super) fn is_marker(&self, label: usize) -> bool {
        self.markers[label]
    }

    /// With `keep`, `state` stays valid.
    #[inline]
    pub(super) fn after(
        &self,
        state: State,
        chosen: Move,
        label: usize,
        keep: bool,
        forest: &mut Forest,
    ) -> State {
        state.after(chosen, (label, self.is_marker(label)), keep, forest)
    }

    #[inline(always)]
    pub(super) fn move_view<'a>(
        &self,
        state: State,
        hashed: &'a HashedWords,
        forest: &'a Forest,
    ) -> View<'a, 6, 5> {
        let below = state.below(forest);
        let second = forest.get(state.front, Slot::Next);
        let anchors = [
            state.top,
            below,
            forest.get(below, Slot::Before),
            state.front,
            second,
            forest.get(second, Slot::Next),
        ];
        let word = |node| forest.get(node, Slot::Word);
        let values = self.move_values([word(below), word(state.top), word(state.front)], hashed);
        View {
            hashed,
            forest,
            anchors,
            values,
        }
    }

    /// Given the words of `s1`, `s0` and `b0`.
    #[inline(always)]
    pub(super) fn move_values(
        &self,
        words @ [below, top, front]: [usize; 3],
        hashed: &HashedWords,
    ) -> [u32; 5] {
        let distance =
            |other: usize| u32::from(other <= hashed.len()) * distance_bucket(top, other);
        let advice = if self.is_guided {
            words.map(|word| advice(hashed, word, words))
        } else {
            [0; 3]
        };
        [
            distance(front),
            distance(below),
            advice[0],
            advice[1],
            advice[2],
        ]
    }

    /// With no `pop`, for the root's label.
    #[inline(always)]
    pub(super) fn label_view<'a>(
        &self,
        state: State,
        pop: Option<Move>,
        hashed: &'a HashedWords,
        forest: &'a Forest,
    ) -> View<'a, 3, 3> {
        let head = pop.map_or(forest.absent(), |pop| state.head(pop, forest));
        let arc = (
            forest.get(head, Slot::Word),
            forest.get(state.top, Slot::Word),
        );
        View {
            hashed,
            forest,
            anchors: [state.top, head, state.front],
            values: self.label_values(pop, arc, hashed),
        }
    }

    #[inline(always)]
    pub(super) fn label_values(
        &self,
        pop: Option<Move>,
        (head, dependent): (usize, usize),
        hashed: &HashedWords,
    ) -> [u32; 3] {
        let is_advised = self.is_guided && hashed.advised_head(dependent) == head;
        [
            pop.map_or(0, |pop| pop as u32),
            distance_bucket(head, dependent),
            u32::from(is_advised),
        ]
    }
}

/// Which of the `focus` words the guide made the head of `word`, or else where among them that head stands.
fn advice(hashed: &HashedWords, word: usize, focus: [usize; 3]) -> u32 {
    let head = hashed.advised_head(word);
    match focus.iter().position(|&other| other == head) {
        _ if word > hashed.len() => 7,
        Some(place) => place as u32,
        None => 3 + focus.iter().filter(|&&other| other < head).count() as u32,
    }
}
