use std::str::FromStr;

use crate::roles::ROLESET;

const STANDARD: [&str; 10] = [
    "ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC",
];
const MISC: usize = 9;

/// What each column of a file holds. It brings them into CoNLL-U's order.
///
/// ```
/// use espalier_corpus::{Column, Reader};
///
/// let columns = "form,skip,head,deprel".parse()?;
/// let sentence = Reader::new(&b"Rain\t0.9\t0\troot\n"[..], "in").with_columns(columns).next().unwrap()?;
/// assert_eq!(sentence.get(1, Column::Deprel), "root");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Columns {
    names: Vec<String>,
    /// For each of the ten standard columns and then each other one, its position in the file.
    sources: Vec<Option<usize>>,
    /// The position of entity tags, which go to MISC.
    entities: Option<usize>,
}

fn standard_name(name: &str) -> Option<&'static str> {
    match name.trim().to_uppercase().as_str() {
        "CPOSTAG" | "UPOSTAG" => Some("UPOS"),
        "POSTAG" | "XPOSTAG" => Some("XPOS"),
        "PHEAD" => Some("DEPS"),
        "PDEPREL" => Some("MISC"),
        other => STANDARD
            .into_iter()
            .chain([ROLESET])
            .find(|known| *known == other),
    }
}

impl FromStr for Columns {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let mut names: Vec<&str> = Vec::new();
        for written in list.split([',', ' ']).filter(|name| !name.is_empty()) {
            let name = match written.to_lowercase().as_str() {
                "skip" | "_" | "-" => "SKIP",
                "keep" => "KEEP",
                "ner" => "NER",
                "pos" | "tag" => "XPOS",
                "phead" | "pdeprel" => {
                    return Err(format!("call `{written}` `head` or `deprel` to read it, or else `skip`"));
                }
                _ => standard_name(written).ok_or_else(|| {
                    let known = STANDARD.join(", ").to_lowercase();
                    format!("`{written}` is no column; the names are {known}, ner, roleset, keep and skip")
                })?,
            };
            if names.contains(&name) && !matches!(name, "SKIP" | "KEEP") {
                return Err(format!("`{written}` is named twice"));
            }
            if names.last() == Some(&ROLESET) {
                return Err(
                    "`roleset` must come last, since the predicates' columns follow it".into(),
                );
            }
            names.push(name);
        }
        let mut columns =
            Self::declared(names.iter().copied()).ok_or("one of the columns must be `form`")?;
        columns.entities = names.iter().position(|name| *name == "NER");
        columns
            .sources
            .retain(|source| source.is_none_or(|at| !matches!(names[at], "SKIP" | "NER")));
        Ok(columns)
    }
}

impl Columns {
    /// As CoNLL-U Plus or a header row names them. None unless one of the names is FORM.
    pub(crate) fn declared<'a>(names: impl Iterator<Item = &'a str>) -> Option<Self> {
        let names: Vec<String> = names
            .map(|name| standard_name(name).unwrap_or(name.trim()).to_owned())
            .collect();
        let mut sources: Vec<_> = STANDARD
            .iter()
            .map(|wanted| names.iter().position(|name| name == wanted))
            .collect();
        let others: Vec<_> = (0..names.len())
            .map(Some)
            .filter(|position| !sources[..10].contains(position))
            .collect();
        sources.extend(others);
        sources[1].map(|_| Self {
            names,
            sources,
            entities: None,
        })
    }

    pub(crate) fn of_malt_tab(columns: usize) -> Option<Self> {
        Self::declared(["FORM", "XPOS", "HEAD", "DEPREL"].into_iter().take(columns))
    }

    /// Where a file has the ID, at 0, or one of the other standard columns.
    pub(crate) fn position(&self, column: usize) -> Option<usize> {
        self.sources[column]
    }

    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }

    pub(crate) fn starts_with_id(&self) -> bool {
        self.sources[0] == Some(0)
    }

    pub(crate) fn is_standard(&self) -> bool {
        self.sources.len() == self.len()
            && self
                .sources
                .iter()
                .enumerate()
                .all(|(position, &source)| source == Some(position))
    }

    /// Whether it names nothing but standard columns.
    pub(crate) fn is_plain(&self) -> bool {
        self.sources.len() == STANDARD.len()
    }

    /// The number of columns that follow the tenth, before any rolesets.
    pub(crate) fn further(&self) -> usize {
        self.sources.len() - STANDARD.len() - usize::from(self.has_roles())
    }

    pub(crate) fn has_roles(&self) -> bool {
        self.names.last().is_some_and(|name| name == ROLESET)
    }

    /// Whether the line repeats these names.
    pub(crate) fn is_header(&self, line: &str) -> bool {
        let agree = line
            .split('\t')
            .zip(&self.names)
            .filter(|(field, name)| standard_name(field) == Some(name));
        agree.count() >= 2
    }

    /// The comment that names the columns after mapping, if they are more than the ten.
    pub(crate) fn declaration(&self) -> Option<String> {
        let others = self.sources[STANDARD.len()..]
            .iter()
            .flatten()
            .map(|&position| self.names[position].as_str());
        (!self.is_plain()).then(|| {
            format!(
                "# global.columns = {}",
                STANDARD
                    .into_iter()
                    .chain(others)
                    .collect::<Vec<_>>()
                    .join(" ")
            )
        })
    }

    /// `number` serves if there is no ID column.
    pub(crate) fn apply(&self, line: &str, number: usize) -> Result<String, String> {
        let fields = line.split('\t').collect::<Vec<_>>();
        let number = number.to_string();
        if fields.len() < self.len() || (fields.len() > self.len() && !self.has_roles()) {
            return Err(format!(
                "expected {} columns ({}), found {}",
                self.len(),
                self.names.join(" "),
                fields.len()
            ));
        }
        let field = |(position, source): (usize, &Option<usize>)| {
            source.map_or(if position == 0 { &number } else { "_" }, |at| fields[at])
        };
        let mut mapped: Vec<&str> = self.sources.iter().enumerate().map(field).collect();
        let misc = self
            .entities
            .map(|at| fields[at])
            .filter(|tag| *tag != "_")
            .map(|tag| match mapped[MISC] {
                "_" => format!("NER={tag}"),
                others => format!("{others}|NER={tag}"),
            });
        mapped[MISC] = misc.as_deref().unwrap_or(mapped[MISC]);
        mapped.extend(&fields[self.len()..]);
        Ok(mapped.join("\t"))
    }
}
