//! Undoes what editors and spreadsheets do to columns: other separators, padding and quoting.

use std::borrow::Cow;

use super::Guessing;
use crate::conll::is_id;
use crate::lines::Lines;

/// A comment or a blank line with this many separators at its end was padded by a spreadsheet.
const MIN_PADDING: usize = 2;

/// What is known of a file. Each decision holds for all of it.
#[derive(Debug, Default)]
pub struct Dialect {
    guessing: Guessing,
    separator: Option<char>,
    is_padded: bool,
    is_quoted: Option<bool>,
    /// How many columns the user named.
    columns: Option<usize>,
}

/// The text of a field in a spreadsheet's quotes, and what follows it.
fn unquote(text: &str) -> Option<(String, &str)> {
    let mut content = String::new();
    let mut rest = text.strip_prefix('"')?;
    loop {
        let (part, after) = rest.split_once('"')?;
        content.push_str(part);
        let Some(more) = after.strip_prefix('"') else {
            return Some((content, after));
        };
        content.push('"');
        rest = more;
    }
}

/// Whether a field proves that the file is quoted, or that it is not. `""` and `"Prince"` are
/// words in real treebanks, so as a form or a lemma they prove nothing.
fn quoting_evidence((column, field): (usize, &str)) -> Option<bool> {
    match unquote(field) {
        Some((content, "")) if content.is_empty() => None,
        Some((content, "")) => {
            (content.contains(['"', ',']) || !(1..=2).contains(&column)).then_some(true)
        }
        _ => field.starts_with('"').then_some(false),
    }
}

impl Dialect {
    pub fn new(guessing: Guessing, columns: Option<usize>) -> Self {
        let is_quoted = (guessing != Guessing::Auto).then_some(guessing == Guessing::Quoted);
        Self {
            guessing,
            is_quoted,
            columns,
            ..Self::default()
        }
    }

    /// Whether a sentence of tabbed lines needs no cleaning, and can teach nothing more about the file.
    pub fn leaves_alone(&self, sentence: &[u8]) -> bool {
        let is_tabbed = self.separator == Some('\t') || self.guessing == Guessing::Verbatim;
        is_tabbed
            && !self.is_padded
            && (self.is_quoted == Some(false) || memchr::memchr(b'"', sentence).is_none())
    }

    pub fn is_blank(&mut self, line: &str) -> bool {
        let is_filler = |letter: char| {
            letter.is_ascii_whitespace()
                || (self.separator != Some('\t') && matches!(letter, ',' | ';'))
        };
        let is_blank =
            line.trim_ascii().is_empty() || (line.len() >= 7 && line.chars().all(is_filler));
        self.is_padded |= is_blank
            && self.guessing != Guessing::Verbatim
            && line.matches(['\t', ',', ';']).count() >= MIN_PADDING;
        is_blank
    }

