use crate::weights::Weights;

/// A multiclass learner at work on a set of [`Examples`](crate::examples::Examples).
pub trait Trainer {
    /// Learns some more: one pass for an online learner.
    fn epoch(&mut self);

    /// The model as it would be if training stopped now.
    fn weights(&self) -> Weights;
}
