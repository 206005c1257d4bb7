use serde::{Deserialize, Serialize};

/// A feature, a class and their weight.
pub type Entry = (u32, u16, i16);

/// Weights kept with their features, so that none collide. Batch learners need that: unlike a
/// perceptron in a hashed table, they cannot learn their way around a collision.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Vec<Entry>", into = "Vec<Entry>")]
pub struct Listed {
    entries: Vec<Entry>,
    /// Where the features with each value of the high bits begin.
    starts: Vec<u32>,
    shift: u32,
}

impl From<Vec<Entry>> for Listed {
    fn from(mut entries: Vec<Entry>) -> Self {
        entries.sort_unstable();
        let bits = (entries.len() / 2).max(2).ilog2();
        let mut starts = vec![0; (1 << bits) + 1];
        for &(feature, ..) in entries.iter() {
            starts[(feature >> (32 - bits)) as usize + 1] += 1;
        }
        for bucket in 1..starts.len() {
            starts[bucket] += starts[bucket - 1];
        }
        Self {
            entries,
            starts,
            shift: 32 - bits,
        }
    }
}

impl From<Listed> for Vec<Entry> {
    fn from(listed: Listed) -> Self {
        listed.entries
    }
}

impl Listed {
    pub fn score(&self, features: &[u32], scale: f32, scores: &mut [f32]) {
        scores.fill(0.0);
        // All buckets of a batch are found before any is read, so that their cache misses overlap.
        for batch in features.chunks(32) {
            let mut ranges = [(0, 0); 32];
            for (range, feature) in ranges.iter_mut().zip(batch) {
                let bucket = (feature >> self.shift) as usize;
                *range = (
                    self.starts[bucket] as usize,
                    self.starts[bucket + 1] as usize,
                );
            }
            for (&feature, &(start, end)) in batch.iter().zip(&ranges) {
                for &(_, class, weight) in self.entries[start..end]
                    .iter()
                    .filter(|entry| entry.0 == feature)
                {
                    if let Some(score) = scores.get_mut(usize::from(class)) {
                        *score += scale * f32::from(weight);
                    }
                }
            }
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.entries) + size_of_val(&*self.starts)
    }
}
