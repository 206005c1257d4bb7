use std::ops::BitOr;

/// Something about a word that a template can read. Those that follow from the form alone come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attribute {
    /// In lower case.
    Form,
    /// The form as written.
    Cased,
    /// Letter case, digits and punctuation: `Xx-d` for `Covid-19`.
    Shape,
    Prefix1,
    Prefix2,
    Prefix3,
    Prefix5,
    Suffix1,
    Suffix2,
    Suffix3,
    Suffix4,
    /// The lemma, or else the form.
    Lemma,
    /// UPOS joined with XPOS.
    Pos,
    /// UPOS, or XPOS where that is all there is.
    Coarse,
    Feats,
    /// The values of `Case` and `VerbForm` in FEATS.
    Case,
    VerbForm,
    /// Words to the end of the entity segment.
    Eos,
    /// The first letter of the entity tag.
    Bio,
    /// The whole entity tag.
    Entity,
    Neighbour,
    Root,
    /// The tags that the form had in training, which only the tagger knows and sets.
    Class,
    /// The offset of the head that another parser chose, or 0 for its root.
    Guide,
    /// The label that the other parser chose, and the set of its labels for the word's children.
    GuideLabel,
    GuideChildren,
    /// The tag of the next word that could head a phrase.
    NextHead,
    /// The tag of the next word that could start or end a clause.
    NextBreak,
}

pub const NAMES: &[(&str, Attribute)] = &[
    ("form", Attribute::Form),
    ("cased", Attribute::Cased),
    ("lemma", Attribute::Lemma),
    ("pos", Attribute::Pos),
    ("coarse", Attribute::Coarse),
    ("feats", Attribute::Feats),
    ("case", Attribute::Case),
    ("verbform", Attribute::VerbForm),
    ("shape", Attribute::Shape),
    ("prefix1", Attribute::Prefix1),
    ("prefix2", Attribute::Prefix2),
    ("prefix3", Attribute::Prefix3),
    ("prefix5", Attribute::Prefix5),
    ("suffix1", Attribute::Suffix1),
    ("suffix2", Attribute::Suffix2),
    ("suffix3", Attribute::Suffix3),
    ("suffix4", Attribute::Suffix4),
    ("eos", Attribute::Eos),
    ("bio", Attribute::Bio),
    ("tag", Attribute::Entity),
    ("neighbour", Attribute::Neighbour),
    ("root", Attribute::Root),
    ("class", Attribute::Class),
    ("guide", Attribute::Guide),
    ("guidedep", Attribute::GuideLabel),
    ("guidedeps", Attribute::GuideChildren),
    ("nexthead", Attribute::NextHead),
    ("nextbreak", Attribute::NextBreak),
];

/// A set of attributes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Attributes(u32);

impl Attributes {
    pub const ALL: Self = Self(u32::MAX);

    #[inline]
    pub(super) fn has(self, attribute: Attribute) -> bool {
        self.0 >> attribute as u32 & 1 == 1
    }

    pub(super) fn has_all(self, others: Self) -> bool {
        others.0 & !self.0 == 0
    }
}

impl From<Attribute> for Attributes {
    fn from(attribute: Attribute) -> Self {
        Self(1 << attribute as u32)
    }
}

impl BitOr for Attributes {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
