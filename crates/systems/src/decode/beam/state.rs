use espalier_learners::{Difference, Linear};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::extract::templates::{TemplateEdits, TemplateList, Window};
use crate::extract::{
    ADVICE, Attributes, Extractor, Features, Forest, HashedWords, distance_bucket,
};

/// A tree on the stack: its head and the last child attached on each side. Node n + 1 is "no word".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subtree {
    pub head: u16,
    pub left: u16,
    pub right: u16,
}

impl Subtree {
    pub fn leaf(head: u16, absent: u16) -> Self {
        Self {
            head,
            left: absent,
            right: absent,
        }
    }

    pub fn with_child(self, child: u16) -> Self {
        if child < self.head {
            Self {
                left: child,
                ..self
            }
        } else {
            Self {
                right: child,
                ..self
            }
        }
    }
}

/// All that any model can read of a configuration. Equal states have the same future, so they merge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct State {
    /// The next word to read.
    pub next: u16,
    /// The first word that the top tree may not reach.
    pub limit: u16,
    pub top: Subtree,
    pub lower: Subtree,
    /// The head of the tree below `lower`.
    pub third: u16,
}

impl State {
    /// Nothing read, and only `top` on the stack.
    pub fn first(top: u16, absent: u16) -> Self {
        Self {
            next: 1,
            limit: absent,
            top: Subtree::leaf(top, absent),
            lower: Subtree::leaf(absent, absent),
            third: absent,
        }
    }

    pub fn pushed(&self, word: u16, absent: u16) -> Self {
        Self {
            top: Subtree::leaf(word, absent),
            lower: self.top,
            third: self.lower.head,
            ..*self
        }
    }
}

/// The templates of Huang and Sagae 2010.
const HUANG_AND_SAGAE: &str = "
    s0.form; s0.pos; s0.form + s0.pos; s1.form; s1.pos; s1.form + s1.pos; q0.form; q0.pos; q0.form + q0.pos
    s0.form + s1.form; s0.pos + s1.pos; s0.pos + q0.pos
    s0.form + s0.pos + s1.pos; s0.pos + s1.form + s1.pos; s0.form + s1.form + s1.pos; s0.form + s0.pos + s1.form
    s0.form + s0.pos + s1.form + s1.pos
    s0.pos + q0.pos + q0.next.pos; s1.pos + s0.pos + q0.pos; s0.form + q0.pos + q0.next.pos; s1.pos + s0.form + q0.pos
    s1.pos + s1.lc.pos + s0.pos; s1.pos + s1.rc.pos + s0.pos; s1.pos + s0.pos + s0.rc.pos; s1.pos + s0.pos + s0.lc.pos
    s1.pos + s1.lc.pos + s0.form; s1.pos + s1.rc.pos + s0.form; s1.pos + s0.form + s0.lc.pos
    s2.pos + s1.pos + s0.pos
";

/// In Universal Dependencies, prepositions and conjunctions are children, so their forms must be read there.
const FUNCTION_WORDS: &str = "
    s1.pos + s0.pos + s0.lc.form; s1.lemma + s0.coarse + s0.lc.form
    s1.pos + s1.lc.form + s0.pos; s1.coarse + s1.lc.form + s0.coarse + s0.lc.form; s0.lemma + s0.lc.form + s1.coarse
    s1.pos + s0.pos + distance; s1.form + s0.coarse + distance; s0.form + s1.coarse + distance
    s0.pos + q0.form; s0.form + q0.form; s1.coarse + s0.coarse + q0.form; s0.pos + s0.lc.form + q0.coarse
    s0.coarse + q0.coarse + q0.next.coarse + q0.next.next.coarse
    s1.lemma + s0.lemma; s1.coarse + s1.next.coarse + s0.prev.coarse + s0.coarse; s1.coarse + s0.prev.form + s0.pos
    s1.prev.coarse + s1.pos + s0.coarse; s1.coarse + s1.rc.form + s0.coarse; s0.coarse + s0.rc.form + q0.coarse
    s2.coarse + s1.coarse + s0.coarse + s0.lc.coarse; s1.coarse + s1.feats + s0.coarse + s0.feats
";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Templates {
    Paper,
    Rich,
}

impl Templates {
    fn text(self) -> String {
        [
            HUANG_AND_SAGAE,
            if self == Self::Rich {
                FUNCTION_WORDS
            } else {
                ""
            },
        ]
        .concat()
    }
}

/// Scores the kinds of action from the top of the stack and the next words.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StackModel(Extractor);

impl StackModel {
    const LIST: &str = "stack";
    const ANCHORS: &[&str] = &["s0", "s0.lc", "s0.rc", "s1", "s1.lc", "s1.rc", "s2", "q0"];
    const VALUES: &[&str] = &["distance"];
    const WINDOW: Window = Window {
        words: &["s2", "s1", "s0", "q0", "q0.next"],
        first: 1,
        span: Some("distance"),
    };

    pub fn new(templates: Templates, edits: &TemplateEdits) -> Self {
        Self(Extractor::new(
            &edits.apply(Self::LIST, &templates.text()),
            Self::ANCHORS,
            &[Self::VALUES, &ADVICE].concat(),
        ))
    }

    /// A state has no tree, but only its anchors. That is what lets states merge.
    pub fn templates(templates: Templates) -> TemplateList {
        TemplateList::new(Self::LIST, &templates.text(), Self::ANCHORS, Self::VALUES)
            .around(Self::WINDOW, true)
    }

    pub fn attributes(&self) -> Attributes {
        self.0.attributes()
    }
}

#[derive(Debug, Default)]
pub struct StackScratch {
    forest: Forest,
    features: Features,
}

pub struct StackScorer<'a, W> {
    model: &'a StackModel,
    weights: &'a W,
    pub hashed: &'a HashedWords,
    scratch: &'a mut StackScratch,
}

impl<'a, W: Linear> StackScorer<'a, W> {
    pub fn new(
        model: &'a StackModel,
        weights: &'a W,
        hashed: &'a HashedWords,
        scratch: &'a mut StackScratch,
    ) -> Self {
        scratch.forest.reset(hashed.len());
        Self {
            model,
            weights,
            hashed,
            scratch,
        }
    }

    pub fn absent(&self) -> u16 {
        self.hashed.len() as u16 + 1
    }

    #[inline]
    pub fn scores(&mut self, state: &State) -> [f32; 4] {
        let mut scores = [0.0; 4];
        self.extract(state);
        self.weights.score(&self.scratch.features.ids, &mut scores);
        scores
    }

    pub fn count(&mut self, state: &State, class: usize, sign: f32, into: &mut Difference) {
        self.extract(state);
        into.add(&self.scratch.features.ids, class, sign);
    }

    #[inline]
    fn extract(
        &mut self,
        &State {
            next,
            top,
            lower,
            third,
            ..
        }: &State,
    ) {
        let anchors = [
            top.head,
            top.left,
            top.right,
            lower.head,
            lower.left,
            lower.right,
            third,
            next,
        ]
        .map(usize::from);
        let distance = if lower.head == self.absent() {
            0
        } else {
            distance_bucket(anchors[0], anchors[3])
        };
        let [on_lower, on_top] = self.hashed.advice(anchors[3], anchors[0], next.into());
        self.model.0.extract(
            self.hashed,
            &self.scratch.forest,
            &anchors,
            &[distance, on_lower, on_top],
            &mut self.scratch.features,
        );
    }
}
