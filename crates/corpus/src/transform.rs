//! Reversible changes that bring a tree within a parser's reach.
//!
//! They leave marks in the labels. No label from a file holds a tab or a line end, so marks made of
//! those cannot clash with a treebank's own labels.

use crate::tree::{self, Tree};

const ROOT_MARK: &str = "\troot";
/// Follows the label of a lifted word, and is followed by the label of its true head, if that is kept.
const LIFT_MARK: &str = "\n^";
/// Ends the label of each word on the way from a lifted word's new head down to its true one.
const PATH_MARK: &str = "\n_";

/// What the labels keep of a lift (Nivre and Nilsson 2005).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// The lifted word carries the label of its true head.
    Head,
    /// The path to its true head is marked.
    Path,
    /// Both.
    HeadAndPath,
}

/// Lifts the shortest non-projective arc to the grandparent, again and again, until the tree is
/// projective or `is_enough`.
pub fn lift_until(heads: &mut [usize], is_enough: impl Fn(&[usize]) -> bool) {
    loop {
        let offending = tree::non_projective_arcs(heads).into_iter();
        match offending.min_by_key(|&word| heads[word].abs_diff(word)) {
            Some(word) if !is_enough(heads) => heads[word] = heads[heads[word]],
            _ => return,
        }
    }
}

/// Records in the labels how [`lift_until`] changed the `original` heads.
pub fn mark_lifts(tree: &mut Tree, original: &[usize], encoding: Encoding) {
    let plain = tree.labels.clone();
    let mut on_path = vec![false; original.len()];
    for word in (1..original.len()).filter(|&word| tree.heads[word] != original[word]) {
        tree.labels[word] += LIFT_MARK;
        if encoding != Encoding::Path {
            tree.labels[word] += &plain[original[word]];
        }
        let mut node = original[word];
        while encoding != Encoding::Head && node != tree.heads[word] {
            on_path[node] = true;
            node = original[node];
        }
    }
    for (label, _) in tree
        .labels
        .iter_mut()
        .zip(on_path)
        .filter(|(_, is_on)| *is_on)
    {
        *label += PATH_MARK;
    }
}

/// Hangs every later root under the first, and marks its label.
pub fn join_roots(tree: &mut Tree) {
    let roots: Vec<usize> = tree::roots(&tree.heads).collect();
    for &root in roots.iter().skip(1) {
        tree.heads[root] = roots[0];
        tree.labels[root].push_str(ROOT_MARK);
    }
}

/// Whether a label holds anything for [`restore`] to undo.
pub fn is_marked(label: &str) -> bool {
    label.contains(['\t', '\n'])
}

/// Undoes lifts and joined roots as far as the marks tell, and removes the marks. A tree stays a tree.
pub fn restore(tree: &mut Tree) {
    let mut lowering = Lowering {
        on_path: Vec::new(),
        wanted: Vec::new(),
        tree,
    };
    for label in &mut lowering.tree.labels {
        let unmarked = label.strip_suffix(PATH_MARK);
        lowering.on_path.push(unmarked.is_some());
        let rest = unmarked.unwrap_or(label);
        lowering.wanted.push(
            rest.split_once(LIFT_MARK)
                .map(|(_, head_label)| head_label.to_owned()),
        );
        label.truncate(rest.find(LIFT_MARK).unwrap_or(rest.len()));
    }
    // Lowering one word can open the path of another, so the surest matches are all made first.
    for evidence in [Evidence::EndOfPath, Evidence::OnPath, Evidence::Label] {
        while lowering.lower_one(evidence) {}
    }
    for (head, label) in tree
        .heads
        .iter_mut()
        .zip(&mut tree.labels)
        .filter(|(_, label)| label.ends_with(ROOT_MARK))
    {
        label.truncate(label.len() - ROOT_MARK.len());
        *head = 0;
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Evidence {
    EndOfPath,
    OnPath,
    Label,
}

struct Lowering<'a> {
    tree: &'a mut Tree,
    on_path: Vec<bool>,
    /// For each word still to be lowered, its true head's label, or an empty one if that was not kept.
    wanted: Vec<Option<String>>,
}

impl Lowering<'_> {
    fn lower_one(&mut self, evidence: Evidence) -> bool {
        let mut children = vec![Vec::new(); self.wanted.len()];
        for word in 1..children.len() {
            children[self.tree.heads[word]].push(word);
        }
        let found = breadth_first(&children, 0, |_| true)
            .find_map(|word| Some((word, self.true_head(word, &children, evidence)?)));
        found
            .map(|(word, head)| (self.tree.heads[word], self.wanted[word]) = (head, None))
            .is_some()
    }

    /// The first match below the word's present head, outside its own subtree.
    fn true_head(&self, word: usize, children: &[Vec<usize>], evidence: Evidence) -> Option<usize> {
        let wanted = self.wanted[word].as_ref()?;
        let may_enter =
            |node: usize| node != word && (evidence == Evidence::Label || self.on_path[node]);
        breadth_first(children, self.tree.heads[word], may_enter).find(|&node| {
            let has_label = self.tree.labels[node] == *wanted
                || (wanted.is_empty() && evidence != Evidence::Label);
            has_label
                && (evidence != Evidence::EndOfPath
                    || !children[node].iter().any(|&child| self.on_path[child]))
        })
    }
}

/// The nodes below `top`, level by level and from left to right.
fn breadth_first(
    children: &[Vec<usize>],
    top: usize,
    may_enter: impl Fn(usize) -> bool,
) -> impl Iterator<Item = usize> {
    let mut queue = std::collections::VecDeque::from([top]);
    let visit = move || {
        let node = queue.pop_front()?;
        queue.extend(children[node].iter().filter(|&&child| may_enter(child)));
        Some(node)
    };
    std::iter::from_fn(visit).skip(1)
}
