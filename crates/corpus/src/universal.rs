//! The inventories of Universal Dependencies.

/// The parts of speech of version 2.
pub const TAGS: [&str; 17] = [
    "ADJ", "ADP", "ADV", "AUX", "CCONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON", "PROPN",
    "PUNCT", "SCONJ", "SYM", "VERB", "X",
];

/// The relations, without subtypes.
#[rustfmt::skip]
const LABELS: [&str; 37] = [
    "acl", "advcl", "advmod", "amod", "appos", "aux", "case", "cc", "ccomp", "clf", "compound", "conj", "cop", "csubj",
    "dep", "det", "discourse", "dislocated", "expl", "fixed", "flat", "goeswith", "iobj", "list", "mark", "nmod",
    "nsubj", "nummod", "obj", "obl", "orphan", "parataxis", "punct", "reparandum", "root", "vocative", "xcomp",
];

/// What only version 1 has.
const OLD_TAGS: [&str; 1] = ["CONJ"];
const OLD_LABELS: [&str; 9] = [
    "auxpass",
    "csubjpass",
    "dobj",
    "foreign",
    "mwe",
    "name",
    "neg",
    "nsubjpass",
    "remnant",
];

/// Whether either version has this part of speech.
pub fn is_tag(tag: &str) -> bool {
    TAGS.contains(&tag) || OLD_TAGS.contains(&tag)
}

/// Whether either version has this relation, with any subtype.
pub fn is_label(label: &str) -> bool {
    let universal = label.split(':').next().unwrap_or(label);
    LABELS.contains(&universal) || OLD_LABELS.contains(&universal)
}
