//! `transformers` lets a file of settings overrule the BERT normaliser in `tokenizer.json`.

use std::path::Path;

use serde::{Deserialize, Serialize};
use tokenizers::{NormalizerWrapper, Tokenizer};

use super::files::{Configuration, read_json};
use crate::error::Error;

/// What that file says, where it says anything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Normalising {
    do_lower_case: Option<bool>,
    strip_accents: Option<bool>,
    tokenize_chinese_chars: Option<bool>,
}

impl Normalising {
    /// An encoder need not have it.
    pub const FILE: &str = "tokenizer_config.json";

    /// Whether the file matters for the encoder whose configuration is in a folder. It refuses one that cannot be read.
    pub fn matters(folder: &Path) -> Result<bool, Error> {
        Ok(Configuration::read(folder)?.is_like_bert())
    }

    /// That of the encoder in a folder.
    pub fn read(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(Self::FILE);
        if !path.exists() || !Self::matters(folder)? {
            return Ok(Self::default());
        }
        serde_json::from_slice(&read_json(&path)?).map_err(|error| Error::new(&path, error))
    }

    pub(super) fn apply(self, tokeniser: &mut Tokenizer) {
        if let Some(&NormalizerWrapper::BertNormalizer(mut normaliser)) = tokeniser.get_normalizer()
        {
            normaliser.lowercase = self.do_lower_case.unwrap_or(normaliser.lowercase);
            normaliser.strip_accents = self.strip_accents.or(normaliser.strip_accents);
            normaliser.handle_chinese_chars = self
                .tokenize_chinese_chars
                .unwrap_or(normaliser.handle_chinese_chars);
            tokeniser.with_normalizer(Some(normaliser));
        }
    }
}