    /// Draws what conclusions it can from a sentence's lines, before any of them is cleaned.
    pub fn study<'t>(&mut self, block: impl Iterator<Item = &'t str>, lines: &mut Lines) {
        if self.guessing == Guessing::Verbatim {
            return;
        }
        let block: Vec<&str> = block.collect();
        let words = || block.iter().copied().filter(|line| !line.starts_with('#'));
        if self.separator.is_none() {
            let separates = |line: &str, letter: char| {
                let count = line.split(letter).count();
                let first = line.split(letter).next().unwrap_or_default();
                let is_as_named = count > 1
                    && Some(count) == self.columns
                    && (letter == '\t' || !line.contains(['\t', ' ']));
                is_as_named || (count >= 8 && is_id(first.trim_matches('"')))
            };
            self.separator = words().find_map(|line| {
                ['\t', ',', ';']
                    .into_iter()
                    .find(|&letter| separates(line, letter))
            });
            if let Some(other) = self.separator.filter(|&letter| letter != '\t') {
                self.is_quoted = Some(true);
                lines.note(&format!(
                    "reading `{other}` as the separator of columns; --verbatim overrides this"
                ));
            }
        }
        if self.is_quoted.is_none() && words().any(|line| line.contains('"')) {
            let evidence = || {
                words()
                    .flat_map(|line| line.split('\t').enumerate())
                    .filter_map(quoting_evidence)
            };
            self.is_quoted = evidence().min();
            if self.is_quoted == Some(true) {
                lines.note("removing a spreadsheet's quotes; --verbatim keeps them");
            }
        }
        let separator = self.separator.unwrap_or('\t');
        let is_padded_comment = |line: &&str| {
            line.starts_with('#') && line.len() - line.trim_end_matches(separator).len() >= 7
        };
        self.is_padded = self.is_padded || block.iter().any(is_padded_comment);
    }

    /// The line with tabs between its columns, and nothing else added.
    pub fn clean<'t>(
        &self,
        line: &'t str,
        is_comment: bool,
        lines: &mut Lines,
    ) -> Result<Cow<'t, str>, String> {
        if self.guessing == Guessing::Verbatim {
            return Ok(line.into());
        }
        let separator = self.separator.unwrap_or('\t');
        let unpadded = if self.is_padded {
            line.trim_end_matches(separator)
        } else {
            line
        };
        if unpadded.len() < line.len() {
            lines.note(
                "removing a spreadsheet's empty cells at the ends of lines; --verbatim keeps them",
            );
        }
        if is_comment {
            return Ok(unpadded.into());
        }
        let line = unpadded.trim_matches(' ');
        if separator != '\t' || (self.is_quoted == Some(true) && line.contains('"')) {
            return split_quoted(line, separator).map(Cow::Owned);
        }
        if line.contains('\t') || !line.contains(' ') {
            return Ok(line.into());
        }
        // Where columns are two or more spaces apart, a single one is inside a word.
        let wide: Vec<&str> = line
            .split("  ")
            .map(str::trim_ascii)
            .filter(|field| !field.is_empty())
            .collect();
        let fields = if matches!(wide.len(), 8 | 10) || Some(wide.len()) == self.columns {
            wide
        } else {
            line.split_ascii_whitespace().collect()
        };
        if fields.len() > 10
            && self.columns.is_none()
            && !fields[9].chars().all(|letter| letter.is_ascii_digit())
            && !fields[6].chars().all(|letter| letter.is_ascii_digit())
            && !fields[8].chars().all(|letter| letter.is_ascii_digit())
        {
            return Err(
                "the columns are separated by spaces, and a word seems to hold one; use tabs"
                    .into(),
            );
        }
        if is_id(fields[0])
            || self.columns.is_some()
            || fields.get(2).is_some_and(|head| is_id(head))
        {
            lines.note("reading spaces as the separator of columns; --verbatim overrides this");
        }
        Ok(fields.join("\t").into())
    }
}

/// A line in the standard order without spaces around the fields that are not its form or lemma, if it has any.
pub fn trim_tags(line: &str) -> Option<String> {
    if !line.contains(" \t") && !line.contains("\t ") {
        return None;
    }
    let trim = |(column, field): (usize, &'_ str)| match field.trim_matches(' ') {
        trimmed if !matches!(column, 1 | 2) && !trimmed.is_empty() => trimmed.to_owned(),
        _ => field.to_owned(),
    };
    Some(
        line.split('\t')
            .enumerate()
            .map(trim)
            .collect::<Vec<_>>()
            .join("\t"),
    )
    .filter(|trimmed| trimmed != line)
}

fn split_quoted(line: &str, separator: char) -> Result<String, String> {
    let mut fields = Vec::new();
    let mut rest = Some(line);
    while let Some(text) = rest {
        let (field, after) = match unquote(text) {
            Some((field, after)) if after.is_empty() || after.starts_with(separator) => {
                (field, after)
            }
            _ if text.starts_with('"') => {
                return Err(
                    "a quote here is not a spreadsheet's, unlike earlier ones; --verbatim keeps all quotes".into()
                );
            }
            _ => {
                let (field, after) = text.split_at(text.find(separator).unwrap_or(text.len()));
                (field.to_owned(), after)
            }
        };
        fields.push(field);
        rest = after.strip_prefix(separator);
    }
    Ok(fields.join("\t"))
}
