/// Scores of spans, indexed by their two ends.
#[derive(Debug, Default)]
struct Chart {
    nodes: usize,
    scores: Vec<f32>,
    splits: Vec<u32>,
}

impl Chart {
    fn reset(&mut self, nodes: usize) {
        self.nodes = nodes;
        self.scores.clear();
        self.scores.resize(nodes * nodes, 0.0);
        self.splits.resize(nodes * nodes, 0);
    }

    #[inline]
    fn get(&self, from: usize, to: usize) -> f32 {
        self.scores[from * self.nodes + to]
    }

    fn split(&self, from: usize, to: usize) -> usize {
        self.splits[from * self.nodes + to] as usize
    }

    #[inline]
    fn set(&mut self, from: usize, to: usize, (score, split): (f32, usize)) {
        self.scores[from * self.nodes + to] = score;
        self.splits[from * self.nodes + to] = split as u32;
    }
}

#[inline]
fn best(splits: impl Iterator<Item = usize>, mut score: impl FnMut(usize) -> f32) -> (f32, usize) {
    let scored = splits.map(|split| (score(split), split));
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).unwrap_or((f32::NEG_INFINITY, 0))
}

/// Eisner's cubic decoder for projective trees with one root, and its extension to adjacent
/// siblings (McDonald and Pereira 2006).
#[derive(Debug, Default)]
pub struct Eisner {
    /// From a head to the far end of all that it dominates on that side.
    complete: Chart,
    /// From a head to a dependent whose far side is still open.
    incomplete: Chart,
    /// Two words, the left one first, whose facing sides are complete and meet.
    facing: Chart,
}

enum Item {
    Complete(usize, usize),
    Incomplete(usize, usize),
    Facing(usize, usize),
}

impl Eisner {
    /// The best heads when a tree's score is the sum of `arc(head, dependent)`.
    pub fn first_order(&mut self, words: usize, mut arc: impl FnMut(usize, usize) -> f32, heads: &mut Vec<usize>) {
        self.fill(words, |charts, head, dependent| {
            (charts.facing.get(head.min(dependent), head.max(dependent)) + arc(head, dependent), 0)
        });
        self.read_tree(words, |root| arc(0, root), heads);
    }

    /// The best heads when a tree's score is the sum of `part(head, sibling, dependent)`.
    pub fn with_siblings(
        &mut self,
        words: usize,
        mut part: impl FnMut(usize, Option<usize>, usize) -> f32,
        heads: &mut Vec<usize>,
    ) {
        self.fill(words, |Self { complete, incomplete, facing }, head, dependent| {
            let (beside_head, between) =
                if head < dependent { (head + 1, head + 1..dependent) } else { (head - 1, dependent + 1..head) };
            // The head itself stands for "no sibling".
            best([head].into_iter().chain(between), |sibling| {
                if sibling == head {
                    return complete.get(dependent, beside_head) + part(head, None, dependent);
                }
                let inner = incomplete.get(head, sibling) + facing.get(sibling.min(dependent), sibling.max(dependent));
                inner + part(head, Some(sibling), dependent)
            })
        });
        self.read_tree(words, |root| part(0, None, root), heads);
    }

    /// `attach` gives an incomplete span's score and its sibling, or 0 where siblings play no part.
    fn fill(&mut self, words: usize, mut attach: impl FnMut(&Self, usize, usize) -> (f32, usize)) {
        for chart in [&mut self.complete, &mut self.incomplete, &mut self.facing] {
            chart.reset(words + 1);
        }
        for (left, right) in (1..words).flat_map(|width| (1..=words - width).map(move |left| (left, left + width))) {
            let meeting = best(left..right, |end| self.complete.get(left, end) + self.complete.get(right, end + 1));
            self.facing.set(left, right, meeting);
            for (head, end, dependents) in [(left, right, left + 1..right + 1), (right, left, left..right)] {
                let attached = attach(self, head, end);
                self.incomplete.set(head, end, attached);
                let closed = best(dependents, |last| self.incomplete.get(head, last) + self.complete.get(last, end));
                self.complete.set(head, end, closed);
            }
        }
    }

    fn read_tree(&self, words: usize, mut as_root: impl FnMut(usize) -> f32, heads: &mut Vec<usize>) {
        let (_, root) =
            best(1..=words, |root| as_root(root) + self.complete.get(root, 1) + self.complete.get(root, words));
        heads.clear();
        heads.resize(words + 1, 0);
        let mut items = vec![Item::Complete(root, 1), Item::Complete(root, words)];
        while let Some(item) = items.pop() {
            match item {
                Item::Complete(head, end) if head == end => {}
                Item::Complete(head, end) => {
                    let last = self.complete.split(head, end);
                    items.extend([Item::Incomplete(head, last), Item::Complete(last, end)]);
                }
                Item::Incomplete(head, dependent) => {
                    heads[dependent] = head;
                    match self.incomplete.split(head, dependent) {
                        0 => items.push(Item::Facing(head, dependent)),
                        none if none == head => {
                            items.push(Item::Complete(dependent, if head < dependent { head + 1 } else { head - 1 }))
                        }
                        sibling => items.extend([Item::Incomplete(head, sibling), Item::Facing(sibling, dependent)]),
                    }
                }
                Item::Facing(one, other) => {
                    let (left, right) = (one.min(other), one.max(other));
                    let end = self.facing.split(left, right);
                    items.extend([Item::Complete(left, end), Item::Complete(right, end + 1)]);
                }
            }
        }
    }
}
