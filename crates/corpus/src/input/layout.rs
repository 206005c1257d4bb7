//! Tells what a file's columns mean from what they hold. A count of columns proves nothing.

use super::sample::Sample;
use crate::format::Format;

const HEAD: usize = 6;
const HEAD_2008: usize = 8;
const PHEAD_2009: usize = 9;
const FILLPRED_2009: usize = 12;

const ADVICE: &str = "name the columns, as in --columns id,form,skip,head,deprel";

#[derive(Debug, PartialEq, Eq)]
pub enum Layout {
    /// CoNLL-U or CoNLL-X, and any doubt about that.
    Standard(Option<&'static str>),
    Semantic(Format),
    MaltTab(usize),
    /// A guess, as `--columns` would name it.
    Short(String),
    /// Why it cannot be told.
    Unknown(String),
}

/// For the first sentences of a file.
pub fn of_file(sample: &Sample) -> Layout {
    let numbered = sample.numbered();
    if numbered.width() >= 8 {
        return of_wide(&numbered);
    }
    if sample.starts_with_ids() {
        // Lines of several lengths are a damaged file, not a layout.
        let is_even = numbered.rows().all(|row| row.len() == numbered.width());
        return if is_even && !sample.rows().any(|row| row.len() >= 8) {
            of_short(&numbered)
        } else {
            Layout::Standard(None)
        };
    }
    let width = sample.width();
    if !matches!(width, 3 | 4) || !sample.holds_numbers(2) || sample.rows().any(|row| row.len() > 4)
    {
        // Titles, a header that names the columns, or faults: each line will tell.
        return Layout::Standard(None);
    }
    if width == 4 && !sample.may_hold_labels(3) {
        return Layout::Unknown(format!(
            "the last of these 4 columns does not seem to hold labels; {ADVICE}"
        ));
    }
    if sample.holds_lemmas(1, 0) {
        return Layout::Short(["form", "lemma", "head", "deprel"][..width].join(","));
    }
    if sample.holds_universal_tags(0) && !sample.holds_universal_tags(1) {
        return Layout::Short(["upos", "form", "head", "deprel"][..width].join(","));
    }
    Layout::MaltTab(width)
}

/// For numbered words with eight or more columns.
pub fn of_wide(sample: &Sample) -> Layout {
    let width = sample.width();
    let has_split_forms = sample.repeats(5, 1);
    if width >= 10 && has_split_forms && sample.holds_numbers(HEAD_2008) {
        return Layout::Semantic(Format::Conll2008);
    }
    if sample.holds_heads(HEAD) {
        return Layout::Standard(None);
    }
    let has_heads = [HEAD_2008, PHEAD_2009].map(|column| sample.holds_numbers(column));
    let fits_2009 = width >= 12
        && !sample.holds_text(HEAD_2008)
        && !sample.holds_text(PHEAD_2009)
        && sample.holds_only(FILLPRED_2009, &["Y"]);
    if fits_2009
        && has_heads.contains(&true)
        && (has_heads[1] || !sample.is_blank(4) || !sample.is_blank(5))
    {
        return Layout::Semantic(Format::Conll2009);
    }
    if width >= 10 && has_heads == [true, false] && (5..8).all(|column| sample.is_blank(column)) {
        return Layout::Semantic(Format::Conll2008);
    }
    if sample.holds_numbers(HEAD) {
        return Layout::Standard(None);
    }
    let without_heads = |year| {
        Layout::Unknown(format!(
            "this looks like CoNLL {year} without heads; name the format with --from"
        ))
    };
    if fits_2009 && sample.holds_some(FILLPRED_2009, "Y") {
        return without_heads(2009);
    }
    if has_split_forms {
        return without_heads(2008);
    }
    // CoNLL-X may have only its projective heads.
    let is_elsewhere =
        |&column: &usize| sample.holds_heads(column) && (column, width) != (HEAD_2008, 10);
    match (3..width.min(16)).chain([2]).find(is_elsewhere) {
        Some(column) => Layout::Unknown(format!(
            "the heads seem to be in column {}, where no known format with {width} columns has them; {ADVICE}",
            column + 1
        )),
        // A parser would write its heads over that text.
        None if sample.holds_text(HEAD) => Layout::Unknown(format!(
            "column 7 holds text where CoNLL-U has heads, and no other holds heads; {ADVICE}"
        )),
        None if width >= 12 => Layout::Standard(Some(
            "no column holds heads, so the layout is taken to be CoNLL-U's; --from or --columns overrides this",
        )),
        None => Layout::Standard(None),
    }
}

/// For numbered words with fewer than eight columns: the word, some of its tags, the head, and perhaps the label.
fn of_short(sample: &Sample) -> Layout {
    let width = sample.width();
    let unknown = |why: &str| {
        Layout::Unknown(format!(
            "the layout of these {width} columns cannot be told: {why}; {ADVICE}"
        ))
    };
    let head = match (2.max(width.saturating_sub(2))..width)
        .filter(|&column| sample.holds_heads(column))
        .collect::<Vec<_>>()[..]
    {
        [head] => head,
        [] => return unknown("neither of the last two holds heads"),
        _ => return unknown("two of them could hold the heads"),
    };
    if head == 2 && sample.sentences.iter().all(|rows| rows.len() == 1) {
        return unknown("the first could hold numbers or words");
    }
    if sample.holds_universal_tags(1) || sample.holds_numbers(1) && head > 2 {
        return unknown("the second does not seem to hold the words");
    }
    if head + 1 < width && !sample.may_hold_labels(head + 1) {
        return unknown("the last does not seem to hold labels");
    }
    let mut names = vec!["id", "form"];
    for column in 2..head {
        let name = match column {
            _ if sample.is_blank(column) => "skip",
            _ if sample.holds_universal_tags(column) => "upos",
            _ if sample.holds_features(column) => "feats",
            _ if sample.holds_lemmas(column, 1) => "lemma",
            _ if sample.holds_numbers(column) => {
                return unknown(&format!("column {} holds numbers", column + 1));
            }
            // CoreNLP's own layout.
            4 if sample.holds_some(column, "O") => "ner",
            _ if sample.holds_spans(column) => {
                return unknown(&format!("column {} holds BIO tags", column + 1));
            }
            _ => "xpos",
        };
        if name != "skip" && names.contains(&name) {
            return unknown(&format!("column {} holds something unknown", column + 1));
        }
        names.push(name);
    }
    names.extend(&["head", "deprel"][..width - head]);
    Layout::Short(names.join(","))
}
