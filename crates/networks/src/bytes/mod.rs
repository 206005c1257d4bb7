//! Parsing in 8 bits, for a small network whose input depends on each word alone.

mod body;
mod cell;
mod forms;
mod kernels;
mod linear;
mod network;
mod reading;
mod rows;
#[cfg(test)]
mod tests;

pub use forms::Forms;
pub use network::ByteNetwork;
pub use reading::{ByteReading, Workspace};
