/// One fact about a node of a [`Forest`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Head,
    Leftmost,
    SecondLeftmost,
    Rightmost,
    SecondRightmost,
    /// The neighbours in the sentence.
    Previous,
    Next,
    /// The neighbours among the words that are still in play.
    Before,
    After,
    /// The label's id plus one, or 0 for none.
    Label,
    LeftCount,
    RightCount,
    /// A bit for each label among the children, modulo 32.
    LeftLabels,
    RightLabels,
    /// The child that marks its case or its clause. Only [`Forest::adopt`] sets it.
    Marker,
    /// The word that the node stands for: its own number, unless it is a [copy](Forest::copy).
    Word,
}

impl Slot {
    /// For the left and then the right: the outermost child, the one before it, and the children's number and labels.
    pub(super) const SIDES: [[Self; 4]; 2] = [
        [
            Self::Leftmost,
            Self::SecondLeftmost,
            Self::LeftCount,
            Self::LeftLabels,
        ],
        [
            Self::Rightmost,
            Self::SecondRightmost,
            Self::RightCount,
            Self::RightLabels,
        ],
    ];
}

/// The slots that lead to another word, by their names in templates.
pub const LINKS: &[(&str, Slot)] = &[
    ("head", Slot::Head),
    ("lc", Slot::Leftmost),
    ("lc2", Slot::SecondLeftmost),
    ("rc", Slot::Rightmost),
    ("rc2", Slot::SecondRightmost),
    ("prev", Slot::Previous),
    ("next", Slot::Next),
    ("before", Slot::Before),
    ("after", Slot::After),
    ("marker", Slot::Marker),
];

/// The slots that end a path.
pub const VALUES: &[(&str, Slot)] = &[
    ("dep", Slot::Label),
    ("lefts", Slot::LeftCount),
    ("rights", Slot::RightCount),
    ("ldeps", Slot::LeftLabels),
    ("rdeps", Slot::RightLabels),
];

/// A tree under construction, in which every change can be undone.
///
/// Node 0 is the root and node n + 1 is "no word". Its links lead back to itself, so a path of
/// any length can be followed without a test.
#[derive(Clone, Debug, Default)]
pub struct Forest {
    nodes: Vec<[u32; 16]>,
    absent: usize,
    journal: Vec<(u32, Slot, u32)>,
}

impl Forest {
    /// Starts again with `words` unattached words, all in play.
    pub fn reset(&mut self, words: usize) {
        let absent = words as u32 + 1;
        let mut blank = [0; 16];
        for &(_, link) in LINKS.iter() {
            blank[link as usize] = absent;
        }
        blank[Slot::Word as usize] = absent;
        self.absent = words + 1;
        self.journal.clear();
        self.nodes.clear();
        self.nodes.resize(words + 2, blank);
        for (word, node) in (0..absent).zip(&mut self.nodes) {
            let previous = if word <= 1 { absent } else { word - 1 };
            node[Slot::Previous as usize] = previous;
            node[Slot::Before as usize] = previous;
            node[Slot::Next as usize] = word + 1;
            node[Slot::After as usize] = word + 1;
            node[Slot::Word as usize] = word;
        }
    }

    /// The node that stands for no word.
    #[inline]
    pub fn absent(&self) -> usize {
        self.absent
    }

    #[inline]
    pub fn get(&self, node: usize, slot: Slot) -> usize {
        self.nodes[node][slot as usize] as usize
    }

    #[inline]
    pub(super) fn rows(&self) -> &[[u32; 16]] {
        &self.nodes
    }

    #[inline]
    pub(super) fn has_copies(&self) -> bool {
        self.nodes.len() > self.absent + 1
    }

    /// The word that a link leads to, if there is one.
    #[inline]
    pub fn follow(&self, node: usize, link: Slot) -> Option<usize> {
        Some(self.get(node, link)).filter(|&reached| reached != self.absent())
    }

    #[inline]
    pub fn children(&self, node: usize) -> usize {
        self.get(node, Slot::LeftCount) + self.get(node, Slot::RightCount)
    }

