//! What parsers that never saw a sentence make of it.

use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Result, ensure};
use espalier_corpus::{Column, Sentence, confidence};
use espalier_systems::{Data, Model, Recipe};
use rayon::prelude::*;

use super::treebank::{Annotated, Arc};
use crate::events::Caller;
use crate::parsing::batches::parse_all;

/// The sentences are halved so many times, and each gets one vote each time.
pub const VOTERS: usize = 10;
const EPOCHS: usize = 4;
const FEWEST_SENTENCES: usize = 10;

#[derive(Clone, Copy)]
pub struct Vote {
    pub arc: Arc,
    pub confidence: f32,
}

/// By sentence and word number.
pub type Votes = Vec<Vec<Vec<Vote>>>;

/// For each of the `parsed` sentences, a vote on each word.
fn vote(
    treebank: &Annotated,
    [learnt, parsed]: [&[usize]; 2],
    seed: u64,
    caller: Caller,
) -> Result<Vec<Vec<Option<Vote>>>> {
    let [train, mut test] = [learnt, parsed].map(|part| {
        Vec::from_iter(
            part.iter()
                .map(|&sentence| treebank.sentences[sentence].clone()),
        )
    });
    let settings = [
        ("epochs", EPOCHS.into()),
        ("partial", true.into()),
        ("constraints", false.into()),
        ("confidence", true.into()),
    ];
    let file = Recipe::new("fast", settings)?
        .train(
            Data::new(&train, &[]).with_cancel(caller.cancel),
            seed,
            &|_| {},
        )?
        .model;
    parse_all(
        &mut Model::from_bytes(&file)?.parser(),
        &mut test,
        |_, _| Ok(caller.check()?),
    )?;
    let of_word = |sentence: &Sentence, word| {
        let arc = Arc {
            head: sentence.head(word).ok()? as u32,
            label: treebank.number(sentence.get(word, Column::Deprel))?,
        };
        Some(Vote {
            arc,
            confidence: confidence::get(sentence, word)? as f32,
        })
    };
    Ok(test
        .iter()
        .map(|sentence| sentence.ids().map(|word| of_word(sentence, word)).collect())
        .collect())
}

/// They are the same for any number of threads.
pub fn collect(treebank: &Annotated, threads: usize, caller: Caller) -> Result<Votes> {
    let annotated = Vec::from_iter(
        (0..treebank.sentences.len())
            .filter(|&sentence| treebank.sentences[sentence].has(Column::Head)),
    );
    ensure!(
        annotated.len() >= FEWEST_SENTENCES,
        "a review learns from the treebank itself, and needs at least {FEWEST_SENTENCES} annotated sentences"
    );
    let mut tasks = Vec::new();
    for seed in 0..VOTERS as u64 {
        let mut first = annotated.clone();
        fastrand::Rng::with_seed(seed).shuffle(&mut first);
        let second = first.split_off(first.len() / 2);
        tasks.extend([(seed, first.clone(), second.clone()), (seed, second, first)]);
    }
    let done = AtomicUsize::new(0);
    let run = |(seed, learnt, parsed): &(u64, Vec<usize>, Vec<usize>)| {
        let votes = vote(treebank, [learnt, parsed], *seed, caller);
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        if done.is_multiple_of(5) {
            caller.note(&format!("{done} of {} parsers have voted", tasks.len()));
        }
        votes
    };
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()?;
    let found: Vec<_> = pool.install(|| {
        tasks
            .par_iter()
            .with_max_len(1)
            .map(run)
            .collect::<Result<_>>()
    })?;

    let mut votes: Votes = treebank
        .words
        .iter()
        .map(|words| vec![Vec::new(); words.len()])
        .collect();
    for ((.., parsed), found) in tasks.iter().zip(found) {
        for (&sentence, of_words) in parsed.iter().zip(found) {
            for (all, vote) in votes[sentence][1..].iter_mut().zip(of_words) {
                all.extend(vote);
            }
        }
    }
    Ok(votes)
}
