//! Reads the source of Espalier's own crates, for their build scripts and tests.
//!
//! A job's key must change with the code that computes the job, and with nothing else. So [`Sources`] sees a crate
//! as its tokens, without comments, docs or tests. It also knows each file's imports, which is what the check on
//! the floors needs.
//!
//! This crate serves Espalier alone, and its interface may change in any release.

mod circles;
mod code;
mod floors;
mod manifest;
mod sources;

pub use floors::breaches;
pub use sources::{Error, Selection, Sources};
