//! What a vote on one sentence can see.

use espalier_corpus::{Column, Sentence, Tree};

/// The members' parses of one sentence. It has no place for the gold tree.
#[derive(Clone, Debug)]
pub struct Ballot<'a> {
    /// As the first member left it. Only its tags are read.
    pub sentence: &'a Sentence,
    /// One for each member, over the words of that sentence. A word that is its own head has no vote from that member.
    pub trees: Vec<&'a Tree>,
}

impl Ballot<'_> {
    /// Empty for the artificial root, and if no column may be read.
    pub(super) fn tag(&self, word: usize, column: Option<Column>) -> &str {
        column
            .filter(|_| word > 0)
            .map_or("", |column| self.sentence.get(word, column))
    }
}
