//! Users' SQL: what it may do, and what to say of its mistakes.

mod pitfalls;
mod repairs;

use std::ops::ControlFlow;

use anyhow::{Result, anyhow, bail, ensure};
use espalier_systems::unknown_name;
use indexmap::IndexSet;

use sqlparser::ast::{
    Expr, Query, Select, SelectItem, Statement, TableFactor, VisitMut, VisitorMut,
};
use sqlparser::dialect::GenericDialect;
use sqlparser::parser::{Parser, ParserError, ParserOptions};
use sqlparser::tokenizer::Token;

pub const TABLES: [&str; 3] = ["runs", "sentences", "words"];

const MAX_BYTES: usize = 100_000;
const MAX_DEPTH: usize = 200;

/// SQL that has passed the checks.
#[derive(Default)]
pub struct Checked {
    /// What Polars is to run.
    pub text: String,
    /// Those of [`TABLES`] that it reads.
    pub tables: IndexSet<String>,
    /// The names of its functions, in lower case.
    pub functions: Vec<String>,
    /// Whether it has a subquery or a window.
    pub looks_at_other_rows: bool,
    /// Each name that stands for a column, and whether it is in double quotes.
    names: Vec<(String, bool)>,
    /// The names that it gives to columns and tables itself.
    aliases: Vec<String>,
    /// What Polars would get wrong in one of its functions.
    pitfall: Option<&'static str>,
    statements: usize,
    depth: usize,
}

fn parser(text: &str) -> Result<Parser<'static>> {
    ensure!(
        text.len() <= MAX_BYTES,
        "SQL is limited to {MAX_BYTES} bytes"
    );
    let options = ParserOptions::new().with_trailing_commas(true);
    Parser::new(&GenericDialect {})
        .with_options(options)
        .try_with_sql(text)
        .map_err(unreadable)
}

fn unreadable(error: ParserError) -> anyhow::Error {
    anyhow!(
        "the SQL cannot be read: {}",
        error.to_string().trim_start_matches("sql parser error: ")
    )
}

/// It must be one `SELECT` over the three tables.
pub fn check_statement(text: &str) -> Result<Checked> {
    let mut statements = parser(text)?.parse_statements().map_err(unreadable)?;
    match &mut statements[..] {
        [statement @ Statement::Query(_)] => match Checked::of(statement)? {
            Checked {
                pitfall: Some(refusal),
                ..
            } => bail!(refusal),
            checked => Ok(checked),
        },
        [_] => bail!(ONLY_READS),
        _ => bail!("give exactly one statement"),
    }
}

pub fn check_expression(text: &str) -> Result<Checked> {
    let mut parser = parser(text)?;
    let mut expression = parser.parse_expr().map_err(unreadable)?;
    let rest = parser.peek_token().token;
    ensure!(
        rest == Token::EOF,
        "a slice is one expression, and `{rest}` follows its end"
    );
    Checked::of(&mut expression)
}

const ONLY_READS: &str = "SQL here only reads the tables runs, sentences and words, with SELECT";

impl Checked {
    fn of(tree: &mut (impl VisitMut + std::fmt::Display)) -> Result<Self> {
        let mut checked = Self::default();
        if let ControlFlow::Break(refusal) = tree.visit(&mut checked) {
            bail!(refusal);
        }
        checked.text = tree.to_string();
        Ok(checked)
    }

    /// Refuses the first name that is none of the `columns`.
    pub fn check_names(&self, columns: &[&str]) -> Result<()> {
        let is_known =
            |name: &str| columns.contains(&name) || self.aliases.iter().any(|alias| alias == name);
        let Some((name, is_quoted)) = self.names.iter().find(|(name, _)| !is_known(name)) else {
            return Ok(());
        };
        let advice = if *is_quoted {
            " Double quotes name a column; text goes in single ones."
        } else {
            ""
        };
        bail!(
            "{}{advice}",
            unknown_name("column", name, columns.iter().copied())
        )
    }
}

impl VisitorMut for Checked {
    type Break = String;

