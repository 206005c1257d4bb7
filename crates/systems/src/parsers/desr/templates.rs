use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Table 1. Its positions -2 and -1 are `s1` and `s0`, and 0 to 3 are `i0` to `i3`.
const TABLE_1: &str = "
    s1.lemma; s0.lemma; i0.lemma; i1.lemma; i2.lemma; i3.lemma
    s1.pos; s0.pos; i0.pos; i1.pos; i2.pos; i3.pos
    s0.lc.lemma; i0.lc.lemma
    s0.lc.pos; i0.lc.pos
    s0.lc.dep; i0.lc.dep
    s0.rc.lemma; i0.rc.lemma
    s0.rc.pos; i0.rc.pos
    s0.rc.dep
    i0.prev.lemma
    s0.next.pos
";

/// The models of Table 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Semantic {
    Base,
    Eos,
    Bio,
    Tag,
    #[serde(rename = "as-0")]
    As0,
    #[serde(rename = "as-1")]
    As1,
    #[serde(rename = "as-2")]
    As2,
}

/// Table 1 for the outermost `children` on each side, and a row of Table 3.
pub fn templates(semantic: Semantic, children: usize) -> String {
    const ALL: &[&str] = &["eos", "bio", "tag"];
    const WIDE: &[&str] = &["s1", "s0", "i0", "i1", "i2"];
    let (attributes, window): (&[&str], &[&str]) = match semantic {
        Semantic::Base => (&[], &[]),
        Semantic::Eos => (&["eos"], WIDE),
        Semantic::Bio => (&["bio"], WIDE),
        Semantic::Tag => (&["tag"], WIDE),
        Semantic::As0 => (ALL, &["i0"]),
        Semantic::As1 => (ALL, &["s0", "i0", "i1"]),
        Semantic::As2 => (ALL, WIDE),
    };
    let second_children = TABLE_1
        .lines()
        .filter(|row| children == 2 && row.contains("c."));
    let entities = window.iter().flat_map(|word| {
        attributes
            .iter()
            .map(move |attribute| format!("{word}.{attribute}"))
    });
    let added = second_children
        .map(|row| row.replace("c.", "c2."))
        .chain(entities);
    added.fold(TABLE_1.to_owned(), |all, row| all + &row + "\n")
}
