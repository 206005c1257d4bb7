//! Divides sentences into folds, keeping documents whole.

use std::cmp::Reverse;
use std::collections::HashMap;

use espalier_corpus::Sentence;

/// With at least so many files and no marks in them, each file is a document, as in the Penn Treebank.
const MANY_FILES: usize = 10;
/// Where nothing says what a document is, neighbours are likely to share one. So a run of them stands in, of at most
/// this length, and short enough that each fold gets several.
const LONGEST_RUN: usize = 20;
const RUNS_PER_FOLD: usize = 5;

/// What makes sentences one document. Positions count in the whole list.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Document<'a> {
    Named(&'a str),
    From(usize),
}

/// The positions of each document's sentences.
fn documents(sentences: &[&Sentence], folds: usize) -> Vec<Vec<usize>> {
    let files: Vec<&[&Sentence]> = sentences.chunk_by(|a, b| a.file() == b.file()).collect();
    let run = (sentences.len() / (folds * RUNS_PER_FOLD)).clamp(1, LONGEST_RUN);
    let mut numbers = HashMap::new();
    let mut documents = Vec::<Vec<usize>>::new();
    let mut position = 0;
    for file in &files {
        let has_runs = files.len() < MANY_FILES
            && file
                .iter()
                .all(|sentence| sentence.new_document().is_none());
        let mut current = Document::From(position);
        for (index, sentence) in file.iter().enumerate() {
            match sentence.new_document() {
                Some(id) if !id.is_empty() => current = Document::Named(id),
                Some(_) => current = Document::From(position),
                None if has_runs && index % run == 0 => current = Document::From(position),
                None => {}
            }
            let number = *numbers.entry(current).or_insert(documents.len());
            documents.resize(documents.len().max(number + 1), Vec::new());
            documents[number].push(position);
            position += 1;
        }
    }
    documents
}

/// The positions in each fold, in order. There are fewer folds than `count` only if there are fewer documents.
/// They do not depend on any seed, so every run is scored on the same folds.
pub fn folds(sentences: &[&Sentence], count: usize) -> Vec<Vec<usize>> {
    let mut documents = documents(sentences, count);
    fastrand::Rng::with_seed(1).shuffle(&mut documents);
    documents.sort_by_key(|document| Reverse(document.len()));
    let mut folds = vec![Vec::new(); count.min(documents.len())];
    for document in documents {
        if let Some(smallest) = folds.iter_mut().min_by_key(|fold| fold.len()) {
            smallest.extend(document);
        }
    }
    for fold in &mut folds {
        fold.sort_unstable();
    }
    folds
}

#[test]
fn folds_cover_each_sentence_once_and_keep_documents_whole() {
    let mut rng = fastrand::Rng::with_seed(1);
    for case in 0..200 {
        // A document's id may come again, and its sentences then belong together.
        let mut text = String::new();
        let mut owners = Vec::new();
        for document in 0..rng.usize(1..30) {
            let (mark, owner) = match (case % 3, rng.usize(..20)) {
                (0, id) => (format!("# newdoc id = {id}\n"), Some(id)),
                (1, _) => ("# newdoc\n".to_owned(), Some(document)),
                _ => (String::new(), None),
            };
            let length = rng.usize(1..9);
            text += &(mark + &"1\ta\t_\t_\t_\t_\t0\troot\t_\t_\n\n".repeat(length));
            owners.extend(vec![owner; length]);
        }
        let sentences: Vec<Sentence> = espalier_corpus::Reader::new(text.as_bytes(), "in")
            .map(Result::unwrap)
            .collect();
        let count = rng.usize(2..8);
        let folds = folds(&sentences.iter().collect::<Vec<_>>(), count);

        let mut all = folds.concat();
        all.sort_unstable();
        assert_eq!(all, Vec::from_iter(0..sentences.len()));
        let mut homes = HashMap::new();
        for (number, &position) in folds
            .iter()
            .enumerate()
            .flat_map(|(number, fold)| fold.iter().map(move |at| (number, at)))
        {
            assert!(
                owners[position]
                    .is_none_or(|owner| *homes.entry(owner).or_insert(number) == number)
            );
        }
        assert_eq!(
            folds.len(),
            count.min(if homes.is_empty() {
                sentences.len()
            } else {
                homes.len()
            })
        );
        assert!(folds.iter().all(|fold| !fold.is_empty()));
    }
}
