//! Means and spreads over seeds.

use anyhow::Result;
use polars::prelude::*;

use crate::engine::collect;

#[derive(Clone, Copy, Debug)]
pub struct Summary {
    pub mean: f64,
    /// The sample standard deviation. One seed has none.
    pub spread: Option<f64>,
}

/// Each figure belongs to one of so many `cells`. A cell without figures has no summary.
pub fn summarise(figures: &[(usize, f64)], cells: usize) -> Result<Vec<Option<Summary>>> {
    let (places, values): (Vec<i64>, Vec<f64>) = figures
        .iter()
        .map(|&(cell, value)| (cell as i64, value))
        .unzip();
    let frame = df!("cell" => places, "value" => values)?.lazy();
    let statistics = [
        col("value").mean().alias("mean"),
        col("value").std(1).alias("spread"),
    ];
    let found = collect(frame.group_by([col("cell")]).agg(statistics))?;

    let mut summaries = vec![None; cells];
    let rows = found["cell"]
        .i64()?
        .iter()
        .zip(found["mean"].f64()?.iter())
        .zip(found["spread"].f64()?.iter());
    for ((cell, mean), spread) in rows {
        summaries[cell.unwrap_or_default() as usize] = mean.map(|mean| Summary { mean, spread });
    }
    Ok(summaries)
}
