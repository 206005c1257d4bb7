//! The list of stages. A stage is one file or folder here, and one entry below.

mod annotator;
pub mod embeddings;
pub mod encoder;
mod entities;
pub mod labeller;
pub mod passes;
mod roles;
mod sequence;
mod tagger;
mod tokeniser;

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use crate::contract::stage::{PipelineStage, StageInfo};

macro_rules! stages {
    ($($(#[$doc:meta])* $variant:ident = $number:literal => $stage:ty,)*) => {
        /// A part of a model.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Stage {
            $($(#[$doc])* $variant = $number,)*
            /// The system itself.
            Parser = 6,
        }

        impl Stage {
            /// Its name in plans and in the model file.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => <$stage>::NAME,)*
                    Self::Parser => "parser",
                }
            }
        }

        pub static STAGES: LazyLock<Vec<(Stage, StageInfo)>> =
            LazyLock::new(|| vec![$((Stage::$variant, StageInfo::of::<$stage>())),*]);

        const SCORES: &[&[&str]] = &[$(<$stage>::SCORES),*];
    };
}

// In the order in which they run. The numbers are public, so a new stage takes the next free one wherever it stands.
stages! {
    /// Finds sentences, tokens and words in running text.
    Tokeniser = 7 => tokeniser::Tokeniser,
    /// Predicts lemmas, UPOS, XPOS and FEATS.
    Tagger = 0 => tagger::Tagger,
    /// Predicts entity tags.
    Entities = 1 => entities::EntityTagger,
    /// Tags the words whose head is next to them.
    Neighbours = 2 => passes::NeighbourPass,
    /// Tags the roots.
    Roots = 3 => passes::RootPass,
    /// Computes a pretrained encoder's vectors for the training words.
    Encoder = 8 => encoder::Encoded,
    /// Reduces a pretrained table of pieces for a network.
    Embeddings = 9 => embeddings::Embeddings,
    /// Labels the trees of a system that gives only heads.
    Labeller = 4 => labeller::Labeller,
    /// Finds predicates and their arguments in a tree.
    Roles = 5 => roles::Roles,
}

/// The names of the stages' scores that [`Parser::counts`](crate::Parser::counts) can give.
pub fn stage_scores() -> Vec<&'static str> {
    SCORES.concat()
}
