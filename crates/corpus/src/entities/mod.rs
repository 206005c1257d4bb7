//! Entities as one BIO layer: from a BIO column, from a key such as `NER=` in MISC, or from nested `Entity=` brackets.
//!
//! A bracketed mention covers a whole phrase, and its minimal span only the name or the head word. Each word
//! takes the smallest mention whose minimal span covers it, and a gap starts a new segment.

mod bbn;

use std::borrow::Cow;
use std::ops::Range;

pub use bbn::BbnEntities;

use crate::error::Error;
use crate::ratio::Ratio;
use crate::sentence::{Column, Sentence};

/// The tag of a word outside every entity.
pub const OUTSIDE: &str = "O";

struct Mention<'a> {
    id: &'a str,
    /// A mention with no type is no entity.
    kind: &'a str,
    first: usize,
    last: Option<usize>,
    /// Word numbers; empty when the whole mention counts.
    minimal_span: Vec<usize>,
}

/// Whether the sentence has entity brackets or BIO tags.
pub fn are_marked(sentence: &Sentence) -> bool {
    sentence
        .ids()
        .any(|word| brackets(sentence, word).is_some())
        || given_tags(sentence).is_some()
}

fn is_bio_tag(tag: &str) -> bool {
    tag == OUTSIDE
        || tag.split_once('-').is_some_and(|(prefix, kind)| {
            matches!(prefix, "B" | "I" | "M" | "E" | "L" | "S" | "U") && !kind.is_empty()
        })
}

/// The keys in MISC under which tools and treebanks write BIO tags, in any letter case.
const KEYS: [&str; 5] = ["ner", "ne", "name", "named_entity", "namedentity"];

fn tag_in_misc(item: &str) -> Option<Cow<'_, str>> {
    let (key, tag) = item
        .split_once('=')
        .filter(|(key, _)| KEYS.iter().any(|known| known.eq_ignore_ascii_case(key)))?;
    // CoreNLP writes the type alone.
    let is_bare_type = key.eq_ignore_ascii_case("ner") && tag.starts_with(char::is_alphabetic);
    if is_bio_tag(tag) {
        Some(tag.into())
    } else {
        is_bare_type.then(|| format!("I-{tag}").into())
    }
}

/// The tags in MISC, or else in the first column after the tenth that holds nothing but BIO tags.
fn given_tags(sentence: &Sentence) -> Option<Vec<Cow<'_, str>>> {
    let in_misc = |word| {
        sentence
            .get(word, Column::Misc)
            .split('|')
            .find_map(tag_in_misc)
    };
    if sentence.ids().any(|word| in_misc(word).is_some()) {
        return Some(
            sentence
                .ids()
                .map(|word| in_misc(word).unwrap_or(OUTSIDE.into()))
                .collect(),
        );
    }
    let column = |position| {
        sentence
            .ids()
            .map(|word| {
                sentence
                    .extra(word)
                    .nth(position)
                    .filter(|tag| is_bio_tag(tag))
                    .map(Cow::from)
            })
            .collect()
    };
    (0..sentence
        .ids()
        .next()
        .map_or(0, |first| sentence.extra(first).count()))
        .find_map(column)
}

/// One tag for each word, in order: `B-person`, `I-person` or `O`.
pub fn bio_tags(sentence: &Sentence) -> Result<Vec<String>, Error> {
    if let Some(given) = given_tags(sentence) {
        let mut tags = vec![OUTSIDE.to_owned(); given.len()];
        for (span, kind) in segments(&given) {
            for position in span.clone() {
                tags[position] =
                    format!("{}-{kind}", if position == span.start { "B" } else { "I" })
            }
        }
        return Ok(tags);
    }
    let mut mentions = mentions(sentence)?;
    mentions.retain(|mention| !mention.kind.is_empty());
    let mut owners: Vec<Option<(usize, usize)>> = vec![None; sentence.len() + 1];
    for (index, mention) in mentions.iter().enumerate() {
        // A mention that runs on into the next sentence ends with this one.
        let extent = mention.first..=mention.last.unwrap_or(sentence.len());
        let size = extent.end() - extent.start();
        for word in extent
            .filter(|word| mention.minimal_span.is_empty() || mention.minimal_span.contains(word))
        {
            if owners[word].is_none_or(|(_, smallest)| size <= smallest) {
                owners[word] = Some((index, size));
            }
        }
    }
    let tag = |word: usize| match owners[word] {
        None => OUTSIDE.to_owned(),
        Some((index, _)) if owners[word - 1] == owners[word] => {
            format!("I-{}", mentions[index].kind)
        }
        Some((index, _)) => format!("B-{}", mentions[index].kind),
    };
    Ok(sentence.ids().map(tag).collect())
}

