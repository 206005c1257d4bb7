//! Each list has the templates for moves, then those for labels. [`FeatureModel::new`](crate::parsers::arc_hybrid::FeatureModel::new) explains the names.

use super::settings::{Guides, Templates, Training};

/// What backward elimination left of all three lists. docs/systems.md has the method.
const LEAN: [&str; 2] = [
    "
    s0.form + s0.pos; b0.pos; s1.form + s1.pos; b1.pos; b1.form + b1.pos; s0.form + b0.pos; b0.pos + b1.pos
    b0.coarse + b1.coarse + b2.coarse + s0.coarse; s2.coarse + s1.pos + s0.pos; s0.form + b0.coarse + b1.coarse
    s1.lemma + s0.coarse + behind; s0.rdeps + s0.pos; b0.ldeps + b0.pos; s1.rdeps + s1.pos
    s1.ldeps + s1.coarse + s0.coarse; s0.ldeps + s0.coarse + s1.coarse; b0.lemma + b0.ldeps + s0.coarse
    b0.marker.lemma + s0.coarse + b0.coarse; b0.lc.dep + b0.pos + s0.pos; b0.lc.form + s0.coarse + b0.coarse
    s1.rc.dep + s1.pos + s0.pos; s0.lc.pos + s0.pos + s1.coarse + b0.coarse; s0.feats + s0.coarse + b0.coarse
    s0.feats + s0.coarse + s1.coarse; b0.feats + b0.coarse + s0.coarse; s0.prev.coarse + s0.coarse + b0.coarse
    s0.next.pos + s0.pos + b0.coarse; s1.coarse + s1.ldeps + s0.ldeps + b0.coarse; s0.lemma + s0.coarse; b1.form
    s0.form + s0.pos + b0.pos; s0.coarse + b0.lemma + b1.lemma; s0.pos + b1.pos; s0.pos + b0.coarse + b2.pos
    s0.lemma + s0.ldeps; b0.form + b0.ldeps; b0.lc.dep + b0.lc2.dep + b0.pos + s0.coarse
    s0.lc2.form + s0.coarse + s1.coarse; b0.lc2.form + b0.coarse + s0.coarse
    s1.rc.pos + s1.coarse + s0.pos + s0.lc.dep; s0.lc.form + s1.lc.form + s0.coarse
    s0.lc.form + b0.lc.form + b0.coarse; s0.lc.form + s0.lemma; b0.lc.form + s0.lemma
    s1.rc.marker.lemma + s0.marker.lemma + s1.coarse; s0.prev.form + s0.coarse + b0.coarse
    s0.lemma + s1.coarse + behind; s2.coarse + s1.coarse + s1.lc.dep + s0.coarse + s0.lc.dep
    s0.ldeps + s0.rdeps + s0.coarse + b0.form; s0.coarse + b0.pos + b0.ldeps + b1.coarse
    s0.shape + s0.coarse + b0.shape + b0.coarse; b1.nextbreak + b0.coarse + b1.coarse + s0.coarse
    b0.nextbreak + b0.ldeps + b0.coarse + s0.coarse; b0.suffix3 + b0.coarse + s0.coarse
    s0.case + s0.coarse + b0.ldeps + b0.verbform; b1.feats + b1.coarse + s0.coarse + b0.coarse
    ",
    "
    d.form + side; d.feats + d.coarse + side; h.lemma + d.coarse + side; h.coarse + d.coarse + side + distance
    d.ldeps + d.coarse + h.coarse + side; d.marker.lemma + d.coarse + h.coarse; d.marker.lemma + h.lemma
    d.lc.lemma + d.pos + side; h.lc.lemma + h.pos + d.coarse + side; h.lemma + h.rdeps + d.coarse; d.next.form + d.pos
    d.pos + h.lemma + side; d.marker.lemma + d.lemma; d.lc.dep + d.lc2.dep + d.coarse + h.coarse
    h.rc.dep + h.lc.dep + d.coarse + side; d.prev.form + d.pos; h.before.coarse + h.coarse + d.coarse + side
    b0.pos + b0.next.pos + d.coarse + side; h.prev.lemma + h.pos + d.coarse + side; d.case + h.coarse + h.feats
    ",
];

