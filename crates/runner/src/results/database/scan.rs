//! Makes only those columns and runs of `words` or `sentences` that a statement reads.

use std::any::Any;
use std::sync::Arc;

use anyhow::Result;
use indexmap::IndexSet;
use polars::prelude::*;
use rayon::prelude::*;

use crate::engine::collect;
use crate::frames::{Comments, sentences_frame, sentences_schema, words_frame, words_schema};
use crate::machine;
use crate::results::stored::{Needs, StoredWords};

pub struct Scan {
    pub stored: Arc<StoredWords>,
    /// Only `sentences` has them.
    pub comments: Option<Comments>,
}

/// The parts of a predicate that must all hold.
fn conditions(predicate: Option<&Expr>) -> Vec<Expr> {
    let mut conditions = Vec::new();
    let mut parts = Vec::from_iter(predicate);
    while let Some(part) = parts.pop() {
        match part {
            Expr::BinaryExpr {
                left,
                op: Operator::And | Operator::LogicalAnd,
                right,
            } => parts.extend([&**right, &**left]),
            // Polars adds one as a mere hint for ORDER BY with LIMIT, and cannot run it here.
            Expr::Display { .. } => {}
            _ => conditions.push(part.clone()),
        }
    }
    conditions
}

impl Scan {
    pub fn columns(&self) -> Schema {
        let keys = self.stored.keys.schema();
        match &self.comments {
            Some(comments) => sentences_schema(keys, comments),
            None => words_schema(keys),
        }
    }

    fn frame(&self, row: usize, names: &[PlSmallStr]) -> Result<DataFrame> {
        let words = self.stored.words(row, Needs::of(names))?;
        match &self.comments {
            Some(comments) => sentences_frame(&words, names, comments),
            None => words_frame(&words, names),
        }
    }

    fn read(&self, arguments: &AnonymousScanArgs) -> Result<DataFrame> {
        let shown: Vec<PlSmallStr> = match &arguments.with_columns {
            Some(names) => names.to_vec(),
            None => arguments.schema.iter_names().cloned().collect(),
        };
        let conditions = conditions(arguments.predicate.as_ref());
        let tested = conditions
            .iter()
            .flat_map(|condition| condition.clone().meta().root_names());
        let names = Vec::from_iter(shown.iter().cloned().chain(tested).collect::<IndexSet<_>>());
        let filter = |frame: DataFrame| match conditions.iter().cloned().reduce(Expr::and) {
            Some(condition) => collect(frame.lazy().filter(condition)),
            None => Ok(frame),
        };

        let mut all = DataFrame::empty_with_schema(&arguments.schema.try_project(&names)?);
        if let Some(limit) = arguments.n_rows {
            // A limit that reaches a scan holds before its condition.
            for row in self.stored.keys.rows_for(&[])? {
                if all.height() < limit {
                    all.vstack_mut_owned(self.frame(row, &names)?)?;
                }
            }
            all = filter(all.head(Some(limit)))?;
        } else {
            let rows = self.stored.keys.rows_for(&conditions)?;
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(machine::cores())
                .build()?;
            let read = |&row: &usize| filter(self.frame(row, &names)?);
            for frame in pool.install(|| rows.par_iter().map(read).collect::<Result<Vec<_>>>())? {
                all.vstack_mut_owned(frame)?;
            }
        }
        Ok(match &arguments.output_schema {
            Some(schema) => all.select(schema.iter_names())?,
            None => all.select(&shown)?,
        })
    }
}

impl AnonymousScan for Scan {
    fn as_any(&self) -> &dyn Any {
        self
    }

    fn scan(&self, arguments: AnonymousScanArgs) -> PolarsResult<DataFrame> {
        self.read(&arguments)
            .map_err(|error| PolarsError::ComputeError(format!("{error:#}").into()))
    }

    fn allows_predicate_pushdown(&self) -> bool {
        true
    }

    fn allows_projection_pushdown(&self) -> bool {
        true
    }
}
