//! Reads sentences of any lengths side by side, with no padding.

use std::ops::Range;

/// The order in which one direction reads the words.
pub struct Schedule {
    /// The words' rows, step after step.
    pub words: Vec<usize>,
    /// Each step's places in `words`.
    pub steps: Vec<Range<usize>>,
}

impl Schedule {
    pub fn new(sentences: &[Range<usize>], is_backward: bool) -> Self {
        let mut sorted = sentences.to_vec();
        sorted.sort_by_key(|rows| std::cmp::Reverse(rows.len()));
        let mut words = Vec::new();
        let mut steps = Vec::new();
        for step in 0..sorted.first().map_or(0, Range::len) {
            let start = words.len();
            let running = sorted.iter().take_while(|rows| rows.len() > step);
            words.extend(running.map(|rows| {
                if is_backward {
                    rows.end - 1 - step
                } else {
                    rows.start + step
                }
            }));
            steps.push(start..words.len());
        }
        Self { words, steps }
    }

    /// The places of the same sentences one step earlier.
    pub fn before(&self, step: usize) -> Option<Range<usize>> {
        let start = self.steps[step.checked_sub(1)?].start;
        Some(start..start + self.steps[step].len())
    }
}
