//! What is wanted of each row of a table of texts.

use anyhow::{Result, bail};

/// So much is held of one row.
pub const MAX_ROW_BYTES: usize = 16 << 20;
const MAX_NAMES_SHOWN: usize = 40;
const MAX_NAME_SHOWN: usize = 60;

#[derive(Clone, Debug)]
pub struct TextColumns {
    pub text: String,
    pub id: Option<String>,
}

pub struct Row {
    /// None if no column of ids was named.
    pub id: Option<String>,
    pub text: String,
    /// Its line, or in a file without lines its number.
    pub line: usize,
}

impl TextColumns {
    /// The places of the text and the id among a table's columns.
    pub fn find(&self, names: &[&str], file: &str) -> Result<(usize, Option<usize>)> {
        let place = |wanted: &String| {
            let places = Vec::from_iter(
                (0..names.len()).filter(|&place| names[place].trim() == wanted.trim()),
            );
            match places[..] {
                [only] => Ok(only),
                [] => bail!(
                    "{file}: there is no column `{wanted}`; the columns are {}",
                    listed(names)
                ),
                _ => bail!("{file}: several columns are called `{wanted}`; rename all but one"),
            }
        };
        Ok((place(&self.text)?, self.id.as_ref().map(place).transpose()?))
    }
}

pub fn listed(names: &[&str]) -> String {
    let quoted = |name: &&str| {
        format!(
            "`{}`",
            String::from_iter(
                name.trim()
                    .chars()
                    .filter(|letter| !letter.is_control())
                    .take(MAX_NAME_SHOWN)
            )
        )
    };
    let more = (names.len() > MAX_NAMES_SHOWN).then(|| "and more".to_owned());
    Vec::from_iter(names.iter().take(MAX_NAMES_SHOWN).map(quoted).chain(more)).join(", ")
}
