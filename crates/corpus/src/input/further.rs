//! Whether the columns after the tenth prove to be semantic roles.

use std::collections::BTreeSet;

use super::sample::{Row, Sample, cell};
use crate::roles::is_filled;
use crate::sentence::RoleColumns;

const DEPS: usize = 8;
const MISC: usize = 9;
/// Rolesets are looked for after at most so many other columns.
const MAX_OTHERS: usize = 8;

#[derive(Debug, PartialEq, Eq)]
pub enum Further {
    /// Nothing is filled in yet.
    Blank,
    Roles(RoleColumns),
    /// With whether they have the shape of roles all the same.
    Other {
        is_doubtful: bool,
    },
}

/// As `give.01`, `acabar.a2` or `be.LV`, and unlike `0.95`, `1:VPC.full` or `dog.n.01`.
fn is_roleset(text: &str) -> bool {
    text.split_once('.').is_some_and(|(lemma, sense)| {
        let is_sense = (1..=3).contains(&sense.len())
            && sense.bytes().all(|byte| byte.is_ascii_alphanumeric());
        is_sense && lemma.contains(char::is_alphabetic) && !lemma.contains(':')
    })
}

/// What the sentences say for one column being the rolesets.
#[derive(Default)]
struct Evidence {
    /// Sentences that have one column for each predicate, and those that do not.
    fits: usize,
    misfits: usize,
    /// The numbers of predicates in those that fit.
    counts: BTreeSet<usize>,
    rolesets: usize,
    other_cells: usize,
    /// A predicate has `V` in its own column.
    is_marked: bool,
    is_followed: bool,
}

impl Evidence {
    fn of(sample: &Sample, column: usize) -> Self {
        let mut evidence = Self::default();
        for rows in &sample.sentences {
            let predicates: Vec<&Row> = rows
                .iter()
                .filter(|row| is_filled(cell(row, column)))
                .collect();
            if predicates.is_empty() {
                continue;
            }
            let width = column + 1 + predicates.len();
            if rows
                .iter()
                .all(|row| row.len() >= width && !row[width..].iter().any(|cell| is_filled(cell)))
            {
                evidence.fits += 1;
                evidence.counts.insert(predicates.len());
                evidence.is_marked |= (column + 1..)
                    .zip(&predicates)
                    .all(|(role_column, row)| row[role_column] == "V");
            } else {
                evidence.misfits += 1;
            }
            let rolesets = predicates
                .iter()
                .filter(|row| is_roleset(&row[column]))
                .count();
            evidence.rolesets += rolesets;
            evidence.other_cells += predicates.len() - rolesets;
            evidence.is_followed |= rows[0].len() > column + 1;
        }
        evidence
    }

    fn looks_like_roles(&self) -> bool {
        self.rolesets > self.other_cells && self.is_followed
    }

    fn has_their_shape(&self) -> bool {
        self.fits > self.misfits
    }

    fn is_proof(&self) -> bool {
        self.has_their_shape()
            && (self.looks_like_roles() || self.is_marked || self.counts.len() > 1)
    }
}

pub fn judge(sample: &Sample) -> Further {
    let is_marked_predicate = |row: &Row| cell(row, DEPS) == "Y" && is_filled(cell(row, MISC));
    if sample.holds_only(DEPS, &["Y"]) && sample.rows().any(is_marked_predicate) {
        return Further::Roles(RoleColumns::InLastTwo);
    }
    if !sample
        .rows()
        .any(|row| row.iter().skip(MISC + 1).any(|cell| is_filled(cell)))
    {
        return Further::Blank;
    }
    let all: Vec<Evidence> = (0..=MAX_OTHERS)
        .map(|others| Evidence::of(sample, MISC + 1 + others))
        .collect();
    // One misfit among real rolesets is a fault to report.
    let is_faulty = all[0].looks_like_roles() && all[0].misfits == 1;
    match all
        .iter()
        .position(Evidence::is_proof)
        .or(is_faulty.then_some(0))
    {
        Some(others) => Further::Roles(RoleColumns::After(others)),
        None => Further::Other {
            is_doubtful: all.iter().any(Evidence::has_their_shape),
        },
    }
}
