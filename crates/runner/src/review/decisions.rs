//! What a person has decided, and the file with the accepted cells changed.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use espalier_corpus::{Column, ReadOptions, Reader, Sentence, read_text, tree};

use super::case::{Case, Verdict, fingerprint};
use super::treebank::Annotated;
use crate::corpora::without_guesses_said;
use crate::reading::Reading;

const MAX_DECISIONS_BYTES: usize = 200 << 20;
const HEAD: usize = 6;
const DEPREL: usize = 7;

pub fn read_decisions(path: &Path) -> Result<Vec<Case>> {
    let text = read_text(path, ReadOptions::default(), MAX_DECISIONS_BYTES)?;
    serde_json::from_str(&text).with_context(|| {
        format!(
            "{}: these are not the decisions that a review's page saves",
            path.display()
        )
    })
}

/// The arcs that a person has looked at and found right. It goes by the words, so other changes to the tree do not matter.
pub struct Settled(HashSet<(String, usize, Option<usize>, String)>);

impl Settled {
    pub fn of(decisions: Vec<Case>) -> Self {
        let arc = |Case {
                       fingerprint: [words, _],
                       id,
                       decision,
                       head,
                       deprel,
                       suggested_head,
                       suggested_deprel,
                       ..
                   }| match decision? {
            Verdict::Accept => Some((words, id, Some(suggested_head), suggested_deprel)),
            Verdict::Reject => Some((words, id, head, deprel)),
        };
        Self(decisions.into_iter().filter_map(arc).collect())
    }

    pub fn has(&self, case: &Case) -> bool {
        self.0.contains(&(
            case.fingerprint[0].clone(),
            case.id,
            case.head,
            case.deprel.clone(),
        ))
    }
}

/// Each accepted decision, by its sentence's index and its word.
type Changes<'a> = BTreeMap<usize, BTreeMap<usize, &'a Case>>;

/// A sentence may have moved, if it has an id or no other is like it.
fn place<'a>(treebank: &Annotated, decisions: &'a [Case]) -> Result<Changes<'a>> {
    let mut by_content: HashMap<[String; 2], Vec<usize>> = HashMap::new();
    for (index, sentence) in treebank.sentences.iter().enumerate() {
        by_content
            .entry(fingerprint(sentence))
            .or_default()
            .push(index);
    }
    let mut changes = Changes::new();
    for case in decisions
        .iter()
        .filter(|case| case.decision == Some(Verdict::Accept))
    {
        let Case {
            sent_id,
            id,
            suggested_head,
            suggested_deprel: label,
            ..
        } = case;
        let has_id = |index: &&usize| {
            treebank.sentences[**index]
                .comment("sent_id")
                .is_none_or(|own| own == sent_id)
        };
        let alike = Vec::from_iter(
            by_content
                .get(&case.fingerprint)
                .into_iter()
                .flatten()
                .filter(has_id)
                .copied(),
        );
        let is_in_place = |&index: &usize| index + 1 == case.sentence;
        // The sentence in its place may be a changed one, of which a twin stands elsewhere.
        let is_replaced = treebank
            .sentences
            .get(case.sentence.wrapping_sub(1))
            .is_some_and(|own| fingerprint(own)[0] == case.fingerprint[0]);
        let index = match (alike.iter().copied().find(is_in_place), &alike[..]) {
            (Some(index), _) => index,
            (None, &[only]) if !is_replaced => only,
            _ => bail!(
                "sentence {sent_id} has changed since the review, so the decision on its word {id} may no longer hold. Remove that decision, or review again"
            ),
        };
        let length = treebank.sentences[index].len();
        ensure!(
            (1..=length).contains(id) && *suggested_head <= length,
            "sentence {sent_id} has {length} words, so word {id} cannot get the head {suggested_head}"
        );
        ensure!(
            !label.is_empty()
                && !label.contains(|letter: char| letter.is_whitespace() || letter.is_control()),
            "in sentence {sent_id}, word {id}: {label:?} is no label"
        );
        let earlier = changes.entry(index).or_default().insert(*id, case);
        let agrees = |other: &Case| {
            (other.suggested_head, &other.suggested_deprel) == (*suggested_head, label)
        };
        ensure!(
            earlier.is_none_or(agrees),
            "in sentence {sent_id}, two decisions give word {id} different arcs"
        );
    }
    Ok(changes)
}

fn mended(sentence: &Sentence, changes: &BTreeMap<usize, &Case>) -> Result<Sentence> {
    let mut mended = sentence.clone();
    for (&word, case) in changes {
        mended.set_arc(word, case.suggested_head, &case.suggested_deprel);
    }
    let roots = |sentence: &Sentence| tree::roots(&sentence.arcs().heads).count();
    let fault = match mended.partial_tree() {
        Err(_) => "a cycle",
        Ok(_) if roots(&mended) > roots(sentence).max(1) => "a second root",
        Ok(_) => return Ok(mended),
    };
    let (&word, case) = changes
        .first_key_value()
        .expect("a changed sentence has a change");
    bail!(sentence.fault(word, format!("the accepted arcs would give sentence {} {fault}. Accept the arcs that go with them, or reject them", case.sent_id)))
}

/// The `bytes` of the treebank's file with the accepted heads and labels, and the number of those.
pub fn apply(
    bytes: &[u8],
    treebank: &Annotated,
    decisions: &[Case],
    reading: &Reading,
) -> Result<(Vec<u8>, usize)> {
    let mut expected = treebank.sentences.clone();
    let mut by_line = HashMap::new();
    for (index, changes) in place(treebank, decisions)? {
        by_line.extend(
            changes
                .iter()
                .map(|(&word, &case)| (expected[index].line(word), case)),
        );
        expected[index] = mended(&expected[index], &changes)?;
    }
    let line_end = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    let mut changed = Vec::with_capacity(bytes.len());
    for (number, line) in (1..).zip(bytes.split_inclusive(|&byte| byte == line_end)) {
        let Some(case) = by_line.get(&number) else {
            changed.extend(line);
            continue;
        };
        let head = case.suggested_head.to_string();
        let mut cells = Vec::from_iter(line.split(|&byte| byte == b'\t'));
        if cells.len() > DEPREL + 1 {
            (cells[HEAD], cells[DEPREL]) = (head.as_bytes(), case.suggested_deprel.as_bytes());
        }
        changed.extend(cells.join(&b'\t'));
    }

    // Reading it back shows whether those cells were the head and the label.
    let found = without_guesses_said(|| {
        anyhow::Ok(
            reading
                .apply(Reader::new(&changed[..], "mended"))?
                .collect::<Result<Vec<_>, _>>()?,
        )
    });
    let columns = [
        Column::Form,
        Column::Lemma,
        Column::Upos,
        Column::Xpos,
        Column::Feats,
        Column::Head,
        Column::Deprel,
    ];
    let cells = |sentences: &[Sentence]| {
        Vec::from_iter(sentences.iter().flat_map(|own| {
            own.ids()
                .flat_map(move |word| columns.map(|column| own.get(word, column).to_owned()))
        }))
    };
    ensure!(
        found.is_ok_and(|found| cells(&found) == cells(&expected)),
        "{}: --apply changes cells in place, which needs unpacked CoNLL-U or CoNLL-X in UTF-8, with tabs. Run `espalier convert` on it first; the decisions stay valid",
        treebank.sentences[0].file()
    );
    Ok((changed, by_line.len()))
}
