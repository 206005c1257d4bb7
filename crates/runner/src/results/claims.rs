//! A verdict on each claim.

use anyhow::Result;
use espalier_corpus::score::Ratio;
use espalier_corpus::significance::{Difference, holm, mean_percent, paired_bootstrap};
use rayon::prelude::*;

use super::groups::{self, Group, slices};
use super::markup::{Entry, Row, Sheet};
use super::records::ScoredRuns;
use crate::experiment::{Claim, Rival};

const LEVEL: f64 = 0.05;

pub struct Verdicts {
    pub sheet: Sheet,
    pub screen: String,
}

struct Test {
    /// The score of the side that is claimed to be better.
    score: f64,
    difference: Difference,
}

pub fn judge(results: &ScoredRuns) -> Result<Verdicts> {
    let claims = &results.experiment.claims;
    let tests: Vec<Option<Test>> = claims.par_iter().map(|claim| test(claim, results)).collect::<Result<_>>()?;
    let mut corrected =
        holm(&tests.iter().flatten().map(|test| test.difference.p_value).collect::<Vec<_>>()).into_iter();
    let tested = corrected.len();

    let (mut rows, mut screen) = (Vec::new(), String::new());
    for (claim, test) in claims.iter().zip(&tests) {
        let (verdict, figures) = match test.as_ref().map(|test| (test, corrected.next().unwrap_or(1.0))) {
            None => (if lacks_runs(claim, results) { "run failed" } else { "not run" }, Default::default()),
            Some((test, p_value)) => (verdict(claim, test, p_value), figures(test, p_value)),
        };
        let evidence = if test.is_some() {
            format!(" ({} {}, p = {})", claim.metric.heading, figures[2], figures[5])
        } else {
            String::new()
        };
        screen += &format!("{verdict}: {}{evidence}\n", claim.text.replace(char::is_control, " "));
        let mut entries =
            vec![Entry::plain(claim.text.clone()), Entry { bold: true, ..Entry::plain(verdict.to_owned()) }];
        entries.extend([comparison(claim), claim.metric.heading.clone()].into_iter().chain(figures).map(Entry::plain));
        rows.push(Row { section: 0, entries });
    }
    let headings = ["Claim", "Verdict", "A against B", "Metric", "A", "B", "A - B", "95% interval", "p", "Corrected p"];
    let method = format!(
        "Two-sided paired bootstrap over sentences and seeds, with 10,000 resamples. A verdict needs a p-value below {LEVEL} \
         after Holm's correction for the {tested} claims tested; the intervals are not corrected. Convention: {}.",
        results.experiment.convention.name()
    );
    let sheet = Sheet {
        title: "Claims".to_owned(),
        headings: headings.map(|heading| (String::new(), heading.to_owned())).to_vec(),
        text_columns: 4,
        rows,
        notes: vec![if claims.is_empty() { "The experiment makes no claims.".to_owned() } else { method }],
    };
    Ok(Verdicts { sheet, screen: if screen.is_empty() { screen } else { screen + "\n" } })
}

fn lacks_runs(claim: &Claim, results: &ScoredRuns) -> bool {
    let rival = if let Rival::Runs(query) = &claim.than { Some(query) } else { None };
    rival.into_iter().chain([&claim.better]).any(|query| results.failed_in(query).next().is_some())
}

/// None if one of its runs failed, or a side has no result, as when its runs were skipped.
fn test(claim: &Claim, results: &ScoredRuns) -> Result<Option<Test>> {
    if lacks_runs(claim, results) {
        return Ok(None);
    }
    let side = |query| {
        let mut groups = groups::group(query, std::slice::from_ref(&claim.metric), results)?;
        groups.sort_keys();
        anyhow::Ok(groups)
    };
    let better = side(&claim.better)?;
    let better: Vec<&Group> = better.values().collect();
    let Some(seeds) = groups::pooled(&better, &claim.metric) else { return Ok(None) };
    let difference = match &claim.than {
        Rival::Runs(query) => {
            groups::compare(&better, &side(query)?.values().collect::<Vec<_>>(), &claim.metric, results)
        }
        Rival::Figure(figure) => {
            let constant = vec![Ratio { hits: *figure, total: 100.0 }; seeds[0].len()];
            Some(paired_bootstrap(&slices(&seeds), &[&constant]))
        }
    };
    Ok(difference.map(|difference| Test { score: mean_percent(&slices(&seeds)), difference }))
}

/// For a rate, which has no better end, the claim is that it is higher.
fn verdict(claim: &Claim, test: &Test, corrected_p: f64) -> &'static str {
    match test.difference.points * claim.metric.direction().unwrap_or(1.0) {
        _ if corrected_p >= LEVEL => "not significant",
        0.0.. => "holds",
        _ => "contradicted",
    }
}

fn figures(&Test { score, difference }: &Test, corrected_p: f64) -> [String; 6] {
    let Difference { points, interval: (low, high), p_value, .. } = difference;
    let digits = if score.abs() < 1.0 { 3 } else { 2 };
    [
        format!("{score:.digits$}"),
        format!("{:.digits$}", score - points),
        format!("{points:+.digits$}"),
        format!("{low:+.digits$} to {high:+.digits$}"),
        format!("{p_value:.4}"),
        format!("{corrected_p:.4}"),
    ]
}

fn comparison(claim: &Claim) -> String {
    let rival = match &claim.than {
        Rival::Runs(query) => query.required.describe(),
        Rival::Figure(figure) => figure.to_string(),
    };
    format!("{} against {rival}", claim.better.required.describe())
}
