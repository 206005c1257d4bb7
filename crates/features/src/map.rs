use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::lanes::{LANES, Lanes};

/// The feature map between templates and a linear model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    /// The features as they are.
    First,
    /// Every feature and every pair of them: the explicit form of a degree-two polynomial kernel
    /// (Ciaramita and Attardi 2007, section 3.4).
    Second,
}

/// The product of two random odd numbers is as random in its high bits, and costs one instruction.
#[inline]
fn pair(first: u32, second: u32) -> u32 {
    (first | 1).wrapping_mul(second | 1)
}

impl Order {
    /// Appends what the map adds to `features`.
    #[inline]
    pub fn expand(self, features: &mut Vec<u32>) {
        if self == Self::First {
            return;
        }
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("avx2") {
            #[allow(unsafe_code)]
            // SAFETY: the function is safe code, and needs only the AVX2 that was just detected.
            return unsafe { add_pairs_with_avx2(features) };
        }
        add_pairs(features);
    }

    /// Does for eight states what [`expand`](Self::expand) does for one.
    #[inline]
    pub fn expand_lanes(self, features: &mut Vec<Lanes>) {
        if self == Self::First {
            return;
        }
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("avx2") {
            #[allow(unsafe_code)]
            // SAFETY: the function is safe code, and needs only the AVX2 that was just detected.
            return unsafe { add_pairs_of_lanes_with_avx2(features) };
        }
        add_pairs_of_lanes(features);
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn add_pairs_of_lanes_with_avx2(features: &mut Vec<Lanes>) {
    add_pairs_of_lanes(features);
}

#[inline(always)]
fn add_pairs_of_lanes(features: &mut Vec<Lanes>) {
    let count = features.len();
    features.resize(count * (count + 1) / 2, [0; LANES]);
    let (singles, pairs) = features.split_at_mut(count);
    for (index, &first) in singles.iter().enumerate() {
        for (slot, &second) in pairs[index * index.saturating_sub(1) / 2..]
            .iter_mut()
            .zip(&singles[..index])
        {
            // Without it, the compiler would vectorise across the features, and transpose them to do so.
            std::hint::black_box(());
            *slot = std::array::from_fn(|lane| pair(first[lane], second[lane]));
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn add_pairs_with_avx2(features: &mut Vec<u32>) {
    add_pairs(features);
}

#[inline(always)]
fn add_pairs(features: &mut Vec<u32>) {
    match features.len() {
        ..=32 => add_pairs_in_rows::<32>(features),
        33..=56 => add_pairs_in_rows::<56>(features),
        count => {
            for (index, earlier) in
                (1..count).flat_map(|index| (0..index).map(move |earlier| (index, earlier)))
            {
                features.push(pair(features[index], features[earlier]));
            }
        }
    }
}

/// Each feature's pairs are written as a row of whole vectors. What runs over is overwritten by the next row.
#[inline(always)]
fn add_pairs_in_rows<const WIDTH: usize>(features: &mut Vec<u32>) {
    let count = features.len();
    let mut end = features.len();
    let mut singles = [0; WIDTH];
    singles[..count].copy_from_slice(features);
    features.resize(count * (count + 1) / 2 + WIDTH, 0);
    for (index, &first) in singles[..count].iter().enumerate() {
        for (slot, &second) in features[end..end + WIDTH].iter_mut().zip(&singles) {
            *slot = pair(first, second);
        }
        end += index;
    }
    features.truncate(end);
}

/// How many features a training set has under a map, and which are frequent enough to learn.
#[derive(Debug)]
pub struct FeatureCounts {
    features: usize,
    learnable: Option<FxHashSet<u32>>,
}

impl FeatureCounts {
    /// Counts over `examples`, which holds `width` first-order features for each example.
    /// Features seen fewer than `cutoff` times are dropped; at second order, only pairs are (section 5.4).
    pub fn take(examples: &[u32], width: usize, order: Order, cutoff: u32) -> Self {
        let column = |index: usize| {
            examples
                .iter()
                .skip(index)
                .step_by(width)
                .copied()
                .collect::<Vec<_>>()
        };
        let mut all = Self {
            features: 0,
            learnable: (cutoff > 1).then(FxHashSet::default),
        };
        // One template or pair of templates at a time, so that the counts stay in the cache.
        let mut counts = FxHashMap::<u32, u32>::default();
        let mut earlier: Vec<Vec<u32>> = Vec::new();
        for first in (0..width).map(column) {
            for &feature in &first {
                *counts.entry(feature).or_default() += 1;
            }
            all.add(
                counts.drain(),
                if order == Order::First { cutoff } else { 1 },
            );
            for second in &earlier {
                for (&a, &b) in first.iter().zip(second) {
                    *counts.entry(pair(a, b)).or_default() += 1;
                }
                all.add(counts.drain(), cutoff);
            }
            if order == Order::Second {
                earlier.push(first);
            }
        }
        all
    }

    fn add(&mut self, counts: impl Iterator<Item = (u32, u32)>, cutoff: u32) {
        for (feature, _) in counts.filter(|&(_, count)| count >= cutoff) {
            self.features += 1;
            if let Some(learnable) = &mut self.learnable {
                learnable.insert(feature);
            }
        }
    }

    /// The number of different features that survive the cut-off.
    pub fn features(&self) -> usize {
        self.features
    }

    /// Removes the rare features from one example's expanded features.
    pub fn drop_rare(&self, features: &mut Vec<u32>) {
        if let Some(learnable) = &self.learnable {
            features.retain(|feature| learnable.contains(feature));
        }
    }
}

#[test]
fn every_path_of_the_map_gives_each_pair_once() {
    for count in 0..60 {
        let singles: Vec<u32> = (0..count as u32).map(crate::hash::scramble).collect();
        let pairs = (0..count).flat_map(|index| (0..index).map(move |earlier| (index, earlier)));
        let plain: Vec<u32> = singles
            .iter()
            .copied()
            .chain(pairs.map(|(a, b)| pair(singles[a], singles[b])))
            .collect();
        let mut chosen = singles.clone();
        let mut portable = singles.clone();
        Order::Second.expand(&mut chosen);
        add_pairs(&mut portable);
        assert_eq!([&chosen, &portable], [&plain; 2]);

        let in_lanes =
            |features: &[u32]| Vec::from_iter(features.iter().map(|&feature| [feature; LANES]));
        let mut chosen = in_lanes(&singles);
        let mut portable = in_lanes(&singles);
        Order::Second.expand_lanes(&mut chosen);
        add_pairs_of_lanes(&mut portable);
        assert_eq!([&chosen, &portable], [&in_lanes(&plain); 2]);
    }
}
