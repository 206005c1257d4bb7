//! A named SQL expression that sorts words into kinds.

use anyhow::{Result, anyhow, ensure};
use espalier_systems::Value;
use polars::prelude::*;

use super::cells::values_of;
use super::columns::{Basis, columns_of, reads, words_frame, words_schema};
use super::sql;
use super::words::Words;
use crate::engine::{collect, on_one_thread};
use crate::values::text_of;

/// Polars makes ordinary functions of these aggregates.
const STATISTICS: [&str; 4] = ["corr", "covar", "quantile", "median"];

/// The columns that hold a treebank's own words.
const TEXT_COLUMNS: [&str; 4] = ["form", "gold_lemma", "gold_head_form", "predicted_lemma"];

#[derive(Clone, Debug)]
pub struct Slice {
    pub name: String,
    /// As the user wrote it.
    pub text: String,
    pub expression: Expr,
    /// The columns that it reads.
    pub columns: Vec<String>,
    data_type: DataType,
}

impl Slice {
    /// `keys` are the columns that tell runs apart.
    pub fn new(name: &str, text: &str, keys: &Schema) -> Result<Self> {
        let schema = words_schema(keys);
        let known: Vec<&str> = schema.iter_names().map(PlSmallStr::as_str).collect();
        on_one_thread(|| Self::check(name, text, &schema, &known))
            .map_err(|error| anyhow!("the slice `{name}`: {}", sql::explain(&error, text, &known)))
    }

    fn check(name: &str, text: &str, schema: &Schema, known: &[&str]) -> Result<Self> {
        const ONE_WORD: &str = "a slice looks at one word at a time, so it takes no aggregate, window or subquery. \
                                `espalier query` does";
        let checked = sql::check_expression(text)?;
        let is_statistic =
            |function: &String| STATISTICS.iter().any(|start| function.starts_with(start));
        ensure!(
            !checked.looks_at_other_rows && !checked.functions.iter().any(is_statistic),
            ONE_WORD
        );
        checked.check_names(known)?;

        // In brackets, since Polars takes some first words for the start of a clause.
        let mut expression = polars::sql::sql_expr(format!("({})", checked.text))?;
        let is_aggregate = |part: &Expr| match part {
            // The list after IN is one too, of values alone.
            Expr::Agg(AggExpr::Implode { .. }) => !part.clone().meta().root_names().is_empty(),
            _ => matches!(part, Expr::Agg(_) | Expr::Len | Expr::Selector(_)),
        };
        ensure!(!expression.into_iter().any(is_aggregate), ONE_WORD);

        let no_words = DataFrame::empty_with_schema(schema).lazy();
        let data_type = no_words.select([expression.clone()]).collect()?.columns()[0]
            .dtype()
            .clone();
        ensure!(
            !data_type.is_nested(),
            "a slice gives each word one value, and not a list"
        );
        if data_type.is_bool() {
            // Otherwise a root would be in neither half of `gold_head_upos = 'VERB'`.
            expression = expression.fill_null(false);
        }
        let columns = columns_of(std::slice::from_ref(&expression));
        ensure!(
            !columns.is_empty(),
            "it reads no column, so it tells no words apart"
        );
        Ok(Self {
            name: name.to_owned(),
            text: text.to_owned(),
            expression,
            columns,
            data_type,
        })
    }

    /// For a command, which knows no runs. `has_training` says whether it was given the training sentences.
    pub fn of_files(name: &str, text: &str, has_training: bool) -> Result<Self> {
        let slice = Self::new(name, text, &Schema::default())?;
        ensure!(
            has_training || !slice.reads(Basis::Training),
            "the slice `{name}` reads `train_count`, so give the training sentences with --train"
        );
        Ok(slice)
    }

    /// Whether it is true or false.
    pub fn is_condition(&self) -> bool {
        self.data_type.is_bool()
    }

    pub fn reads(&self, basis: Basis) -> bool {
        reads(&self.columns, basis)
    }

    /// Whether a word's value is the same in every run on its sentences.
    pub fn is_of_gold(&self) -> bool {
        self.first_column_of_runs().is_none() && !self.reads(Basis::Training)
    }

    /// One that holds a prediction, or tells runs on the same sentences apart.
    pub fn first_column_of_runs(&self) -> Option<&str> {
        let is_shared = |name: &str| {
            reads(&[name], Basis::Gold)
                || reads(&[name], Basis::Training)
                || ["corpus", "split"].contains(&name)
        };
        self.columns
            .iter()
            .map(String::as_str)
            .find(|name| !is_shared(name))
    }

    /// Whether its values may be pieces of the treebank's text.
    pub fn quotes_text(&self) -> bool {
        !self.is_condition() && !self.data_type.is_numeric() && passes_on_text(&self.expression)
    }

    /// One for each word.
    pub fn values(&self, words: &Words) -> Result<Vec<Value>> {
        let frame = words_frame(words, &self.columns)?;
        let sliced = collect(frame.lazy().select([self.expression.clone()]))
            .map_err(|error| self.fault(&error))?;
        Ok(values_of(&sliced.columns()[0]))
    }

    pub fn fault(&self, error: &anyhow::Error) -> anyhow::Error {
        anyhow!(
            "the slice `{}`: {}",
            self.name,
            sql::explain(error, "", &[])
        )
    }

    /// As tables show it, and as `where` selects it. It is never empty, which would stand for a key that a run lacks.
    pub fn value_name(value: &Value) -> String {
        match text_of(value) {
            _ if value.is_null() => "none".to_owned(),
            text if text.is_empty() => "empty".to_owned(),
            text => text,
        }
    }
}

/// A condition only chooses between values, so what it reads does not count.
fn passes_on_text(expression: &Expr) -> bool {
    match expression {
        Expr::Ternary { truthy, falsy, .. } => passes_on_text(truthy) || passes_on_text(falsy),
        _ => expression
            .clone()
            .meta()
            .root_names()
            .iter()
            .any(|name| TEXT_COLUMNS.contains(&name.as_str())),
    }
}
