//! `espalier._native`, the compiled part of the Python package. `espalier/_native.pyi` has its types.
//!
//! Each function makes the library call that the command makes. Sentences cross as CoNLL-U.

mod arguments;
mod background;
mod calls;
mod errors;
mod keywords;
mod log;
mod model;
mod stream;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::calls::{
        check_output, compare, draw, evaluate, model_for, query, read, run_command, save, sweep,
        train, word_table,
    };
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::stream::Stream;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
