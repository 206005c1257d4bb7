//! `espalier._native`, the compiled part of the Python package. `espalier/_native.pyi` has its types.
//!
//! Sentences cross as CoNLL-U and options as the command's flags, so that Python gets what the command gives.

mod background;
mod commands;
mod errors;
mod log;
mod model;
mod stream;
mod worker;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::commands::{
        compare, convert, draw, evaluate, run_command, save, stored_model, sweep, train,
    };
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::stream::Stream;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
