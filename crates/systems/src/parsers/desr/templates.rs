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

/// The paper's treebank had no morphology. These are ours, for the second-order map to conjoin.
const MORPHOLOGY: &str = "
    s0.feats; i0.feats; i1.feats; s1.case; s0.case; i0.case; i1.case; s0.verbform; i0.verbform; s0.suffix2; i0.suffix2
";

/// Table 1 for the outermost `children` on each side. The rows of Table 3 are an [idea](crate::settings::ideas) that
/// all systems share.
pub fn templates(children: usize, morphology: bool) -> String {
    let mut text = TABLE_1.to_owned();
    for row in TABLE_1
        .lines()
        .filter(|row| children == 2 && row.contains("c."))
    {
        text += &(row.replace("c.", "c2.") + "\n");
    }
    text + if morphology { MORPHOLOGY } else { "" }
}
