//! Learns which of the arcs that the members propose for a word is right, from the dev words on which they disagree.

use espalier_corpus::{Column, Tree};
use espalier_features::{combine, hash};
use espalier_learners::{Ranker, Rankings, Valued};

use super::ballot::Ballot;

const COST: f64 = 0.3;
/// The value of the sparse features, which makes their weights cost more.
const SPARSE: f32 = 0.5;
const LONGEST_DISTANCE: usize = 8;

/// For each different arc to a word, the first member that proposes it.
fn proposers(ballot: &Ballot, word: usize) -> Vec<usize> {
    let arc = |member: usize| {
        (
            ballot.trees[member].heads[word],
            &ballot.trees[member].labels[word],
        )
    };
    let is_first = |&member: &usize| (0..member).all(|earlier| arc(earlier) != arc(member));
    let has_head = |&member: &usize| ballot.trees[member].heads[word] != word;
    (0..ballot.trees.len())
        .filter(has_head)
        .filter(is_first)
        .collect()
}

fn features(ballot: &Ballot, tags: Option<Column>, word: usize, proposer: usize) -> Vec<Valued> {
    let head = ballot.trees[proposer].heads[word];
    let name = &ballot.trees[proposer].labels[word];
    let label = hash(name);
    let [tag, head_tag] = [word, head].map(|node| hash(ballot.tag(node, tags)));
    let side = u32::from(head < word) + u32::from(head == 0);
    let distance = if head == 0 {
        0
    } else {
        head.abs_diff(word).min(LONGEST_DISTANCE)
    };

    let mut features = Vec::new();
    let mut add = |kind: &str, parts: &[u32], value| {
        features.push((
            parts.iter().fold(hash(kind), |id, &part| combine(id, part)),
            value,
        ));
    };
    let mut counts = [0; 3];
    for (member, tree) in (0..).zip(&ballot.trees) {
        let has_head = tree.heads[word] == head;
        let has_label = tree.labels[word] == *name;
        for (kind, agrees) in (0..).zip([has_head, has_label, has_head && has_label]) {
            if agrees {
                add("member", &[kind, member], 1.0);
                counts[kind as usize] += 1;
            }
        }
    }
    for (kind, count) in (0..).zip(counts) {
        add("count", &[kind, count], 1.0);
    }
    add("bias", &[], 1.0);
    add("label", &[label], SPARSE);
    add("distance", &[distance as u32], SPARSE);
    add("pattern", &[tag, label, head_tag, side], SPARSE);
    features
}

/// The last, which has no features, stands for an arc that no member proposes.
fn candidates(
    ballot: &Ballot,
    tags: Option<Column>,
    word: usize,
    proposers: &[usize],
) -> Vec<Vec<Valued>> {
    let proposed = proposers
        .iter()
        .map(|&proposer| features(ballot, tags, word, proposer));
    proposed.chain([Vec::new()]).collect()
}

pub fn fit(dev: &[(&Ballot, &Tree)], tags: Option<Column>) -> Ranker {
    let mut rankings = Rankings::default();
    for (ballot, gold) in dev {
        for word in 1..gold.heads.len() {
            let proposers = proposers(ballot, word);
            if proposers.len() <= 1 {
                continue;
            }
            let is_right = |&member: &usize| {
                let tree = ballot.trees[member];
                let has_label = gold.labels[word] == "_" || tree.labels[word] == gold.labels[word];
                tree.heads[word] == gold.heads[word] && has_label
            };
            let right = proposers
                .iter()
                .position(is_right)
                .unwrap_or(proposers.len());
            rankings.push(&candidates(ballot, tags, word, &proposers), right);
        }
    }
    Ranker::train(rankings, COST)
}

/// Each member's vote on a word. An arc weighs the probability of its best label, and the member that proposes that
/// label casts all of it.
pub fn weights(ranker: &Ranker, ballot: &Ballot, tags: Option<Column>, word: usize) -> Vec<f32> {
    let mut weights = vec![0.0; ballot.trees.len()];
    let proposers = proposers(ballot, word);
    if let [only] = proposers[..] {
        weights[only] = 1.0;
        return weights;
    }
    let probabilities = ranker.probabilities(&candidates(ballot, tags, word, &proposers));
    let mut ranked: Vec<(usize, f64)> = proposers.into_iter().zip(probabilities).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let head = |member: usize| ballot.trees[member].heads[word];
    for (place, &(member, probability)) in ranked.iter().enumerate() {
        if ranked[..place]
            .iter()
            .all(|&(better, _)| head(better) != head(member))
        {
            weights[member] = probability as f32;
        }
    }
    weights
}