    #[inline]
    fn set(&mut self, node: usize, slot: Slot, value: usize) {
        let old = std::mem::replace(&mut self.nodes[node][slot as usize], value as u32);
        self.journal.push((node as u32, slot, old));
    }

    /// Adds an arc. Children may come in any order.
    #[inline]
    pub fn attach(&mut self, head: usize, dependent: usize) {
        self.set(dependent, Slot::Head, head);
        let (outer, second, count) = if dependent < head {
            (Slot::Leftmost, Slot::SecondLeftmost, Slot::LeftCount)
        } else {
            (Slot::Rightmost, Slot::SecondRightmost, Slot::RightCount)
        };
        let is_beyond = |link| {
            self.follow(head, link)
                .is_none_or(|child| child.abs_diff(head) < dependent.abs_diff(head))
        };
        if is_beyond(outer) {
            self.set(head, second, self.get(head, outer));
            self.set(head, outer, dependent);
        } else if is_beyond(second) {
            self.set(head, second, dependent);
        }
        self.set(head, count, self.get(head, count) + 1);
    }

    /// Labels the arc to an attached word.
    #[inline]
    pub fn label(&mut self, dependent: usize, label: usize) {
        let head = self.get(dependent, Slot::Head);
        let side = if dependent < head {
            Slot::LeftLabels
        } else {
            Slot::RightLabels
        };
        self.set(dependent, Slot::Label, label + 1);
        self.set(head, side, self.get(head, side) | 1 << (label % 32));
    }

    /// A new node like this one. States of a beam share all nodes but those that they copy and change.
    #[inline]
    pub fn copy(&mut self, node: usize) -> usize {
        self.nodes.push(self.nodes[node]);
        self.nodes.len() - 1
    }

    /// Changes one slot. It cannot be undone.
    #[inline]
    pub fn put(&mut self, node: usize, slot: Slot, value: usize) {
        self.nodes[node][slot as usize] = value as u32;
    }

    /// Adds a labelled child beyond all others on its side. It serves copies too, but cannot be undone.
    #[inline]
    pub fn adopt(
        &mut self,
        head: usize,
        dependent: usize,
        is_right: bool,
        label: usize,
        is_marker: bool,
    ) {
        let [outer, second, count, labels] =
            Slot::SIDES[usize::from(is_right)].map(|slot| slot as usize);
        self.put(dependent, Slot::Head, self.get(head, Slot::Word));
        self.put(dependent, Slot::Label, label + 1);
        let node = &mut self.nodes[head];
        node[second] = node[outer];
        node[outer] = dependent as u32;
        node[count] += 1;
        node[labels] |= 1 << (label % 32);
        node[Slot::Marker as usize] = if is_marker {
            dependent as u32
        } else {
            node[Slot::Marker as usize]
        };
    }

    /// Takes a word out of play, so that its neighbours meet.
    #[inline]
    pub fn retire(&mut self, word: usize) {
        let before = self.get(word, Slot::Before);
        let after = self.get(word, Slot::After);
        // The root's `After` is the first word in play.
        self.set(
            if before == self.absent() { 0 } else { before },
            Slot::After,
            after,
        );
        if after != self.absent() {
            self.set(after, Slot::Before, before);
        }
    }

    /// A point in time to [`undo`](Self::undo) to.
    #[inline]
    pub fn mark(&self) -> usize {
        self.journal.len()
    }

    #[inline]
    pub fn undo(&mut self, mark: usize) {
        for (node, slot, old) in self.journal.drain(mark..).rev() {
            self.nodes[node as usize][slot as usize] = old;
        }
    }

    /// Each node's head, with 0 for the words that have none.
    pub fn heads(&self) -> impl Iterator<Item = usize> {
        (0..self.absent()).map(|node| self.follow(node, Slot::Head).unwrap_or(0))
    }

    /// Each node's label id.
    pub fn labels(&self) -> impl Iterator<Item = usize> {
        (0..self.absent()).map(|node| self.get(node, Slot::Label).saturating_sub(1))
    }
}
