//! Parses with a network in 8 bits, and remembers what it has made of each form.

use std::cmp::Reverse;
use std::collections::HashMap;

use espalier_features::long_hash;
use espalier_networks::biaffine::Network;
use espalier_networks::bytes::{ByteNetwork, Forms, Workspace};
use espalier_networks::encoder::PieceTable;

use super::codec::place;
use super::decode::Decoder;
use crate::error::Error;
use crate::words::parse::Parse;
use crate::words::{Field, Words};

/// Once there are more, all are forgotten. The frequent ones are soon back.
const MAX_FORMS: usize = 20_000;
/// So many sentences are read side by side. The states of more would not stay in the processor's cache.
const GROUP: usize = 16;

#[derive(Default)]
pub struct Scratch {
    /// Each form's number, by the hash of all that the network reads of it.
    numbers: HashMap<u64, usize>,
    forms: Forms,
    space: Workspace,
}

fn key(words: &Words, word: usize) -> u64 {
    let add = |key: u64, &field| match words.get(word, field) {
        "" => key.rotate_left(7),
        tag => key.rotate_left(7) ^ long_hash(tag),
    };
    Field::TAGS
        .iter()
        .fold(long_hash(words.get(word, Field::Form)), add)
}

impl Scratch {
    pub fn parse(
        &mut self,
        (network, rounded): (&Network, &ByteNetwork),
        pieces: Option<&PieceTable>,
        decoder: &mut Decoder,
        sentences: &mut [(&Words, &mut Parse)],
    ) -> Result<(), Error> {
        sentences.sort_by_key(|(words, _)| Reverse(words.len()));
        for group in sentences.chunks_mut(GROUP) {
            if self.numbers.len() > MAX_FORMS {
                self.numbers.clear();
                self.forms.clear();
            }
            let (mut numbers, mut new) = (Vec::new(), Vec::new());
            for &(words, _) in group.iter() {
                for word in words.ids() {
                    let next = self.numbers.len();
                    let number = *self.numbers.entry(key(words, word)).or_insert(next);
                    new.extend((number == next).then_some((words, word)));
                    numbers.push(number);
                }
            }
            self.forms.add(
                network,
                rounded,
                &decoder.codec.of_words(&new, pieces, || false),
            );
            let rows = Vec::from_iter(
                place(group.iter().map(|&(words, _)| words))
                    .into_iter()
                    .map(|(_, rows)| rows),
            );
            decoder.decode(
                &mut rounded.read(&self.forms, &numbers, &rows, &mut self.space),
                group,
            )?;
        }
        Ok(())
    }
}
