use std::str::FromStr;

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Universal Dependencies' format, with any columns after the tenth, and CoNLL-U Plus.
    Conllu,
    /// The format of the CoNLL 2006 and 2007 tasks: word lines only.
    Conllx,
    /// The format of the CoNLL 2008 task, with semantic roles. Its split forms are the words.
    Conll2008,
    /// The format of the CoNLL 2009 task, with semantic roles.
    Conll2009,
    /// Form, tag, head and label.
    MaltTab,
    /// Penn Treebank brackets, which become dependencies as they are read. They cannot be written.
    Penn,
    /// A sentence to a line, with spaces between its words. It is never guessed.
    Tokens,
    /// Running text. Reading it takes a model with a tokeniser.
    Text,
}

impl Format {
    pub(crate) fn is_semantic(self) -> bool {
        matches!(self, Self::Conll2008 | Self::Conll2009)
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.to_lowercase().replace(['-', '_'], "").as_str() {
            "conllu" | "conllup" | "conlluplus" => Ok(Self::Conllu),
            "conllx" => Ok(Self::Conllx),
            "conll2008" | "conll08" => Ok(Self::Conll2008),
            "conll2009" | "conll09" => Ok(Self::Conll2009),
            "malttab" => Ok(Self::MaltTab),
            "penn" | "ptb" => Ok(Self::Penn),
            "tokens" => Ok(Self::Tokens),
            "text" | "txt" => Ok(Self::Text),
            _ => Err("the formats are conllu, conllx, conll2008, conll2009, malt-tab, penn, tokens and text".into()),
        }
    }
}
