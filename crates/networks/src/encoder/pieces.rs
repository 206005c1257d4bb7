//! From words to the pieces that an encoder knows.

use std::path::{Path, PathBuf};

use tokenizers::decoders::byte_level::ByteLevel;
use tokenizers::{Decoder, Tokenizer};

use super::files::{Configuration, TOKENISER, read_json};
use super::normalising::Normalising;
use crate::error::Error;

/// A longer word, which is no word, keeps its start.
const MAX_WORD_BYTES: usize = 1024;
const MAX_WORD_PIECES: usize = 64;

pub struct Pieces {
    path: PathBuf,
    tokeniser: Tokenizer,
    /// RoBERTa's pieces hold the space before a word.
    prefix: &'static str,
    /// What opens and closes every input.
    pub brackets: [u32; 2],
    unknown: u32,
    known: usize,
}

impl Pieces {
    /// The weights have a vector for so many `known` pieces.
    pub fn read(
        folder: &Path,
        configuration: &Configuration,
        normalising: Normalising,
        known: usize,
    ) -> Result<Self, Error> {
        let path = folder.join(TOKENISER);
        let failed = |error: tokenizers::Error| Error::new(&path, error);
        let mut tokeniser = Tokenizer::from_bytes(read_json(&path)?).map_err(failed)?;
        tokeniser
            .with_truncation(None)
            .map_err(failed)?
            .with_padding(None);
        normalising.apply(&mut tokeniser);
        // A text that spells `</s>` has those four characters.
        tokeniser.set_encode_special_tokens(true);
        let brackets =
            <[u32; 2]>::try_from(tokeniser.encode("", true).map_err(failed)?.get_ids()).ok();
        let unknown = ["[UNK]", "<unk>"]
            .into_iter()
            .find_map(|name| tokeniser.token_to_id(name));
        let are_known = |(brackets, unknown): &([u32; 2], u32)| {
            brackets
                .iter()
                .chain([unknown])
                .all(|&id| (id as usize) < known)
        };
        let (brackets, unknown) = brackets
            .zip(unknown)
            .filter(are_known)
            .ok_or_else(|| Error::new(&path, "it lacks the special pieces of BERT or RoBERTa"))?;
        let prefix = if configuration.model_type == "roberta" {
            " "
        } else {
            ""
        };
        Ok(Self {
            path,
            tokeniser,
            prefix,
            brackets,
            unknown,
            known,
        })
    }

    /// The text of each piece that has one, by its number. One that starts a word has a space before it.
    pub fn spellings(&self) -> Vec<Option<String>> {
        let names = Vec::from_iter((0..self.known as u32).map(|id| self.tokeniser.id_to_token(id)));
        let is_marked_by = |mark: &str| {
            20 * names
                .iter()
                .flatten()
                .filter(|name| name.starts_with(mark))
                .count()
                > names.len()
        };
        let (has_bytes, marks_starts) = (is_marked_by("Ġ"), is_marked_by("▁"));
        let spell = |name: &String| match name.strip_prefix("##") {
            _ if has_bytes => ByteLevel::default()
                .decode(vec![name.clone()])
                .ok()
                .filter(|text| !text.contains(char::REPLACEMENT_CHARACTER)),
            _ if marks_starts => Some(name.replace('▁', " ")),
            Some(rest) => Some(rest.to_owned()),
            None => Some(format!(" {name}")),
        };
        let special = self.tokeniser.get_added_vocabulary();
        names
            .iter()
            .map(|name| {
                name.as_ref()
                    .filter(|name| !special.is_special_token(name))
                    .and_then(spell)
            })
            .collect()
    }

    /// Never none: a word that gives no pieces is unknown.
    pub fn of(&self, word: &str) -> Result<Vec<u32>, Error> {
        let text = [
            self.prefix,
            &word[..word.floor_char_boundary(MAX_WORD_BYTES)],
        ]
        .concat();
        let encoding = self
            .tokeniser
            .encode_fast(text, false)
            .map_err(|error| Error::new(&self.path, error))?;
        match encoding.get_ids() {
            [] => Ok(vec![self.unknown]),
            ids if ids.iter().all(|&id| (id as usize) < self.known) => {
                Ok(ids.iter().copied().take(MAX_WORD_PIECES).collect())
            }
            _ => Err(Error::new(
                &self.path,
                "it has more pieces than the weights have vectors",
            )),
        }
    }
}
