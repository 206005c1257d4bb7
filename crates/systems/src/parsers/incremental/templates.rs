use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Templates {
    Paper,
    Rich,
}

/// Nivre's features without those to the right of `j`, then the paper's three additions.
const PAPER: &str = "
    bias; i.form; j.form; i.head.form; i.lemma; j.lemma; i.coarse; j.coarse; i.feats; j.feats
    i.prev.pos; i.pos; j.pos; k.pos; k.prev.pos
    i.dep; j.dep; i.lc.dep; i.rc.dep; j.lc.dep
    i-is-busy; j-is-busy; distance
";

/// A linear model needs the conjunctions that Nivre's kernel gave him.
const CONJUNCTIONS: &str = "
    i.pos + j.pos; i.coarse + j.coarse + distance; i.lemma + j.pos; i.pos + j.lemma; i.lemma + j.lemma
    i.coarse + j.coarse + i.head.coarse + j.head.coarse; i.pos + j.pos + i.head.coarse; i.coarse + i.dep + j.coarse + j.dep
    i.pos + j.pos + k.coarse; i.prev.coarse + i.pos + j.pos; i.pos + j.prev.pos + j.pos; i.coarse + i.next.coarse + j.pos
    i.coarse + j.prev.form + j.coarse; i.prev.form + i.coarse + j.coarse
    i.pos + j.coarse + j.lc.form; i.lemma + j.coarse + j.lc.form; i.coarse + i.lc.form + j.pos
    i.coarse + i.lc.form + j.coarse + j.lc.form; i.head.lemma + j.coarse + j.lc.form; i.coarse + j.lemma + j.lc.form
    i.coarse + i.rc.coarse + j.pos; i.coarse + j.pos + j.lc.coarse + j.lc2.coarse; i.coarse + j.coarse + j.ldeps
    i.coarse + i.ldeps + j.coarse; i.coarse + i.rdeps + j.coarse + j.lc.coarse; i.coarse + i.feats + j.coarse + j.feats
";

/// For the tag of a later word `N`, which follows `P`.
const LATER_WORD: &str = "N.pos; j.coarse + P.coarse + N.coarse\n";
const NEXT_WORD: &str = "j.pos + j.next.pos; i.pos + j.pos + j.next.pos; i.coarse + j.lemma + j.next.pos; i.lemma + j.coarse + j.next.coarse\n";

/// Nothing here reads past `right_context` words after `j`, and of those only the tags.
pub fn templates(set: Templates, right_context: usize) -> String {
    let is_rich = set == Templates::Rich;
    let mut text = [PAPER, if is_rich { CONJUNCTIONS } else { "" }].concat();
    let word = |offset: usize| format!("j{}", ".next".repeat(offset));
    for offset in 1..=right_context {
        text += &match offset {
            _ if !is_rich => format!("{}.pos\n", word(offset)),
            1 => format!("j.next.pos; {NEXT_WORD}"),
            _ => LATER_WORD
                .replace('N', &word(offset))
                .replace('P', &word(offset - 1)),
        };
    }
    if is_rich && right_context >= 2 {
        text += "i.coarse + j.coarse + j.next.coarse + j.next.next.coarse; j.pos + j.next.pos + j.next.next.pos\n";
    }
    if is_rich && right_context >= 3 {
        text += "j.coarse + j.next.coarse + j.next.next.coarse + j.next.next.next.coarse\n";
    }
    text
}
