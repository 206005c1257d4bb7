//! How a stacked parser takes its guide's stored parses. This file's code is part of its jobs' keys.

use anyhow::{Result, ensure};
use espalier_corpus::{Sentence, Tree};

/// Cuts the arcs of all words into a tree for each sentence.
pub fn guide_trees<'a>(
    mut arcs: impl Iterator<Item = (usize, &'a str)>,
    sentences: impl Iterator<Item = &'a Sentence>,
) -> Result<Vec<Tree>> {
    const MISFIT: &str = "the guide's stored parse is of other sentences";
    let mut trees = Vec::new();
    for sentence in sentences {
        let own = [(0, "")]
            .into_iter()
            .chain(arcs.by_ref().take(sentence.len()));
        let (heads, labels): (Vec<_>, _) =
            own.map(|(head, label)| (head, label.to_owned())).unzip();
        ensure!(heads.len() == sentence.len() + 1, MISFIT);
        trees.push(Tree { heads, labels });
    }
    ensure!(arcs.next().is_none(), MISFIT);
    Ok(trees)
}
