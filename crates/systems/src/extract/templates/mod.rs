//! A system's feature templates as its user sees and changes them.

mod edits;
mod list;
mod window;

pub use edits::{TemplateEdits, TemplateSettings};
pub use list::{TemplateList, split};
pub use window::Window;
