//! What is found by setting parses of the gold words side by side, a batch of sentences at a time.

use std::io::Write;

use anyhow::{Context, Result};
use espalier_corpus::alignment::Stretch;
use espalier_corpus::score::Ratio;
use espalier_corpus::{AtomicFile, Sentence};
use espalier_systems::Reparser;

use super::{CompareOptions, TESTED};
use crate::calls::gold::{GoldFile, Stream};
use crate::calls::slices::BATCH_WORDS;
use crate::corpora;
use crate::results::examples::Examples;
use crate::scoring::{self, Ensemble, Poll, Scored, Scorer};

const CHANGED: &str = "a file changed while it was compared";

#[derive(Default)]
pub struct Combined {
    pub reparse: Scored,
    pub word_oracle: Scored,
    /// For each pair: the words with the same head, and with the same arc.
    pub agreements: Vec<[Ratio; 2]>,
    /// For each parse, the sentences that it alone gets right, counted from 1.
    pub only_right: Vec<Vec<usize>>,
    pub examples: Examples,
}

impl Combined {
    /// It also writes the reparsed sentences, if the options ask for them.
    pub fn of(
        gold: &GoldFile,
        mut parses: Vec<Stream>,
        names: &[&str],
        reparser: &Reparser,
        options: &CompareOptions,
    ) -> Result<Self> {
        let mut combined = Self {
            agreements: vec![Default::default(); scoring::pairs(names.len()).count()],
            only_right: vec![Vec::new(); names.len()],
            ..Self::default()
        };
        let mut scorer = Scorer::new(options.convention, gold.survey.clone(), None, true)
            .with_series_of(&TESTED);
        let mut output = options
            .output
            .as_deref()
            .map(AtomicFile::create)
            .transpose()?;
        let mut gold_left = gold.sentences()?;
        let mut earlier_sentences = 0;
        while let Some(sentences) = next_batch(&mut gold_left)? {
            let mut members: Vec<Vec<Sentence>> = Vec::new();
            for parse in &mut parses {
                members.push(parse.take(sentences.len()).collect::<Result<_, _>>()?);
            }
            for parse in members.iter_mut().flatten() {
                gold.survey.spellings.respell(parse);
            }
            let members = Vec::from_iter(members.iter().map(Vec::as_slice));
            let ensemble = Ensemble::of(&Vec::from_iter(&sentences), &members, options.convention)?
                .context(CHANGED)?;
            combined.count(&ensemble, earlier_sentences);
            if options.examples {
                combined.examples.add(&ensemble, names, &sentences);
            }

            // The first parser gives the other columns, so that no gold tag is passed off as a prediction.
            let reparsed = Poll::new(&members).context(CHANGED)?.reparse(reparser);
            if let Some((file, path)) = output.as_mut().zip(options.output.as_ref()) {
                file.write_all(corpora::to_conllu(&reparsed).as_bytes())
                    .with_context(|| path.display().to_string())?;
            }
            for (gold, parse) in sentences.iter().zip(reparsed) {
                scorer.add(&mut Stretch::of_pair(gold, parse))?;
            }
            earlier_sentences += sentences.len();
        }
        combined.reparse = scorer.finish()?;
        output.map(AtomicFile::commit).transpose()?;
        Ok(combined)
    }

    fn count(&mut self, ensemble: &Ensemble, earlier_sentences: usize) {
        for win in ensemble.sole_wins() {
            self.only_right[win.member].push(earlier_sentences + win.sentence + 1);
        }
        for (sums, (_, [head, arc])) in self.agreements.iter_mut().zip(ensemble.agreements()) {
            sums[0] += head;
            sums[1] += arc;
        }
        for (name, mut total) in scoring::word_oracle(ensemble).totals {
            total += self
                .word_oracle
                .totals
                .get(&name)
                .copied()
                .unwrap_or_default();
            self.word_oracle.add_total(&name, total);
        }
    }
}

fn next_batch(sentences: &mut Stream) -> Result<Option<Vec<Sentence>>> {
    let mut batch = Vec::new();
    let mut words = 0;
    while words < BATCH_WORDS
        && let Some(sentence) = sentences.next().transpose()?
    {
        words += sentence.len();
        batch.push(sentence);
    }
    Ok((!batch.is_empty()).then_some(batch))
}
