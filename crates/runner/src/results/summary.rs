//! One page and one plot for the verdicts of several results folders.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::destination::without_bystanders;
use super::plot::Drawing;
use super::verdict::{self, CONTRADICTED, HOLDS, NOT_SIGNIFICANT, Replication, Verdict};
use super::{claims, markup, plot};

pub const PAGE: &str = "findings.md";
pub const PLOT: &str = "findings.svg";
pub const PRINTED_PLOT: &str = "findings.pdf";

/// Whether a page is one that [`of`] made, and not someone's own notes.
pub fn is_ours(page: &[u8]) -> bool {
    page.starts_with(b"# Findings") && String::from_utf8_lossy(page).contains(&format!("]({PLOT})"))
}

/// The page and its plot. If any claim states a published effect, the plot has those alone.
pub fn of(folders: &[PathBuf]) -> Result<(String, Drawing)> {
    let experiments: Vec<Vec<Verdict>> = without_bystanders(folders)
        .iter()
        .map(|folder| verdict::read(folder))
        .collect::<Result<_>>()?;
    let all = experiments.concat();
    ensure!(!all.is_empty(), "these experiments make no claims");
    let published: Vec<Verdict> = all
        .iter()
        .filter(|verdict| verdict.published.is_some())
        .cloned()
        .collect();
    let drawing = match published.is_empty() {
        true => plot::forest("Claims", &all)?,
        false => plot::forest("Published effects, and ours", &published)?,
    };

    let mut page = format!(
        "# Findings\n\n{}\n\n![Each effect with its interval]({PLOT})\n\n",
        tally(&all, &published)
    );
    let headings = [
        "Claim",
        "Verdict",
        "Our interval",
        "Metric",
        "A - B",
        "95% interval",
        "Published",
        "Seeds",
    ];
    for verdicts in experiments.iter().filter(|verdicts| !verdicts.is_empty()) {
        let has_published = verdicts.iter().any(|verdict| verdict.published.is_some());
        let sheet = claims::sheet(
            &verdicts[0].experiment,
            verdicts,
            &headings,
            3 + usize::from(has_published),
            Vec::new(),
        );
        page += &markup::markdown(&sheet);
    }
    page += "Each verdict is corrected for the other claims of its own experiment, and the intervals are not corrected.\n";
    page.extend(claims::cautions(&all).into_iter().map(|note| note + "\n"));
    Ok((page, drawing))
}

fn tally(all: &[Verdict], published: &[Verdict]) -> String {
    let count = |name: &str| all.iter().filter(|verdict| verdict.verdict == name).count();
    let [hold, contradicted, open] = [HOLDS, CONTRADICTED, NOT_SIGNIFICANT].map(count);
    let mut text = format!(
        "Of {} claims, the verdict is *holds* for {hold}, *contradicted* for {contradicted} and *not significant* for {open}.",
        all.len()
    );
    if !published.is_empty() {
        let count = |kind| {
            published
                .iter()
                .filter(|verdict| verdict.replication() == Some(kind))
                .count()
        };
        let [contains, wide, smaller, larger] = [
            Replication::Contains,
            Replication::TooWide,
            Replication::Smaller,
            Replication::Larger,
        ]
        .map(count);
        text += &format!(
            "\n\nA paper gives the size of the effect for {}. Our 95% interval contains it for {contains}, and is too wide to \
             tell for {wide}. It excludes it for {}: our effect is smaller or reversed for {smaller}, and larger for {larger}.",
            published.len(),
            smaller + larger
        );
    }
    text
}
