//! The library's calls, one for each job. The command and the Python package are thin layers over them.

pub mod combine;
pub mod compare;
pub mod convert;
pub mod evaluate;
pub mod export;
mod gold;
pub mod outputs;
pub mod parse;
pub mod query;
pub mod ready;
pub mod slices;
pub mod sweep;
pub mod train;
