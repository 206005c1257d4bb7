//! What the user says of their files.

use std::path::Path;

use anyhow::{Context, Error, Result, ensure};
use espalier_corpus::{Format, Guessing, HeadRules, ReadOptions, Reader};

const MAX_RULES_BYTES: usize = 1 << 20;

/// What is known of the user's own treebanks. The reader guesses the rest.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Reading {
    /// Their format.
    pub format: Option<Format>,
    /// Their encoding, by a label such as `latin1`.
    pub encoding: Option<String>,
    /// Which changes by editors and spreadsheets to undo.
    pub guessing: Guessing,
    /// What their columns hold, such as `id,form,skip,head,deprel`.
    pub columns: Option<String>,
    /// The head rules for their brackets: `english`, `chinese`, or the path of a file.
    pub head_rules: Option<String>,
    /// Whether a parse in CoNLL 2009 or CoNLL-X is read by PHEAD, PDEPREL and its other predicted columns.
    pub phead: bool,
    /// Whether it is read by HEAD and DEPREL, even where those others differ.
    pub head: bool,
}

impl Reading {
    pub(crate) fn apply<'a>(&self, reader: Reader<'a>) -> Result<Reader<'a>> {
        let mut reader = reader.with_options(self.options()?);
        if let Some(names) = &self.columns {
            reader = reader.with_columns(names.parse().map_err(Error::msg)?);
        }
        if let Some(rules) = &self.head_rules {
            reader = reader.with_head_rules(head_rules(rules)?);
        }
        Ok(reader)
    }

    /// Refuses what no file could be read with.
    ///
    /// ```
    /// let mut reading = espalier::Reading::default();
    /// reading.encoding = Some("morse".into());
    /// assert!(reading.check().is_err());
    /// ```
    pub fn check(&self) -> Result<()> {
        ensure!(
            !(self.phead && self.head),
            "--phead and --head exclude each other"
        );
        self.apply(Reader::new(std::io::empty(), "")).map(drop)
    }

    pub(crate) fn options(&self) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        if let Some(label) = &self.encoding {
            let unknown = "it is no known encoding; try utf-8, utf-16le, latin1, cp1251 or gbk";
            options = options.with_encoding(label).context(unknown)?;
        }
        options.format = self.format;
        options.guessing = self.guessing;
        Ok(options)
    }

    /// The file that it reads beside the treebanks, if any.
    pub(crate) fn rules_file(&self) -> Option<&str> {
        self.head_rules
            .as_deref()
            .filter(|name| HeadRules::named(name).is_none())
    }

    /// The flags that make the command read in this way.
    pub(crate) fn flags(&self) -> impl Iterator<Item = String> {
        let flags = [
            self.format.map(|format| format!("--from={format:?}")),
            self.encoding
                .as_ref()
                .map(|label| format!("--encoding={label}")),
            (self.guessing == Guessing::Verbatim).then(|| "--verbatim".to_owned()),
            (self.guessing == Guessing::Quoted).then(|| "--quoted".to_owned()),
            self.columns
                .as_ref()
                .map(|names| format!("--columns={names}")),
            self.head_rules
                .as_ref()
                .map(|rules| format!("--head-rules={rules}")),
        ];
        flags.into_iter().flatten()
    }
}

fn head_rules(name: &str) -> Result<HeadRules> {
    if let Some(rules) = HeadRules::named(name) {
        return Ok(rules);
    }
    ensure!(
        Path::new(name).is_file(),
        "the head rules are `english`, `chinese` or a file, and there is no file {name}"
    );
    Ok(HeadRules::parse(
        &espalier_corpus::read_text(name.as_ref(), ReadOptions::default(), MAX_RULES_BYTES)?,
        name,
    )?)
}

/// What an experiment says of one corpus, under the names of the flags. It comes before the flags themselves.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct CorpusReading {
    pub from: Option<String>,
    pub encoding: Option<String>,
    pub verbatim: bool,
    pub quoted: bool,
    pub columns: Option<String>,
    pub head_rules: Option<String>,
}

impl CorpusReading {
    pub const KEYS: [&str; 6] = [
        "from",
        "encoding",
        "verbatim",
        "quoted",
        "columns",
        "head-rules",
    ];

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn over(&self, flags: &Reading) -> Result<Reading> {
        ensure!(
            !(self.verbatim && self.quoted),
            "`verbatim` and `quoted` exclude each other"
        );
        let format = self
            .from
            .as_deref()
            .map(str::parse)
            .transpose()
            .map_err(Error::msg)?;
        Ok(Reading {
            format: format.or(flags.format),
            encoding: self.encoding.clone().or(flags.encoding.clone()),
            guessing: guessing(self.verbatim, self.quoted).unwrap_or(flags.guessing),
            columns: self.columns.clone().or(flags.columns.clone()),
            head_rules: self.head_rules.clone().or(flags.head_rules.clone()),
            ..flags.clone()
        })
    }
}

pub fn guessing(is_verbatim: bool, is_quoted: bool) -> Option<Guessing> {
    is_verbatim
        .then_some(Guessing::Verbatim)
        .or(is_quoted.then_some(Guessing::Quoted))
}
