//! The lemmas that an unknown word may have, and what speaks for each.

use espalier_features::combine;
use espalier_learners::Valued;
use serde::{Deserialize, Serialize};

use super::chances::{EndingChances, LetterChances, RuleChances};
use super::edit_tree::EditTree;
use super::entries::Entries;
use super::lexicon::Lexicon;
use super::word::{Casing, Shape, Tagging};

const MOST_RULES: usize = 8;
/// A rule whose three logarithms together trail the best rule's by more than this gives only known lemmas.
const FAR_BEHIND: f32 = 14.0;
const MOST_PREFIXES: usize = 4;
const SHORTEST_PREFIX: usize = 3;
/// The value of the indicators that few words have, which makes their weights cost more.
const SPARSE: f32 = 0.5;

#[derive(Clone, Debug, Default)]
pub struct Candidate {
    pub lemma: String,
    /// The rank and the chances of the best rule that gives it, or gives it but for case and accents.
    by_rule: Option<(usize, [f32; 3])>,
    /// Whether that rule gives other accents or another case.
    is_variant: bool,
    /// If the form itself has had it: whether that was under the same coarse tag.
    by_form: Option<bool>,
    /// If a start of the form has had it: the rank of that start, and how many letters it leaves.
    by_prefix: Option<(usize, usize)>,
}

/// All that is counted in the training data.
#[derive(Debug, Serialize, Deserialize)]
pub struct Knowledge {
    pub casing: Casing,
    pub lexicon: Lexicon,
    rules: Vec<EditTree>,
    of_rules: RuleChances,
    of_letters: LetterChances,
    of_endings: EndingChances,
}

fn find_or_add<'a>(candidates: &'a mut Vec<Candidate>, lemma: &str) -> &'a mut Candidate {
    let place = candidates
        .iter()
        .position(|known| known.lemma == lemma)
        .unwrap_or_else(|| {
            candidates.push(Candidate {
                lemma: lemma.to_owned(),
                ..Candidate::default()
            });
            candidates.len() - 1
        });
    &mut candidates[place]
}

impl Knowledge {
    pub fn of(entries: &Entries, left_out: Option<usize>) -> Self {
        let counted = entries
            .all
            .iter()
            .map(|entry| (entry, entry.count_without(left_out)));
        let counted: Vec<_> = counted.filter(|&(_, count)| count > 0).collect();
        let kept = || counted.iter().map(|&(entry, _)| entry);
        Self {
            casing: entries.casing,
            lexicon: Lexicon::of(&counted, entries.casing),
            rules: entries.rules.clone(),
            of_rules: RuleChances::of(kept()),
            of_letters: LetterChances::of(kept()),
            of_endings: EndingChances::of(kept()),
        }
    }

    /// The form itself is the first.
    pub fn candidates(&self, form: &str, tagging: Tagging) -> Vec<Candidate> {
        let Self {
            lexicon, casing, ..
        } = self;
        let typed: Vec<char> = form.chars().collect();
        let lower = casing.lower_letters(form);
        let mut found = Vec::new();
        find_or_add(&mut found, form);
        find_or_add(&mut found, &String::from_iter(&lower));

        let fitting = self.of_rules.fitting(&lower, tagging, &self.rules);
        let sum = |chances: &[f32; 3]| chances.iter().sum::<f32>();
        let mut lemma = String::new();
        for (rank, (rule, chances)) in fitting.iter().enumerate().take(MOST_RULES) {
            for letters in [&lower, &typed]
                .into_iter()
                .take(if lower == typed { 1 } else { 2 })
            {
                lemma.clear();
                self.rules[*rule as usize].apply(letters, &mut lemma);
                if sum(chances) > sum(&fitting[0].1) - FAR_BEHIND
                    || lemma.chars().eq(letters.iter().copied())
                {
                    let candidate = find_or_add(&mut found, &lemma);
                    candidate.by_rule.get_or_insert((rank, *chances));
                }
            }
            for &(known, _) in lexicon.senses_like(&lemma, *casing).iter().take(4) {
                let candidate = find_or_add(&mut found, lexicon.text(known));
                if candidate.by_rule.is_none() {
                    candidate.by_rule = Some((rank, *chances));
                    candidate.is_variant = candidate.lemma != lemma;
                }
            }
        }

        for &(known, coarse) in lexicon.senses_of_form(&lower) {
            *find_or_add(&mut found, lexicon.text(known))
                .by_form
                .get_or_insert(false) |= coarse == tagging.coarse;
        }
        let starts = (SHORTEST_PREFIX.max(lower.len() / 3)..lower.len()).rev();
        let of_starts = starts.filter_map(|end| {
            Some((
                lexicon.senses_of_form(&lower[..end]).first()?.0,
                lower.len() - end,
            ))
        });
        for (rank, (known, rest)) in of_starts.take(MOST_PREFIXES).enumerate() {
            find_or_add(&mut found, lexicon.text(known))
                .by_prefix
                .get_or_insert((rank, rest));
        }
        found
    }