const WIDE: [&str; 2] = [
    "
    s0.form; s0.pos; b0.form; b0.form + b0.pos; s1.pos; b2.form; s0.pos + b0.pos; s1.pos + s0.pos; s0.lemma + b0.lemma
    s1.lemma + s0.lemma; s0.pos + b0.form; s1.lemma + s0.pos; s1.pos + s0.lemma; b0.form + b1.form
    b0.form + b1.coarse + s0.coarse; s1.pos + s0.pos + b0.pos; s0.pos + b0.pos + b1.pos
    s1.coarse + s0.coarse + b0.coarse + b1.coarse; s1.coarse + s0.coarse + b0.form; s1.coarse + s0.form + b0.coarse
    s0.coarse + b0.coarse + b1.form; s0.pos + b0.pos + ahead; s1.pos + s0.pos + behind; s0.form + ahead
    b0.form + ahead; s0.ldeps + s0.pos; s0.ldeps + s0.coarse + b0.coarse + b0.ldeps
    s1.rdeps + s1.coarse + s0.coarse + s0.ldeps; s0.lemma + s0.rdeps; s1.lemma + s1.rdeps + s0.coarse
    s0.rdeps + s0.coarse + b0.coarse; s0.marker.lemma + s1.lemma; s0.marker.lemma + s0.coarse + s1.pos
    s0.marker.lemma + s0.lemma + s1.coarse; s0.marker.lemma + s0.coarse + b0.pos
    s0.marker.lemma + s1.marker.lemma + s1.coarse; s0.marker.lemma + s2.lemma + s1.coarse
    s0.lc.form + s0.coarse + s1.pos; s0.lc.dep + s0.pos + b0.pos; s0.rc.dep + s0.pos + b0.pos
    s0.rc.form + s0.coarse + b0.coarse; s0.feats + s0.coarse + b0.feats + b0.coarse
    s1.feats + s1.coarse + s0.feats + s0.coarse; b0.prev.pos + b0.pos + s0.coarse; s0.lemma + b0.lemma + b1.coarse
    s1.lemma + b0.lemma; s2.coarse + s1.coarse + s0.coarse + b0.coarse; b0.lemma + b0.coarse; b2.pos; s2.pos
    s2.lemma + s1.coarse + s0.coarse; s0.form + b0.form; s1.form + s0.form; s0.pos + b0.form + b0.pos
    s1.form + s1.pos + s0.pos; s1.pos + s0.form + s0.pos; b0.pos + b1.pos + b2.pos
    b0.coarse + b1.coarse + b2.coarse + b2.next.coarse; s0.coarse + b0.coarse + b1.coarse + b2.form
    s1.lemma + s0.coarse + b0.form; s0.lemma + b1.lemma + b0.coarse; s0.lemma + b0.coarse + b2.lemma
    s0.lefts + s0.pos; s0.rights + s0.pos; b0.lefts + b0.pos; s1.rights + s1.pos + s0.coarse
    s0.lc.dep + s0.lc2.dep + s0.pos; s0.rc.dep + s0.rc2.dep + s0.pos; s1.rc.dep + s1.rc2.dep + s1.coarse + s0.coarse
    s1.lc.form + s1.coarse + s0.coarse; s1.rc.form + s1.coarse + s0.coarse; s0.rc.pos + s0.coarse + b0.pos
    s0.lc.form + s1.lemma; s1.coarse + s1.next.coarse + s0.prev.coarse + s0.coarse
    s1.prev.form + s1.coarse + s0.coarse; b0.prev.form + b0.coarse + s0.coarse
    s1.coarse + s0.coarse + b0.coarse + ahead + behind; s0.lc.dep + s0.coarse + s1.coarse + behind
    s0.marker.lemma + s1.coarse + behind; s2.coarse + s2.ldeps + s1.coarse + s0.coarse
    s2.before.coarse + s2.coarse + s1.coarse + s0.coarse; s1.pos + s0.pos + s0.ldeps + b0.coarse
    s1.ldeps + s1.rdeps + s1.pos + s0.pos; s0.lemma + b0.form + s1.coarse; s1.shape + s1.coarse + s0.shape + s0.coarse
    s1.coarse + s0.coarse + b0.form + b1.coarse; b0.nexthead + b0.coarse + s0.coarse
    b0.nextbreak + b0.coarse + s0.coarse; b0.nexthead + b0.form + s0.coarse + s1.coarse
    b0.nextbreak + b0.form + s0.pos; b0.nexthead + b0.nextbreak + b0.coarse + s0.pos
    b0.nextbreak + b0.form + s0.coarse + s1.coarse + s0.ldeps
    s1.coarse + s0.coarse + b0.coarse + b1.coarse + b2.coarse; s1.pos + b0.form + b1.pos
    s0.pos + b0.form + b1.pos + b2.coarse
    ",
    "
    d.pos + side; d.lemma + d.coarse + h.coarse; h.pos + d.pos + side; h.lemma + d.lemma
    h.feats + h.coarse + d.coarse + side; d.rdeps + d.coarse + side; h.ldeps + d.coarse + side
    h.rdeps + d.coarse + h.coarse + side; b0.pos + d.coarse + h.coarse + side; b0.form + d.coarse + side
    d.prev.pos + d.pos + d.next.pos; d.ldeps + d.pos + h.lemma; d.lemma + d.ldeps; d.lemma + h.pos + side
    d.feats + d.coarse + h.coarse + side; d.feats + h.feats + side; d.rc.lemma + d.coarse + h.coarse
    d.shape + h.shape + d.coarse + side; h.marker.lemma + h.coarse + d.coarse + side; h.ldeps + h.pos + d.pos + side
    h.lemma + b0.pos + d.coarse + side
    ",
];

