//! Writes a treebank in another format.

use std::path::Path;

use anyhow::Result;
use espalier_corpus::entities::BbnEntities;
use espalier_corpus::{Format, Reader, Sentence, write_sentence};

use crate::corpora::Treebank;
use crate::events::Caller;
use crate::parsing::input::{Input, Next};
use crate::parsing::stream::{Output, OutputFormat};
use crate::reading::Reading;
use crate::workspace::Workspace;

struct Converted<'a> {
    reader: Reader<'static>,
    entities: Option<BbnEntities>,
    to: Format,
    reading: &'a Reading,
}

impl Input for Converted<'_> {
    fn next_into(&mut self, sentence: &mut Sentence, may_wait: bool) -> Result<Next> {
        let next = self.reader.next_into(sentence, may_wait)?;
        if next == Next::Sentence {
            keep_second_tree(sentence, self.to, self.reading)?;
            if let Some(entities) = &mut self.entities {
                entities.annotate(sentence)?;
            }
        }
        Ok(next)
    }
}

/// `entities` is BBN markup of the same text. With no `output`, it writes to standard output.
pub fn convert(
    input: &Treebank,
    entities: Option<&Path>,
    output: Option<&Path>,
    to: OutputFormat,
    workspace: &Workspace,
) -> Result<()> {
    let reading = &workspace.reading;
    workspace
        .guard()
        .reading(entities)
        .reading(input.path())
        .check(output)?;
    let output = Output::new(output, to)?;
    let reader = input.open(reading)?;
    let options = reading.options()?;
    let entities = entities
        .map(|path| options.open_entities(path))
        .transpose()?;
    if let Some(lost) = what_it_lacks(to) {
        tracing::info!("this format has no place for {lost}");
    }
    let to = match to {
        OutputFormat::Sentences(format) => format,
        OutputFormat::Words(_) => Format::Conllu,
    };
    output.write(
        &mut Converted {
            reader,
            entities,
            to,
            reading,
        },
        None,
        1,
    )
}

/// A whole treebank of any format, as CoNLL-U.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let workspace = espalier::Workspace::new(folder.path());
/// let file = folder.path().join("mine.tab");
/// std::fs::write(&file, "Go\tVB\t0\troot\n\n")?;
/// let conllu = espalier::front_end::read(&file.into(), &workspace, espalier::Caller::silent())?;
/// assert!(conllu.starts_with("1\tGo\t"));
/// # Ok::<(), espalier::Error>(())
/// ```
pub fn read(input: &Treebank, workspace: &Workspace, caller: Caller) -> Result<String> {
    let reading = &workspace.reading;
    let mut converted = Converted {
        reader: input.open(reading)?,
        entities: None,
        to: Format::Conllu,
        reading,
    };
    let mut sentence = Sentence::default();
    let mut lines = Vec::new();
    while converted.next_into(&mut sentence, true)? == Next::Sentence {
        caller.check()?;
        write_sentence(&sentence, Format::Conllu, &mut lines);
    }
    Ok(String::from_utf8(lines)?)
}

/// What of CoNLL-U a format for trees cannot hold.
fn what_it_lacks(format: OutputFormat) -> Option<&'static str> {
    let OutputFormat::Sentences(format) = format else {
        return Some("comments, multiword tokens, empty nodes or roles");
    };
    match format {
        Format::Conllx => Some("comments, multiword tokens, empty nodes, DEPS, MISC or roles"),
        Format::Conll2008 => Some("comments, empty nodes, a second tag, FEATS, DEPS or MISC"),
        Format::Conll2009 => {
            Some("comments, multiword tokens, empty nodes, a second tag, DEPS or MISC")
        }
        Format::MaltTab => Some("more than each word's form, one tag, head and label"),
        _ => None,
    }
}

/// Sees to it that PHEAD and PDEPREL are not lost on the way to another format.
fn keep_second_tree(sentence: &mut Sentence, to: Format, reading: &Reading) -> Result<()> {
    if reading.phead {
        sentence.prefer_predicted_columns();
    }
    let has_trees = !matches!(to, Format::Tokens | Format::Text);
    if to == Format::Conllu {
        sentence.keep_predicted_columns_in_misc();
    } else if has_trees
        && to != sentence.format()
        && !reading.head
        && let Some(word) = sentence.first_other_arc()
    {
        let cause = "PHEAD or PDEPREL differs from HEAD or DEPREL, and this format would hold only one of the trees. \
                     --phead or --head chooses it, and --to conllu keeps both";
        return Err(sentence.fault(word, cause).into());
    }
    Ok(())
}