    fn pre_visit_statement(&mut self, _: &mut Statement) -> ControlFlow<String> {
        self.statements += 1;
        if self.statements > 1 {
            return ControlFlow::Break(ONLY_READS.to_owned());
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_query(&mut self, query: &mut Query) -> ControlFlow<String> {
        self.looks_at_other_rows = true;
        repairs::order_by_position(query);
        if let Some(refusal) = pitfalls::in_order(query) {
            return ControlFlow::Break(refusal.to_owned());
        }
        for table in query.with.iter().flat_map(|with| &with.cte_tables) {
            self.aliases.push(table.alias.name.value.clone());
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_select(&mut self, select: &mut Select) -> ControlFlow<String> {
        if select.into.is_some() {
            return ControlFlow::Break(ONLY_READS.to_owned());
        }
        if let Some(refusal) = pitfalls::in_select(select) {
            return ControlFlow::Break(refusal.to_owned());
        }
        repairs::group_by_alias(select);
        for item in &select.projection {
            if let SelectItem::ExprWithAlias { alias, .. } = item {
                self.aliases.push(alias.value.clone());
            }
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_table_factor(&mut self, table: &mut TableFactor) -> ControlFlow<String> {
        match table {
            TableFactor::Table {
                name, args: None, ..
            } => {
                let name = name.to_string().replace('"', "");
                if TABLES.contains(&name.as_str()) {
                    self.tables.insert(name);
                } else if !self.aliases.contains(&name) {
                    return ControlFlow::Break(unknown_name("table", &name, TABLES));
                }
            }
            TableFactor::Derived { .. }
            | TableFactor::NestedJoin { .. }
            | TableFactor::UNNEST { .. } => {}
            _ => return ControlFlow::Break(ONLY_READS.to_owned()),
        }
        ControlFlow::Continue(())
    }

    fn pre_visit_expr(&mut self, expression: &mut Expr) -> ControlFlow<String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return ControlFlow::Break(format!(
                "an expression is limited to {MAX_DEPTH} levels; IN (…) takes a long list"
            ));
        }
        let name = match expression {
            Expr::Identifier(name) => Some(&*name),
            Expr::CompoundIdentifier(parts) => parts.last(),
            Expr::Function(function) => {
                self.pitfall = self.pitfall.or(pitfalls::in_function(function));
                self.looks_at_other_rows |= function.over.is_some();
                self.functions
                    .push(function.name.to_string().to_lowercase());
                None
            }
            _ => None,
        };
        self.names
            .extend(name.map(|name| (name.value.clone(), name.quote_style.is_some())));
        ControlFlow::Continue(())
    }

    fn post_visit_expr(&mut self, expression: &mut Expr) -> ControlFlow<String> {
        self.depth -= 1;
        repairs::arithmetic(expression);
        ControlFlow::Continue(())
    }
}

/// Polars' messages go on with its plan, which a user has not written.
pub fn explain(error: &anyhow::Error, text: &str, columns: &[&str]) -> String {
    let message = format!("{error:#}");
    let mut parts: Vec<&str> = message
        .split("\n\n")
        .next()
        .unwrap_or_default()
        .trim()
        .split(": ")
        .collect();
    // Each of its causes repeats the last.
    parts.dedup();
    let cause = parts.join(": ");
    if message.contains(".alias(") {
        return "two columns of the answer have the same name; give each its own with AS"
            .to_owned();
    }
    if cause.contains("Subquery")
        || cause.contains("Exists {")
        || cause.contains("subquery comparison")
    {
        return "Polars cannot run this subquery; give it a name with WITH, and join it".to_owned();
    }
    match columns.iter().find(|column| lacks_quotes(text, column)) {
        Some(column) => format!(
            "SQL does not read `{column}` as a name, so write \"{column}\" in double quotes ({cause})"
        ),
        None => cause,
    }
}

/// Whether the text has, without quotes, the name of a column that SQL takes for a keyword or a subtraction.
fn lacks_quotes(text: &str, column: &str) -> bool {
    let is_in_name = |letter: char| letter.is_alphanumeric() || "_\"'".contains(letter);
    let is_bare = |(start, _): (usize, &str)| {
        let after = &text[start + column.len()..];
        let is_clause = after.trim_start().to_lowercase().starts_with("by");
        !text[..start].ends_with(is_in_name) && !after.starts_with(is_in_name) && !is_clause
    };
    (column == "order" || column.contains(['-', ' '])) && text.match_indices(column).any(is_bare)
}

/// As a value in SQL.
pub fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}