const MORPHOLOGY: [&str; 2] = [
    "
    s0.suffix3 + s0.coarse + b0.coarse; s0.suffix3 + s0.coarse + s1.coarse; s1.suffix3 + s1.coarse + s0.coarse
    s0.suffix2 + s0.coarse + b0.suffix2 + b0.coarse; s0.suffix2 + s0.coarse + s1.suffix2 + s1.coarse
    s0.suffix1 + b0.suffix1 + s0.coarse; s0.prefix1 + s0.coarse + b0.coarse; b0.prefix1 + b0.coarse + s0.coarse
    s0.suffix1 + s0.pos + b0.pos; b0.suffix1 + b0.pos + s0.pos; s0.case + s0.coarse + b0.case + b0.coarse
    s1.case + s1.coarse + s0.case + s0.coarse; s0.case + s0.coarse + b0.lemma; s1.lemma + s0.case + s0.coarse
    s0.verbform + s0.coarse + b0.verbform + b0.coarse + b1.coarse
    s1.verbform + s1.coarse + s0.verbform + s0.coarse + s0.ldeps
    s0.case + s0.coarse + b0.coarse + b1.case + b1.coarse
    ",
    "
    d.suffix3 + d.coarse + side; d.suffix2 + d.coarse + h.suffix2 + h.coarse; d.case + d.coarse + h.coarse + side
    d.case + d.coarse + h.lemma; d.verbform + d.case + h.verbform; d.case + d.coarse + h.ldeps
    d.suffix1 + d.coarse + h.coarse
    ",
];

/// A finished phrase on the stack, beside the words ahead that may govern it.
const PHRASES: &str = "
    s0.marker.lemma + b0.lemma; s0.marker.lemma + b0.lemma + s0.lemma
    s0.marker.lemma + b0.coarse + b1.coarse + b2.coarse; s0.marker.lemma + b1.lemma + b0.coarse
    s0.marker.lemma + b2.lemma + b0.coarse; s0.marker.lemma + b0.coarse + b0.nextbreak; s0.rc.form + b0.lemma
    s0.rc.form + s0.lemma; s0.rc.form + s0.pos + b0.pos; s0.rc2.form + s0.coarse + b0.coarse
    s0.rdeps + s0.pos + b0.pos + b1.coarse; s0.rdeps + s0.coarse + b0.ldeps + b0.coarse
    s0.rdeps + s0.coarse + s1.rdeps + s1.coarse; s0.rdeps + s0.coarse + b0.lemma
    s0.rc.dep + s0.rc2.dep + s0.coarse + b0.pos; s0.marker.lemma + b0.lemma + b0.ldeps; s0.rc.form + b0.pos + b1.pos
    s0.rc.form + s0.pos + b0.pos + b0.nextbreak; s0.rdeps + s0.pos + b0.pos + b0.nextbreak
    s0.marker.lemma + s0.coarse + b0.coarse + ahead
";

const PASSES: &str = "
    s0.neighbour + b0.neighbour + ahead; s0.neighbour + s0.coarse + b0.neighbour + b0.coarse; s1.neighbour + s0.neighbour + behind
    b0.neighbour + b1.neighbour + b0.coarse + s0.coarse; s1.root + s0.root + b0.root; s0.root + s0.coarse + s1.coarse; b0.root + b0.coarse + s0.coarse
";

const GUIDE: &str = "
    advice1; advice0 + advice1 + advice2; advice1 + s0.pos; advice1 + s0.coarse + b0.coarse; advice1 + s0.coarse + s1.coarse
    advice2 + b0.coarse + s0.coarse; advice1 + advice2 + b0.coarse; advice1 + ahead + behind
";

const GUIDE_LABELS: [&str; 2] = [
    "
    advice1 + s0.guidedep; advice1 + s0.guidedep + b0.guidedep; advice1 + s0.guidedep + s1.guidedep
    advice2 + b0.guidedep + s0.coarse; b0.guidedep + b1.guidedep + s0.coarse; s0.guidedeps + s0.rdeps
    b0.guidedeps + s0.coarse; s0.guidedep + s0.lemma + advice1
    ",
    "
    advised + d.guidedep; advised + d.guidedep + d.coarse + h.coarse + side; h.guidedep + d.coarse + side
    h.guidedeps + d.coarse + side
    ",
];

/// Those that read the tree of a guide from outside the preset.
pub fn for_stacking() -> [String; 2] {
    [
        [GUIDE, GUIDE_LABELS[0]].concat(),
        GUIDE_LABELS[1].to_owned(),
    ]
}

/// The templates of the member at this place in the committee.
pub fn of<const ACCURATE: bool>(
    settings: &Training<ACCURATE>,
    place: usize,
    guide: Guides,
) -> [String; 2] {
    let stays_lean = settings.templates == Templates::Mixed && place.is_multiple_of(2);
    let lists = [
        (LEAN, true),
        (WIDE, settings.templates != Templates::Lean && !stays_lean),
        (MORPHOLOGY, settings.morphology && !stays_lean),
        ([PHRASES, ""], settings.phrases),
        ([PASSES, ""], settings.passes),
        ([GUIDE, ""], guide != Guides::None),
        (
            GUIDE_LABELS,
            matches!(guide, Guides::Forward | Guides::Backward),
        ),
    ];
    [0, 1].map(|part| {
        lists
            .iter()
            .filter(|(_, is_on)| *is_on)
            .map(|(list, _)| list[part])
            .collect()
    })
}
