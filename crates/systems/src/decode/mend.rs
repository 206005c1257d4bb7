//! Brings a finished tree within the constraints, where a decoder did not ask them or was left with no allowed choice.
//!
//! From the root down, a word with a forbidden arc takes the usual label for its tags, or else moves up to a head for
//! which there is one. Failing that it takes any common label, and else stays as it is.

use crate::words::parse::Parse;

fn children(heads: &[usize], head: usize) -> Vec<usize> {
    // Most words have none, and this search is far quicker than the next.
    if !heads.contains(&head) {
        return Vec::new();
    }
    let mut children: Vec<usize> = (1..heads.len())
        .filter(|&word| heads[word] == head)
        .collect();
    // Of two that exclude each other, the nearer keeps its label.
    children.sort_by_key(|word| word.abs_diff(head));
    children
}

fn subtree_size(heads: &[usize], top: usize) -> usize {
    let is_below = |&word: &usize| {
        std::iter::successors(Some(word), |&at| Some(heads[at]).filter(|&up| up != 0))
            .any(|at| at == top)
    };
    (1..heads.len()).filter(is_below).count()
}

/// Gives a forbidden root's place to the nearest allowed word below it that has the most words under it.
fn replace_root(parse: &mut Parse) {
    let Parse {
        heads,
        labels,
        allowed,
        ..
    } = parse;
    let [old] = children(heads, 0)[..] else {
        return;
    };
    let mut level = vec![old];
    while !level.is_empty() && !level.iter().any(|&word| allowed.arc(0, word)) {
        level = level
            .iter()
            .flat_map(|&word| children(heads, word))
            .collect();
    }
    // A given label has a say in `arc`, and a given head keeps the tree from coming here.
    let candidates = level
        .into_iter()
        .filter(|&word| word != old && allowed.arc(0, word));
    let Some(new) = candidates.max_by_key(|&word| subtree_size(heads, word)) else {
        return;
    };
    for child in children(heads, old) {
        heads[child] = new;
    }
    (heads[old], heads[new]) = (new, 0);
    labels.swap(old, new);
    if let Some((usual, _)) = allowed.usual_label(new, old) {
        labels[old] = usual;
    }
    labels[old] = allowed.given.label(old).unwrap_or(labels[old]);
}

/// With `keeps_heads`, only labels change.
pub fn mend(parse: &mut Parse, keeps_heads: bool) {
    if parse.allowed.has_accepted(&parse.heads) {
        return;
    }

    parse.allowed.restart_with(&parse.heads);
    if !keeps_heads && !parse.allowed.given.has_heads() {
        replace_root(parse);
    }
    // A word that has lost its last child may need another label.
    while mend_arcs(parse, keeps_heads) {}
}

/// Says whether a word has moved. Words only move up, so that comes to an end.
fn mend_arcs(
    Parse {
        heads,
        labels,
        allowed,
        ..
    }: &mut Parse,
    keeps_heads: bool,
) -> bool {
    allowed.restart_with(heads);
    let mut has_moved = false;
    let mut waiting = std::collections::VecDeque::from(children(heads, 0));
    while let Some(word) = waiting.pop_front() {
        waiting.extend(children(heads, word));
        if !allowed.label(heads[word], word, labels[word]) {
            let above = std::iter::successors(Some(heads[word]), |&head| {
                Some(heads[head])
                    .filter(|&up| up != 0 && !keeps_heads && allowed.given.head(word).is_none())
            });
            let arc_from = |head: usize| {
                let own = Some(labels[word]).filter(|&label| allowed.label(head, word, label));
                Some((
                    head,
                    own.or(allowed.usual_label(head, word).map(|(label, _)| label))?,
                ))
            };
            let mut options: Vec<(usize, usize)> = above.clone().filter_map(arc_from).collect();
            if options.is_empty() {
                options.extend(
                    above.filter_map(|head| Some((head, allowed.substitutes(head, word).next()?))),
                );
            }
            // A word under a function word most often has the right label, and belongs one step higher.
            let is_lifted_whole = |&&(head, label): &&(usize, usize)| {
                head == heads[heads[word]] && label == labels[word]
            };
            let is_under_leaf = allowed.substitutes(heads[word], word).next().is_none();
            if let Some(&(head, label)) = options
                .iter()
                .find(is_lifted_whole)
                .filter(|_| is_under_leaf)
                .or(options.first())
            {
                has_moved |= head != heads[word];
                // Marks and other leaves beyond it would be left with crossing arcs.
                let old = heads[word];
                let is_beyond =
                    |other: usize| head != old && (old < word) == (word < other) && other != word;
                for other in children(heads, old)
                    .into_iter()
                    .filter(|&other| is_beyond(other))
                {
                    if !heads.contains(&other)
                        && allowed.given.head(other).is_none()
                        && allowed.label(head, other, labels[other])
                    {
                        heads[other] = head;
                    }
                }
                (heads[word], labels[word]) = (head, label);
            }
        }
        allowed.add(heads[word], word, labels[word]);
    }
    has_moved
}
