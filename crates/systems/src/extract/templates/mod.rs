//! A system's feature templates as its user sees and changes them.

mod edits;
mod list;

pub use edits::{TemplateEdits, TemplateSettings};
pub use list::{TemplateList, split};
