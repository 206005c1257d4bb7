//! Takes many sentences through a model.

pub mod batches;
pub mod documents;
mod encoders;
pub mod input;
mod outlet;
pub mod pipe;
pub mod rows;
pub mod stream;
