//! Brings training trees within a system's reach.

use espalier_corpus::transform::{self, Encoding};
use espalier_corpus::{Tree, tree};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The trees that a system can build.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub enum Reach {
    #[default]
    Projective,
    /// Those whose arcs have at most this degree of non-projectivity.
    Degree(usize),
    Any,
    /// Those that pass a test. Only systems that label their own arcs may use it, as a step's key cannot hold it.
    Passing(#[serde(skip)] fn(&[usize]) -> bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Transform {
    Lift,
    Head,
    Path,
    #[serde(rename = "head+path")]
    HeadAndPath,
}

/// Returns whether any arc had to be lifted.
fn lift(tree: &mut Tree, reach: Reach, transform: Transform) -> bool {
    // The oracle does what it can with crossing arcs in a half-done tree.
    if !tree::is_complete(&tree.heads) {
        return false;
    }
    let original = tree.heads.clone();
    transform::lift_until(&mut tree.heads, |heads| match reach {
        Reach::Projective => false,
        Reach::Degree(most) => tree::degree(heads) <= most,
        Reach::Any => true,
        Reach::Passing(can_build) => can_build(heads),
    });
    match transform {
        Transform::Lift => {}
        Transform::Head => transform::mark_lifts(tree, &original, Encoding::Head),
        Transform::Path => transform::mark_lifts(tree, &original, Encoding::Path),
        Transform::HeadAndPath => transform::mark_lifts(tree, &original, Encoding::HeadAndPath),
    }
    tree.heads != original
}

/// How gold trees become those that are learnt.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Preparation {
    pub reach: Reach,
    /// Whether a tree keeps several roots.
    pub forests: bool,
    pub transform: Transform,
}

impl Preparation {
    /// Returns the number of training trees in which arcs had to be lifted.
    pub fn apply(self, train: &mut [Tree], dev: &mut [Tree]) -> usize {
        if !self.forests {
            for tree in train.iter_mut().chain(&mut *dev) {
                transform::join_roots(tree);
            }
        }
        // Dev trees stay true where lifts are lost. Where they are undone, the marked tree is the right answer.
        if self.transform != Transform::Lift {
            for tree in dev {
                lift(tree, self.reach, self.transform);
            }
        }
        train
            .iter_mut()
            .map(|tree| usize::from(lift(tree, self.reach, self.transform)))
            .sum()
    }
}
