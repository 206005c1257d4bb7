use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::parsers::pipeline;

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

/// Conjunctions for the output of one pass, which `P` stands for.
const GUIDES: &str = "
    a.P + b.P + distance; a.P + a.coarse + b.P + b.coarse; b.P + r1.P + b.coarse + r1.coarse; a.P + b.P + r1.P + r2.P
    l1.P + a.P + b.coarse
";

/// `passes` names the attributes that the first two passes fill.
pub fn templates(set: Templates, passes: &[&str]) -> String {
    let singles = |attributes: &[&str]| -> String {
        let window = ["l2", "l1", "a", "b", "r1", "r2", "r3"];
        attributes
            .iter()
            .flat_map(|attribute| window.map(|word| format!("{word}.{attribute}\n")))
            .collect()
    };
    match set {
        // Section 2.4.
        Templates::Paper => {
            singles(&["form", "pos", "lemma", "feats"])
                + &singles(passes)
                + "a.form + b.form; a.pos + b.pos; action; action2"
        }
        Templates::Rich => {
            let guides: String = passes
                .iter()
                .map(|pass| GUIDES.replace('P', pass))
                .collect();
            [
                pipeline::TEMPLATES,
                DISTANCE_AND_MORPHOLOGY,
                "action + action2\n",
                &singles(passes),
                &guides,
            ]
            .concat()
        }
    }
}
