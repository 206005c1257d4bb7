use std::str::FromStr;

use serde::{Deserialize, Serialize};
use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

use crate::sentence::{Column, Sentence};

/// Which words count, and how labels are compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Convention {
    /// Every word; labels are cut at the colon.
    #[default]
    Conll18,
    /// Every word; whole labels.
    Conll07,
    /// Skips words made only of Unicode punctuation; whole labels.
    Conllx,
    /// Skips words with one of the Penn Treebank's five punctuation tags; whole labels.
    Ptb,
}

impl Convention {
    const ALL: [Self; 4] = [Self::Conll18, Self::Conll07, Self::Conllx, Self::Ptb];

    /// The name on the command line and in experiments.
    pub fn name(self) -> &'static str {
        ["conll18", "conll07", "conllx", "ptb"][self as usize]
    }

    /// Whether a gold word counts.
    pub fn scores(self, gold: &Sentence, word: usize) -> bool {
        match self {
            _ if gold.value(word, Column::Head).is_none() => false,
            Self::Conll18 | Self::Conll07 => true,
            Self::Conllx => !gold
                .get(word, Column::Form)
                .chars()
                .all(|letter| letter.general_category_group() == GeneralCategoryGroup::Punctuation),
            Self::Ptb => {
                let tag = gold
                    .value(word, Column::Xpos)
                    .unwrap_or(gold.get(word, Column::Upos));
                !matches!(tag, "``" | "''" | ":" | "," | ".")
            }
        }
    }

    /// The part of a label that counts.
    pub fn label(self, label: &str) -> &str {
        match label.split_once(':') {
            Some((universal, _)) if self == Self::Conll18 => universal,
            _ => label,
        }
    }
}

impl FromStr for Convention {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL
            .into_iter()
            .find(|convention| convention.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            format!(
                "the conventions are {}",
                Self::ALL.map(Self::name).join(", ")
            )
        })
    }
}
