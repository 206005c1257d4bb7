//! Takes many sentences through a model.

pub mod batches;
pub mod documents;
pub mod input;
mod outlet;
pub mod pipe;
pub mod stream;
