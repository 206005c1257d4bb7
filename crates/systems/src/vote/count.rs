//! From the votes on each word to one tree.

use espalier_corpus::tree;
use espalier_learners::best_class;

use crate::decode::trees::chu_liu_edmonds;

/// The weight of any of a member's votes, when all are equal but a tie goes to the earlier member.
pub fn equal_vote(member: usize, _word: usize) -> f32 {
    1.0 - 1e-3 * member as f32
}

/// The tree with the most votes, given each member's heads and labels and the `weight` of its vote on each word.
/// A member that makes a word its own head has no vote on it. A member may give no labels.
/// A word gets none if no member has one that fits a root, or a word that is not one.
pub fn count_votes<'a, L: PartialEq>(
    members: &[(&[usize], &'a [L])],
    weight: impl Fn(usize, usize) -> f32,
) -> (Vec<usize>, Vec<Option<&'a L>>) {
    let nodes = members[0].0.len();
    let mut votes = vec![0.0; nodes * nodes];
    for (member, (heads, _)) in members.iter().enumerate() {
        for word in 1..nodes {
            votes[word * nodes + heads[word]] += weight(member, word);
        }
    }
    let one_root = members
        .iter()
        .all(|(heads, _)| tree::roots(heads).count() <= 1);
    let favourite = |word: usize| {
        best_class(
            &votes[word * nodes..],
            members.iter().map(|(heads, _)| heads[word]),
        )
    };
    let mut heads: Vec<usize> = (0..nodes).filter_map(favourite).collect();
    if !tree::is_tree(&heads) {
        heads = chu_liu_edmonds(nodes - 1, one_root, |head, word| votes[word * nodes + head]);
    }

    // Labels are voted on by the members that chose the head; the others only break ties.
    let label = |word: usize| {
        let support = |label: &L| {
            let backers = members
                .iter()
                .enumerate()
                .filter(|(_, (_, labels))| labels.get(word) == Some(label));
            backers.fold((0.0, 0.0), |(with_head, all), (member, (chosen, _))| {
                let vote = weight(member, word);
                (
                    if chosen[word] == heads[word] {
                        with_head + vote
                    } else {
                        with_head
                    },
                    all + vote,
                )
            })
        };
        let fitting = members.iter().filter(|(chosen, _)| {
            (chosen[word] == 0) == (heads[word] == 0) && (word == 0 || chosen[word] != word)
        });
        fitting
            .filter_map(|(_, labels)| labels.get(word))
            .reduce(|best, other| {
                if other != best && support(other) > support(best) {
                    other
                } else {
                    best
                }
            })
    };
    let labels = (0..nodes).map(label).collect();
    (heads, labels)
}
