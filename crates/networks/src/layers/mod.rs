//! Each layer computes forward, and given the gradient of its output, adds to those of its parameters.

mod dense;
mod dropout;
mod loss;
mod lstm;
mod parameter;
mod schedule;

pub use dense::{LEAK, Linear, activate, activate_backward};
pub use dropout::{Dropout, Mask};
pub use loss::cross_entropy;
pub use lstm::{BiLstm, BiLstmTrace};
pub use parameter::{Embedding, Parameter};
pub use schedule::Schedule;
