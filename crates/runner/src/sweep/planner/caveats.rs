//! What a reader of a score should know about the data behind it.

use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

use crate::corpora::PartId;
use crate::corpora::overlap::{ALLOW_OVERLAP, MIN_SHARED_WORDS};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Caveat {
    Overlap {
        set: PartId,
        shared: usize,
    },
    /// Sentences that are not held out, and which the experiment allows.
    AllowedOverlap {
        fact: String,
    },
    /// `train-size` asked for more sentences than there are.
    Shortfall {
        source: String,
        wanted: usize,
    },
    /// The sentences in the smallest fold and in the largest.
    UnevenFolds {
        corpus: String,
        sizes: [usize; 2],
    },
    /// A search had no dev part.
    HeldOut {
        source: String,
    },
    /// Its text had to be made up.
    NoSpacing {
        corpus: String,
    },
    /// Its alterations leave a part as it was.
    Unaltered {
        part: PartId,
    },
    /// The final punctuation is gone from a set on which punctuation is scored.
    FewerWords {
        corpus: String,
    },
    /// A comparison has a member that finds its own words.
    OtherWords,
}

const NO_SPACING: &str =
    "The text has the default spacing of its script, since none is recorded in";

/// `provenance.json` has all of a long list, run by run.
fn listed(mut items: Vec<String>) -> String {
    const LONGEST: usize = 12;
    if items.len() > LONGEST {
        let rest = items.split_off(LONGEST - 1);
        items.push(format!("and {} more", rest.len()));
    }
    items.join(", ")
}

/// A sentence for each kind of caveat.
pub fn describe<'a>(caveats: impl IntoIterator<Item = &'a Caveat>) -> Vec<String> {
    let mut overlaps: IndexMap<&PartId, [usize; 2]> = IndexMap::new();
    let mut lists: IndexMap<String, IndexSet<String>> = IndexMap::new();
    for caveat in caveats {
        let (start, item) = match caveat {
            Caveat::Overlap { set, shared } => {
                let [least, most] = overlaps.entry(set).or_insert([*shared; 2]);
                *least = *shared.min(least);
                *most = *shared.max(most);
                continue;
            }
            Caveat::AllowedOverlap { fact } => {
                (format!("These scores say nothing of new text. The experiment has {ALLOW_OVERLAP} = true, and"), fact.clone())
            }
            Caveat::Shortfall { source, wanted } => {
                ("All sentences were used where train-size asks for more:".to_owned(), format!("{wanted} of {source}"))
            }
            Caveat::UnevenFolds { corpus, sizes: [least, most] } => (
                "Whole documents make the folds uneven:".to_owned(),
                format!("{least} to {most} sentences in {corpus}"),
            ),
            Caveat::Unaltered { part } => ("These alterations change nothing:".to_owned(), format!("{} in {part}", part.altered)),
Caveat::FewerWords { corpus } => (
    "Punctuation is scored, so a score without the final marks is over fewer words. The convention conllx scores none. This concerns".to_owned(),
    corpus.clone(),
),
Caveat::NoSpacing { corpus } => (NO_SPACING.to_owned(), corpus.clone()),
            Caveat::OtherWords => (
                "Where members have different words, an oracle chooses for each stretch whose ends they share. These cannot be formed:".to_owned(),
                "the reparsed combination, unless all found the same words; the word oracle; and the agreement".to_owned(),
            ),
            Caveat::HeldOut { source } => {
                ("With no dev part, a search was scored on a tenth of train in".to_owned(), source.clone())
            }
        };
        lists.entry(start).or_default().insert(item);
    }
    let mut notes: Vec<String> = lists
        .into_iter()
        .map(|(start, items)| format!("{start} {}.", listed(Vec::from_iter(items))))
        .collect();
    let count = |(set, [least, most]): (&PartId, [usize; 2])| {
        format!(
            "{}{most} in {set}",
            if least < most { "up to " } else { "" }
        )
    };
    let counts: Vec<String> = overlaps.into_iter().map(count).collect();
    if !counts.is_empty() {
        notes.push(format!(
            "Sentences of {MIN_SHARED_WORDS} or more words that also stand in the training data: {}.",
            listed(counts)
        ));
    }
    notes
}
