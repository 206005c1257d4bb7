//! Scores the semantic roles of a parse.

use espalier_corpus::score::Ratio;
use espalier_corpus::{Error, Sentence, roles};

/// Columns after the tenth need not be roles, so they count only if the gold sentences have predicates and the parse
/// has such columns.
#[derive(Default)]
pub struct RoleScorer {
    gold_has_predicates: bool,
    parse_has_columns: bool,
    first_fault: Option<Error>,
}

impl RoleScorer {
    /// In the order of [`roles::SCORES`].
    pub fn add(&mut self, gold: &Sentence, parse: &Sentence) -> [Ratio; roles::SCORES.len()] {
        match [gold, parse].map(roles::frames) {
            [Err(fault), _] | [_, Err(fault)] => _ = self.first_fault.get_or_insert(fault),
            [Ok(None), _] => {}
            [Ok(Some(gold)), Ok(guess)] => {
                self.gold_has_predicates |= !gold.is_empty();
                self.parse_has_columns |= guess.is_some();
                return roles::score(&gold, &guess.unwrap_or_default());
            }
        }
        Default::default()
    }

    /// Whether the counts mean anything.
    pub fn finish(self) -> Result<bool, Error> {
        let has_roles = self.gold_has_predicates && self.parse_has_columns;
        match self.first_fault {
            Some(fault) if has_roles => Err(fault),
            _ => Ok(has_roles),
        }
    }
}