/// The segments of a BIO layer: positions in `tags`, and the type. An `I-` that opens a span starts one.
pub fn segments<S: AsRef<str>>(tags: &[S]) -> Vec<(Range<usize>, &str)> {
    let mut segments: Vec<(Range<usize>, &str)> = Vec::new();
    let mut has_ended = false;
    for (position, tag) in tags.iter().enumerate() {
        let Some((prefix, kind)) = tag.as_ref().split_once('-') else {
            continue;
        };
        match segments.last_mut() {
            Some((span, open))
                if matches!(prefix, "I" | "M" | "E" | "L")
                    && !has_ended
                    && span.end == position
                    && *open == kind =>
            {
                span.end += 1
            }
            _ => segments.push((position..position + 1, kind)),
        }
        has_ended = matches!(prefix, "E" | "L" | "S" | "U");
    }
    segments
}

/// How many predicted segments are right, and how many gold segments are found, in both extent
/// and type. The sum of the two is the F-score.
pub fn precision_and_recall(gold: &[impl AsRef<str>], predicted: &[impl AsRef<str>]) -> [Ratio; 2] {
    let gold = segments(gold);
    let predicted = segments(predicted);
    let hits = predicted
        .iter()
        .filter(|segment| gold.contains(segment))
        .count() as f64;
    [predicted.len(), gold.len()].map(|total| Ratio {
        hits,
        total: total as f64,
    })
}

fn brackets(sentence: &Sentence, word: usize) -> Option<&str> {
    sentence
        .get(word, Column::Misc)
        .split('|')
        .find_map(|item| item.strip_prefix("Entity="))
}

fn mentions(sentence: &Sentence) -> Result<Vec<Mention<'_>>, Error> {
    let mut mentions: Vec<Mention> = Vec::new();
    for word in sentence.ids() {
        let mut rest = brackets(sentence, word).unwrap_or_default();
        while !rest.is_empty() {
            let opening = rest.strip_prefix('(');
            let body = opening.unwrap_or(rest);
            let (content, tail) = body.split_at(body.find(['(', ')']).unwrap_or(body.len()));
            let closes = tail.starts_with(')');
            rest = &tail[usize::from(closes)..];
            if opening.is_some() {
                let mention = open(content, word, sentence.entity_layout)
                    .map_err(|cause| sentence.fault(word, cause))?;
                mentions.push(Mention {
                    last: closes.then_some(word),
                    ..mention
                });
            } else if !closes {
                return Err(sentence.fault(
                    word,
                    format!("`{content}` in Entity= neither opens nor closes a mention"),
                ));
            } else if let Some(mention) = mentions
                .iter_mut()
                .rfind(|open| open.id == content && open.last.is_none())
            {
                mention.last = Some(word);
            }
        }
    }
    Ok(mentions)
}

fn open(
    content: &str,
    first: usize,
    layout: Option<crate::sentence::MentionLayout>,
) -> Result<Mention<'_>, String> {
    let layout =
        layout.ok_or("Entity= needs an earlier `# global.Entity` comment that names its fields")?;
    let field = |index| {
        content
            .split('-')
            .nth(index)
            .filter(|field| !field.is_empty())
    };
    let kind = layout.kind.and_then(field).unwrap_or_default();
    let positions = layout
        .minimal_span
        .and_then(field)
        .into_iter()
        .flat_map(|list| list.split(','));
    let minimal_span = positions
        .map(|position| match position.parse::<u16>() {
            Ok(offset @ 1..) => Ok(first + usize::from(offset) - 1),
            _ => Err(format!(
                "`{position}` in the minimal span of `{content}` is not a position"
            )),
        })
        .collect::<Result<_, _>>()?;
    Ok(Mention {
        id: field(0).unwrap_or_default(),
        kind,
        first,
        last: None,
        minimal_span,
    })
}
