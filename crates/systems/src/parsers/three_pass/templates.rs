use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::decode::greedy::Transitions;
use crate::parsers::pipeline::{self, PairMoves};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Templates {
    Paper,
    Rich,
}

/// What the rich set has beyond the pipeline parser's.
const DISTANCE_AND_MORPHOLOGY: &str = "
    a.pos + b.pos + distance; a.lemma + b.coarse + distance; a.coarse + b.lemma + distance
    a.coarse + a.lefts + a.rights + b.coarse; a.coarse + b.coarse + b.lefts + b.rights
    a.coarse + a.case + b.coarse + b.case; a.coarse + a.case + b.lemma; a.lemma + b.coarse + b.case
    a.coarse + a.verbform + b.coarse + b.verbform; a.coarse + a.case + b.coarse + b.verbform + r1.coarse
    b.coarse + b.case + r1.coarse + r1.case; l1.coarse + l1.case + b.coarse + b.case; r1.coarse + r1.feats + b.coarse
    a.coarse + a.suffix2 + b.coarse; a.coarse + b.coarse + b.suffix2; a.suffix3 + a.coarse; b.suffix3 + b.coarse
    a.coarse + a.next.coarse + b.prev.coarse + b.coarse; a.coarse + b.prev.form + b.coarse; a.prev.coarse + a.coarse + b.coarse
";

/// Those that read the first two passes are an [idea](crate::settings::ideas) that all systems share.
pub fn templates(set: Templates) -> String {
    match set {
        // Section 2.4.
        Templates::Paper => {
            let window = |attribute| {
                PairMoves::WINDOW
                    .words
                    .iter()
                    .map(move |word| format!("{word}.{attribute}\n"))
            };
            let singles: String = ["form", "pos", "lemma", "feats"]
                .into_iter()
                .flat_map(window)
                .collect();
            singles + "a.form + b.form; a.pos + b.pos; action; action2"
        }
        Templates::Rich => [
            pipeline::TEMPLATES,
            DISTANCE_AND_MORPHOLOGY,
            "action + action2\n",
        ]
        .concat(),
    }
}
