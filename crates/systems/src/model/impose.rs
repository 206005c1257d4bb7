//! Makes a tree hold the given arcs, where its search could not: they may cross, or be out of a greedy parser's reach.

use crate::decode::trees::chu_liu_edmonds;
use crate::words::labels::Labels;
use crate::words::parse::Parse;

/// It keeps as many of the tree's own arcs as it can, and hangs any other word on an ancestor, or else on a neighbour.
pub fn impose(parse: &mut Parse, names: &Labels) {
    let Parse {
        heads,
        labels,
        allowed,
        ..
    } = parse;
    if !allowed.given.is_on() {
        return;
    }
    let words = heads.len() - 1;
    if (1..=words).any(|word| allowed.given.allows(heads[word], word) == Some(false)) {
        // No sum of the other scores makes up for a given head. A label only speaks against being the root.
        let (by_head, by_label) = (40.0 * words as f32, 10.0 * words as f32);
        let score = |head: usize, word: usize| match allowed.given.allows(head, word) {
            Some(false) if allowed.given.head(word).is_some() => -by_head,
            Some(false) => -by_label,
            _ if head == heads[word] => 4.0,
            _ if head == heads[heads[word]] || word == heads[head] => 2.0,
            _ => f32::from(u8::from(allowed.arc(head, word))) + 0.5 / head.abs_diff(word) as f32,
        };
        let found = chu_liu_edmonds(words, true, score);
        for word in (1..labels.len()).filter(|&word| found[word] != heads[word]) {
            let usual = allowed
                .usual_label(found[word], word)
                .filter(|_| found[word] != 0)
                .map(|(label, _)| label);
            let choices = names.choices(found[word]);
            labels[word] = usual.unwrap_or(if choices.contains(&labels[word]) {
                labels[word]
            } else {
                choices[0]
            });
        }
        *heads = found;
    }
    for (word, label) in labels.iter_mut().enumerate() {
        *label = allowed.given.label(word).unwrap_or(*label);
    }
    allowed.restart_with(&[]);
}
