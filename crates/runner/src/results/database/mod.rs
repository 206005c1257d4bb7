//! A results folder and its store as three tables for SQL.

mod answer;
mod scan;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use indexmap::IndexSet;
use polars::prelude::*;
use polars::sql::SQLContext;

pub use self::answer::{Answer, AnswerFormat};
use self::scan::Scan;
use super::columns::{Columns, Row};
use super::provenance::Provenance;
use super::runs;
use super::stored::{StoredSweep, StoredWords};
use crate::engine::on_one_thread;
use crate::events::Caller;
use crate::frames::sql::{self, TABLES};
use crate::frames::{SENTENCE_COLUMNS, WORD_COLUMNS, comment_keys};

use crate::workspace::Workspace;

pub struct Database {
    runs: DataFrame,
    stored: Arc<StoredWords>,
}

impl Database {
    pub fn open(folder: &Path, workspace: &Workspace) -> Result<Self> {
        Self::new(
            Provenance::read(folder)?,
            &runs::read_runs(folder)?,
            workspace,
        )
    }

    /// From the content of `provenance.json` and of `runs.csv`, as `folder` would have them.
    pub fn of_files(
        [provenance, runs]: [&[u8]; 2],
        folder: &Path,
        workspace: &Workspace,
    ) -> Result<Self> {
        Self::new(
            Provenance::of_file_in(provenance, folder)?,
            &runs::rows(runs)?,
            workspace,
        )
    }

    fn new(provenance: Provenance, runs: &[Row], workspace: &Workspace) -> Result<Self> {
        Ok(Self {
            runs: Columns::of_rows(runs).frame()?,
            stored: StoredWords::new(StoredSweep::new(provenance, workspace))?.into(),
        })
    }

    /// Only `runs` needs neither the corpora nor the store.
    fn table(&self, name: &str, caller: Caller) -> Result<(LazyFrame, Schema)> {
        if name == "runs" {
            return Ok((self.runs.clone().lazy(), Schema::clone(self.runs.schema())));
        }
        let sweep = &self.stored.sweep;
        for run in sweep.provenance.runs.iter().filter(|run| !run.has_parses()) {
            caller.warn(&format!(
                "`{name}` lacks the run {}, whose parses were not stored; sweep again",
                run.keys.run
            ));
        }
        let parts: IndexSet<_> = self.stored.parts().collect();
        sweep.corpora.load(parts.iter().copied(), caller)?;

        let mut comments = None;
        if name == "sentences" {
            let gold: Vec<_> = parts
                .iter()
                .map(|part| sweep.corpora.gold(part))
                .collect::<Result<_>>()?;
            comments = Some(comment_keys(
                gold.iter().map(|part| &*part.words),
                self.stored.keys.schema(),
            ));
        }
        let scan = Scan {
            stored: self.stored.clone(),
            comments,
        };
        let schema = scan.columns();
        let arguments = ScanArgsAnonymous {
            schema: Some(schema.clone().into()),
            ..Default::default()
        };
        Ok((
            LazyFrame::anonymous_scan(Arc::new(scan), arguments)?,
            schema,
        ))
    }

    pub fn query(&self, statement: &str, caller: Caller) -> Result<Answer> {
        let keys: Vec<&str> = self
            .runs
            .schema()
            .iter_names()
            .map(PlSmallStr::as_str)
            .collect();
        let explain = |error: anyhow::Error| anyhow!(sql::explain(&error, statement, &keys));
        let checked = on_one_thread(|| sql::check_statement(statement)).map_err(explain)?;

        let mut context = SQLContext::new();
        let mut columns = IndexSet::new();
        for name in &checked.tables {
            let (table, schema) = self.table(name, caller)?;
            context.register(name, table);
            columns.extend(schema.iter_names().cloned());
        }
        let text = &checked.text;
        let frame =
            on_one_thread(move || Ok(context.execute(text)?.collect()?)).map_err(|error| {
                let lacks_column = ["not found", "unable to find"]
                    .iter()
                    .any(|words| error.to_string().contains(words));
                let nearest = checked
                    .check_names(&Vec::from_iter(columns.iter().map(PlSmallStr::as_str)))
                    .err();
                explain(nearest.filter(|_| lacks_column).unwrap_or(error))
            })?;
        Answer::new(frame)
    }

    /// A row for each column of each table.
    pub fn describe(&self, caller: Caller) -> Result<Answer> {
        let mut rows = Vec::new();
        for table in TABLES {
            for (name, data_type) in self.table(table, caller)?.1.iter() {
                let kind = match data_type {
                    DataType::Int64 => "integer",
                    DataType::Float64 => "number",
                    DataType::Boolean => "boolean",
                    _ => "text",
                };
                let cells = [
                    ("table", table),
                    ("column", name.as_str()),
                    ("type", kind),
                    ("about", self.about(table, name)),
                ];
                rows.push(Row::from_iter(
                    cells.map(|(heading, text)| (heading.to_owned(), text.into())),
                ));
            }
        }
        Answer::new(Columns::of_rows(&rows).frame()?)
    }

    fn about(&self, table: &str, column: &str) -> &'static str {
        let of_words = WORD_COLUMNS.iter().find(|known| known.name == column);
        let of_sentences = SENTENCE_COLUMNS.into_iter().find(|known| known.0 == column);
        match table {
            _ if self.stored.keys.schema().contains(column) => "A key of the run",
            "words" => of_words.map_or("", |known| known.about),
            "sentences" => of_sentences.map_or("A comment of the gold sentence", |known| known.2),
            _ => "As in runs.csv",
        }
    }
}