    pub fn features(
        &self,
        form: &str,
        tagging: Tagging,
        candidate: &Candidate,
        features: &mut Vec<Valued>,
    ) {
        let Candidate {
            lemma,
            by_rule,
            is_variant,
            by_form,
            by_prefix,
        } = candidate;
        let lower = self.casing.lower_letters(lemma);
        let standing = |&(known, coarse): &(u32, u32)| {
            1 + u32::from(coarse == tagging.coarse)
                + 2 * u32::from(self.lexicon.text(known) == lemma)
        };
        let known = self
            .lexicon
            .senses_like(lemma, self.casing)
            .iter()
            .map(standing)
            .max()
            .unwrap_or(0);
        let is_known_form = u32::from(!self.lexicon.senses_of_form(&lower).is_empty());
        let unchanged = u32::from(
            form.chars()
                .map(|letter| self.casing.lower(letter))
                .eq(lower.iter().copied()),
        );
        let shapes = 4 * Shape::of(form) as u32 + Shape::of(lemma) as u32;
        let rank = by_rule.map_or(0, |(rank, _)| 1 + rank.min(3) as u32);
        let by_form = by_form.map_or(0, |has_same_tag| 1 + u32::from(has_same_tag));
        let (prefix_rank, rest) =
            by_prefix.map_or((0, 0), |(rank, rest)| (1 + rank as u32, rest.min(6) as u32));
        let length = form.chars().count();

        features.clear();
        let mut add = |parts: &[u32], value: f32| {
            features.push((
                parts
                    .iter()
                    .fold(features.len() as u32 + 1, |id, &part| combine(id, part)),
                value,
            ));
        };
        for chance in by_rule.map_or([0.0; 3], |(_, chances)| chances) {
            add(&[known.min(1)], chance / 3.0);
        }
        add(
            &[known.min(1), unchanged],
            self.of_letters.of_text(&lower) / 5.0,
        );
        add(&[known.min(1)], (lower.len() as f32 - length as f32) / 3.0);
        add(&[known, unchanged, is_known_form], 1.0);
        add(&[rank, u32::from(*is_variant), known.min(1)], 1.0);
        add(&[by_form, unchanged], 1.0);
        add(&[prefix_rank, rest, rank.min(1)], 1.0);
        add(&[known, lower.len().min(7) as u32], 1.0);
        add(&[shapes, known], 1.0);
        add(&[shapes, tagging.coarse], 1.0);
        add(&[tagging.coarse, known, unchanged], SPARSE);
        add(&[tagging.coarse, by_form, prefix_rank.min(1)], SPARSE);
        add(&[tagging.all, unchanged], SPARSE);
        add(&[unchanged, length.min(8) as u32], SPARSE);
        // How words of this class may end tells `pause` from `paus`.
        let last = |back: usize| {
            lower
                .len()
                .checked_sub(back)
                .map_or(0, |place| lower[place] as u32)
        };
        add(
            &[known.min(1)],
            self.of_endings.of_lemma(&lower, tagging.coarse) / 3.0,
        );
        add(&[known.min(1), u32::from(last(1) == last(2))], 1.0);
    }
}
