use std::collections::HashMap;

/// Turns an example's stored features into those that a model scores, which may be too many to store.
pub trait Expansion: Sync {
    /// Appends the derived features.
    fn expand(&self, features: &mut Vec<u32>);

    /// Removes the expanded features that must not be learnt.
    fn drop_unlearnable(&self, features: &mut Vec<u32>);
}

/// The stored features are the whole example.
#[derive(Clone, Copy, Debug)]
pub struct Unexpanded;

impl Expansion for Unexpanded {
    fn expand(&self, _: &mut Vec<u32>) {}
    fn drop_unlearnable(&self, _: &mut Vec<u32>) {}
}

#[derive(Debug)]
struct Example {
    start: usize,
    end: usize,
    gold: u32,
    choices: u32,
}

/// Training examples for a multiclass learner.
#[derive(Debug, Default)]
pub struct Examples {
    features: Vec<u32>,
    examples: Vec<Example>,
    /// The few different sets of classes that examples choose from.
    choices: Vec<Vec<usize>>,
    choice_ids: HashMap<Vec<usize>, u32>,
}

impl Examples {
    /// Adds an example whose answer is `gold`, out of the ascending `choices`.
    /// With a single choice there is nothing to learn, and nothing is added.
    pub fn push(&mut self, features: &[u32], gold: usize, choices: &[usize]) {
        debug_assert!(choices.contains(&gold) && choices.is_sorted());
        if choices.len() < 2 {
            return;
        }
        let id = self.choice_ids.get(choices).copied().unwrap_or_else(|| {
            let id = self.choices.len() as u32;
            self.choices.push(choices.to_vec());
            self.choice_ids.insert(choices.to_vec(), id);
            id
        });
        let start = self.features.len();
        self.features.extend_from_slice(features);
        self.examples.push(Example {
            start,
            end: self.features.len(),
            gold: gold as u32,
            choices: id,
        });
    }

    /// The number of examples.
    pub fn len(&self) -> usize {
        self.examples.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.examples.is_empty()
    }

    /// One more than the highest class that any example can choose.
    pub fn classes(&self) -> usize {
        self.choices
            .iter()
            .flatten()
            .max()
            .map_or(0, |highest| highest + 1)
    }

    /// The stored features of all examples, end to end.
    pub fn all_features(&self) -> &[u32] {
        &self.features
    }

    /// One example's stored features, answer and choices.
    #[inline]
    pub fn get(&self, index: usize) -> (&[u32], usize, &[usize]) {
        let example = &self.examples[index];
        (
            &self.features[example.start..example.end],
            example.gold as usize,
            &self.choices[example.choices as usize],
        )
    }
}
