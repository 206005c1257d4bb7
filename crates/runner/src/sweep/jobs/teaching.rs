//! A teacher's pass over unlabelled text, and how a student takes it. This file's code is part of that job's key.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, ensure};
use espalier_corpus::score::TAG_COLUMNS;
use espalier_corpus::{Column, Format, Reader, Sentence, write_sentence};
use espalier_systems::{Model, TextOptions};

use crate::experiment::AnyRecipe;
use crate::parsing::batches::parse_all;

pub const FINGERPRINT: &str = env!("TEACHING_FINGERPRINT");

const SENTENCES_A_REPORT: usize = 256;
const TELLING_BYTES: usize = 16;

fn forms(sentence: &Sentence) -> impl Iterator<Item = &str> {
    sentence.ids().map(|word| sentence.get(word, Column::Form))
}

/// The words alone.
fn bare(sentence: &Sentence) -> Sentence {
    let mut bare = Sentence::default();
    for form in forms(sentence) {
        bare.push_word(form);
    }
    bare
}

/// For a text that was read as paragraphs.
pub fn running_text(paragraphs: &[Sentence]) -> String {
    paragraphs
        .iter()
        .map(|paragraph| forms(paragraph).collect::<Vec<_>>().join(" ") + "\n\n")
        .collect()
}

/// `report` hears of the progress, and can stop the pass.
pub fn parse(
    teacher: &Model,
    text: &[Sentence],
    is_running_text: bool,
    threads: usize,
    report: &dyn Fn(&str) -> Result<()>,
) -> Result<Vec<Sentence>> {
    let mut sentences = if is_running_text {
        teacher
            .tokeniser(TextOptions::default())?
            .split(&running_text(text))?
    } else {
        text.iter().map(bare).collect()
    };
    let all = sentences.len();
    let mut done = 0;
    let mut next_report = 0;
    parse_all(
        &mut teacher.parser().with_threads(threads),
        &mut sentences,
        |_, batch| {
            done += batch.len();
            if done >= next_report {
                next_report = done + SENTENCES_A_REPORT;
                report(&format!("sentence {done}/{all}"))?;
            }
            Ok(())
        },
    )?;
    Ok(sentences)
}

fn letters(text: &str) -> String {
    text.split_whitespace().collect::<String>().to_lowercase()
}

/// Marks each of the `parses` that has a part of a `held_out` sentence, wherever the teacher made its sentences end.
/// Shorter sentences than [`TELLING_BYTES`] are left to be matched whole, since they occur inside others by chance.
fn mark_overlaps(parses: &[Sentence], held_out: &HashSet<String>, is_left_out: &mut [bool]) {
    let mut by_start: HashMap<&[u8], Vec<&[u8]>> = HashMap::new();
    for sentence in held_out
        .iter()
        .map(String::as_bytes)
        .filter(|sentence| sentence.len() >= TELLING_BYTES)
    {
        by_start
            .entry(&sentence[..TELLING_BYTES])
            .or_default()
            .push(sentence);
    }
    // Where each word starts in the whole text, and its sentence.
    let mut text = Vec::new();
    let mut words = Vec::new();
    for (number, parse) in parses.iter().enumerate() {
        for form in forms(parse) {
            words.push((text.len(), number));
            text.extend(letters(form).bytes());
        }
    }
    for (index, &(start, _)) in words.iter().enumerate() {
        let candidates = text
            .get(start..start + TELLING_BYTES)
            .and_then(|opening| by_start.get(opening));
        for sentence in candidates
            .into_iter()
            .flatten()
            .filter(|sentence| text[start..].starts_with(sentence))
        {
            for &(_, number) in words[index..]
                .iter()
                .take_while(|(later, _)| *later < start + sentence.len())
            {
                is_left_out[number] = true;
            }
        }
    }
}

/// The tags and trees as CoNLL-U, less each sentence that is `held_out`, however its words are split or cased.
pub fn keep(parses: &[Sentence], is_running_text: bool, held_out: &[Sentence]) -> Result<String> {
    let whole = |sentence: &Sentence| forms(sentence).map(letters).collect::<String>();
    let held_out: HashSet<String> = held_out.iter().map(whole).collect();
    let mut conllu = Vec::new();
    let mut is_left_out: Vec<bool> = parses
        .iter()
        .map(|parse| held_out.contains(&whole(parse)))
        .collect();
    if is_running_text {
        mark_overlaps(parses, &held_out, &mut is_left_out);
    }
    for (parse, _) in parses
        .iter()
        .zip(is_left_out)
        .filter(|&(_, is_left_out)| !is_left_out)
    {
        let mut kept = bare(parse);
        let tree = parse.tree()?;
        for word in parse.ids() {
            kept.set_arc(word, tree.heads[word], &tree.labels[word]);
            for (_, column) in TAG_COLUMNS {
                kept.set(word, column, parse.get(word, column));
            }
        }
        write_sentence(&kept, Format::Conllu, &mut conllu);
    }
    Ok(String::from_utf8(conllu)?)
}

/// The gold sentences, and then the `taught` ones with only such tags as the gold have.
pub fn join(student: &AnyRecipe, gold: &[Sentence], taught: &[String]) -> Result<Vec<Sentence>> {
    let mut all = gold.to_vec();
    for conllu in taught {
        for sentence in
            Reader::new(conllu.as_bytes(), "the teacher's parse").with_format(Format::Conllu)
        {
            all.push(sentence?);
        }
    }
    let has = |part: &[Sentence], column| {
        part.iter().any(|sentence| {
            sentence
                .ids()
                .any(|word| sentence.value(word, column).is_some())
        })
    };
    let taught = &mut all[gold.len()..];
    ensure!(
        !taught.is_empty(),
        "all of the unlabelled text stands in dev or test, so nothing is left to teach"
    );
    // The student would learn that the right value is none.
    for (name, column) in TAG_COLUMNS
        .into_iter()
        .filter(|&(name, column)| has(gold, column) && !student.hides(name))
    {
        ensure!(
            has(taught, column),
            "the teacher gives no {name}, which the training data has; add it to the student's `hide` to do without it"
        );
    }
    for (_, column) in TAG_COLUMNS
        .into_iter()
        .filter(|&(_, column)| !has(gold, column))
    {
        for sentence in taught.iter_mut() {
            for word in sentence.ids() {
                sentence.set(word, column, "_");
            }
        }
    }
    Ok(all)
}

#[test]
fn running_text_loses_every_sentence_that_shares_a_held_out_one() {
    let read = |text: &str| -> Vec<Sentence> {
        let mut sentences: Vec<_> = Reader::new(text.as_bytes(), "in")
            .with_format(Format::Tokens)
            .map(Result::unwrap)
            .collect();
        for sentence in &mut sentences {
            for word in sentence.ids() {
                sentence.set_arc(word, word - 1, "dep");
            }
        }
        sentences
    };
    let parses = read(
        "Strikes ahead The dragon yawned twice .\nOwls hunt .\nIt rained on\nMonday evening .\nYes , sure\n",
    );
    let held_out = read("the dragon yawned twice .\nIt rained on Monday evening .\nYes\n");
    let openings = |is_running_text| {
        let kept = keep(&parses, is_running_text, &held_out).unwrap();
        kept.split_terminator("\n\n")
            .map(|sentence| sentence.split('\t').nth(1).unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(openings(true), ["Owls", "Yes"]);
    assert_eq!(openings(false).len(), 5);
}
