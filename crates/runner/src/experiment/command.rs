//! A command of the user's, with places for files and settings.

use anyhow::{Result, bail};
use espalier_systems::unknown_name;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Piece {
    Text(String),
    Place(String),
}

/// The program and its arguments. No shell reads them, so each stays one argument whatever fills its places.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct CommandLine(Vec<Vec<Piece>>);

/// The name in braces at the start of `text`, and what follows.
fn place(text: &str) -> Option<(&str, &str)> {
    let (name, rest) = text.strip_prefix('{')?.split_once('}')?;
    is_plain_name(name).then_some((name, rest))
}

pub fn is_plain_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic)
        && name
            .chars()
            .all(|letter| letter.is_alphanumeric() || "-_".contains(letter))
}

impl CommandLine {
    /// `{name}` is a place if it is one of `known`, and `{{name}}` is the text `{name}`. Other braces are text.
    pub fn parse(arguments: &[String], known: &[&str]) -> Result<Self> {
        if arguments.first().is_none_or(String::is_empty) {
            bail!("a command starts with its program, as in [\"python3\", \"mine.py\"]");
        }
        let pieces = |argument: &String| {
            let mut pieces = Vec::new();
            let mut rest = argument.as_str();
            while let Some(first) = rest.chars().next() {
                let doubled = rest
                    .strip_prefix('{')
                    .and_then(place)
                    .and_then(|(name, rest)| Some((name, rest.strip_prefix('}')?)));
                let (piece, after) = match (doubled, place(rest)) {
                    (Some((name, after)), _) => (Piece::Text(format!("{{{name}}}")), after),
                    (_, Some((name, after))) => {
                        match known.iter().find(|known| known.eq_ignore_ascii_case(name)) {
                            Some(&known) => (Piece::Place(known.to_owned()), after),
                            None => bail!(
                                "{}. For braces themselves, write {{{{{name}}}}}",
                                unknown_name("place", name, known.iter().copied())
                            ),
                        }
                    }
                    _ => (Piece::Text(first.into()), &rest[first.len_utf8()..]),
                };
                match (pieces.last_mut(), piece) {
                    (Some(Piece::Text(text)), Piece::Text(more)) => text.push_str(&more),
                    (_, piece) => pieces.push(piece),
                }
                rest = after;
            }
            Ok(pieces)
        };
        arguments
            .iter()
            .map(pieces)
            .collect::<Result<_>>()
            .map(Self)
    }

    pub fn names(&self, place: &str) -> bool {
        self.0
            .iter()
            .flatten()
            .any(|piece| matches!(piece, Piece::Place(name) if name == place))
    }

    /// Fills the places for which `value` has something. What it gives is never searched for further places.
    pub fn fill(&self, value: impl Fn(&str) -> Option<String>) -> Self {
        let fill = |piece: &Piece| match piece {
            Piece::Place(name) => value(name).map_or_else(|| piece.clone(), Piece::Text),
            Piece::Text(_) => piece.clone(),
        };
        Self(
            self.0
                .iter()
                .map(|argument| argument.iter().map(fill).collect())
                .collect(),
        )
    }

    /// Places that are still open show in braces.
    pub fn arguments(&self) -> Vec<String> {
        let text = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Place(name) => format!("{{{name}}}"),
        };
        self.0
            .iter()
            .map(|argument| argument.iter().map(text).collect())
            .collect()
    }

    /// As one would type it into a shell.
    pub fn show(&self) -> String {
        let quoted = |argument: String| match shlex::try_quote(&argument) {
            Ok(quoted) if place(&argument).is_none_or(|(_, rest)| !rest.is_empty()) => {
                quoted.into_owned()
            }
            _ => argument.clone(),
        };
        self.arguments()
            .into_iter()
            .map(quoted)
            .collect::<Vec<_>>()
            .join(" ")
    }
}

#[test]
fn places_are_filled_once_and_other_braces_stay() {
    let line = ["run", "--rate={Rate}/{model}", "{{rate}}", "{'a': {}}", ""].map(str::to_owned);
    let line = CommandLine::parse(&line, &["rate", "model"]).unwrap();
    let filled = line
        .fill(|name| (name == "rate").then(|| "{model} $x".to_owned()))
        .fill(|_| Some("m".to_owned()));
    assert_eq!(
        filled.arguments(),
        ["run", "--rate={model} $x/m", "{rate}", "{'a': {}}", ""]
    );
    assert!(
        CommandLine::parse(&["{rat}".to_owned()], &["rate"])
            .unwrap_err()
            .to_string()
            .contains("did you mean `rate`")
    );
}
