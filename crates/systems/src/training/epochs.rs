use crate::error::Error;
use crate::training::monitor::Monitor;

/// Training stops after this many epochs with no gain on dev.
const PATIENCE: usize = 5;

/// The model that was kept.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Kept<M> {
    pub model: M,
    pub epoch: usize,
    /// The dev score after each epoch that was run.
    pub curve: Vec<f64>,
}

/// Trains for up to `epochs` passes, and returns the model that `score` likes best. With no `score`, that is the last.
pub fn choose_epoch<T, M>(
    epochs: usize,
    mut trainer: T,
    mut epoch: impl FnMut(&mut T),
    model: impl Fn(&T) -> M,
    mut score: Option<impl FnMut(&M) -> f64>,
    monitor: Monitor,
) -> Result<Kept<M>, Error> {
    let mut best: Option<(M, usize)> = None;
    let mut curve: Vec<f64> = Vec::new();
    for number in 1..=epochs {
        epoch(&mut trainer);
        let Some(score) = &mut score else {
            monitor.report(&format!("epoch {number}/{epochs}"))?;
            continue;
        };
        let candidate = model(&trainer);
        let points = score(&candidate);
        monitor.report(&format!("epoch {number}/{epochs}, dev {points:.2}"))?;
        curve.push(points);
        match best {
            Some((_, best_epoch)) if points <= curve[best_epoch - 1] => {
                if number >= best_epoch + PATIENCE {
                    break;
                }
            }
            _ => best = Some((candidate, number)),
        }
    }
    let (model, epoch) = best.unwrap_or_else(|| (model(&trainer), epochs));
    Ok(Kept {
        model,
        epoch,
        curve,
    })
}
