//! What a system says of itself, from which each stage tells whether it is wanted.

use std::any::Any;

use crate::words::Field;
use crate::words::trees::{Preparation, Reach, Transform};

#[derive(Debug, Default)]
pub struct Needs {
    /// The fields that its features read beside the forms and tags. The stage that writes one then runs.
    pub fields: Vec<Field>,
    pub reach: Reach,
    /// It can leave several roots, so its training trees keep theirs.
    pub forests: bool,
    /// Nothing that it reads of a word may depend on later words.
    pub is_incremental: bool,
    /// With `tags = "predicted"` it predicts them itself.
    pub predicts_tags: bool,
    /// Each is of a type that some stage defines, and looks for here.
    pub requests: Vec<Box<dyn Any>>,
}

impl Needs {
    #[must_use]
    pub fn reading(mut self, field: Field, is_read: bool) -> Self {
        self.fields.extend(is_read.then_some(field));
        self
    }

    #[must_use]
    pub fn asking<Request: Any>(mut self, request: Option<Request>) -> Self {
        self.requests
            .extend(request.map(|request| Box::new(request) as Box<dyn Any>));
        self
    }

    pub fn reads(&self, field: Field) -> bool {
        self.fields.contains(&field)
    }

    pub fn request<Request: Any>(&self) -> Option<&Request> {
        self.requests
            .iter()
            .find_map(|request| request.downcast_ref())
    }

    pub fn preparation(&self, transform: Transform) -> Preparation {
        Preparation {
            reach: self.reach,
            forests: self.forests,
            transform,
        }
    }
}
