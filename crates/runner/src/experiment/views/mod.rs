//! The tables, plots and claims of an experiment, with every name checked.

mod claim;
mod plot;
mod table;

use std::collections::HashSet;

use anyhow::Result;

pub use self::claim::{Claim, Rival};
pub use self::plot::{Plot, PlotX};
pub use self::table::{Table, Top};
use super::checker::Checker;
use super::file::{File, Name};

/// The files that every sweep writes.
const RESERVED_NAMES: [&str; 4] = ["runs", "timings", "claims", "report"];

pub(super) fn resolve(
    checker: &Checker,
    file: &File,
    has_pattern: bool,
) -> Result<(Vec<Table>, Vec<Plot>, Vec<Claim>)> {
    let sheets = file
        .table
        .iter()
        .map(|table| &table.name)
        .chain(file.comparison.iter().map(|each| &each.name));
    if let Some(name) = sheets
        .clone()
        .find(|name| has_pattern && name.get_ref().eq_ignore_ascii_case("left-out"))
    {
        return Err(checker
            .document
            .error(name.span(), "another result is called `left-out` already"));
    }
    let has_search = file.run.iter().any(|run| run.get_ref().search.is_some());
    check_file_names(checker, sheets.clone(), has_search)?;
    check_file_names(checker, file.plot.iter().map(|plot| &plot.name), has_search)?;
    let mut tables: Vec<Table> = file
        .table
        .iter()
        .map(|declared| table::resolve(checker, declared))
        .collect::<Result<_>>()?;
    if tables.is_empty() {
        let is_free = |name: &String| {
            sheets
                .clone()
                .all(|other| !other.get_ref().eq_ignore_ascii_case(name))
        };
        let name = std::iter::successors(Some("scores".to_owned()), |name| {
            Some(format!("all-{name}"))
        })
        .find(is_free);
        tables.push(table::of_all_runs(
            name.unwrap_or_default(),
            checker.actual,
            has_pattern,
        ));
    }
    Ok((
        tables,
        file.plot
            .iter()
            .map(|declared| plot::resolve(checker, declared))
            .collect::<Result<_>>()?,
        file.claim
            .iter()
            .map(|declared| claim::resolve(checker, declared))
            .collect::<Result<_>>()?,
    ))
}

fn check_file_names<'a>(
    checker: &Checker,
    names: impl Iterator<Item = &'a Name>,
    has_search: bool,
) -> Result<()> {
    let mut taken: HashSet<String> = RESERVED_NAMES.map(str::to_owned).into();
    for name in names {
        let text = name.get_ref();
        let is_plain = text
            .chars()
            .all(|letter| letter.is_alphanumeric() || "-_. ".contains(letter));
        if !is_plain || !text.starts_with(char::is_alphanumeric) || text.len() > 100 {
            let cause = format!(
                "`{text}` becomes a file's name, so it takes up to 100 letters, digits, `-`, `_` and `.`"
            );
            return Err(checker.document.error(name.span(), cause));
        }
        if !taken.insert(text.to_lowercase())
            || (has_search && text.to_lowercase().starts_with("trials"))
        {
            return Err(checker.document.error(
                name.span(),
                format!("another result is called `{text}` already"),
            ));
        }
    }
    Ok(())
}
