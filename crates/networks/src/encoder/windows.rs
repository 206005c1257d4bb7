//! Overlapping windows over a sentence that is longer than an encoder can see.

use std::ops::Range;

pub struct Window {
    /// The pieces that the encoder is given.
    pub seen: Range<usize>,
    /// Those whose vectors are taken from this window. The rest are context.
    pub kept: Range<usize>,
}

/// Each piece is kept once, with an eighth of a window on both sides where the sentence has that.
pub fn over(pieces: Range<usize>, capacity: usize) -> Vec<Window> {
    let mut windows = Vec::new();
    let mut start = pieces.start;
    let context = capacity / 8;
    while start < pieces.end {
        let first = start
            .saturating_sub(context)
            .min(pieces.end.saturating_sub(capacity))
            .max(pieces.start);
        let seen = first..pieces.end.min(first + capacity);
        let end = if seen.end == pieces.end {
            seen.end
        } else {
            seen.end - context
        };
        windows.push(Window {
            seen,
            kept: start..end,
        });
        start = end;
    }
    windows
}

#[test]
fn each_piece_is_kept_once_and_with_context() {
    for (length, capacity) in (0..120).flat_map(|length| [(length, 6), (length, 32)]) {
        let pieces = 5..5 + length;
        let context = capacity / 8;
        let windows = over(pieces.clone(), capacity);
        assert!(
            windows
                .iter()
                .flat_map(|window| window.kept.clone())
                .eq(pieces.clone())
        );
        for Window { seen, kept } in windows {
            assert!(seen.len() == capacity.min(length));
            assert!(
                seen.start <= kept.start.saturating_sub(context).max(5)
                    && seen.end >= pieces.end.min(kept.end + context)
            );
        }
    }
}
