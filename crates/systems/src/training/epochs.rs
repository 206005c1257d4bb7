use crate::error::Error;
use crate::monitor::Monitor;

/// Training stops after this many epochs with no gain on dev.
const PATIENCE: usize = 5;

/// The model that was kept.
pub struct Kept<M> {
    pub model: M,
    pub epoch: usize,
    pub dev_score: Option<f64>,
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
    let mut best: Option<Kept<M>> = None;
    for number in 1..=epochs {
        epoch(&mut trainer);
        let Some(score) = &mut score else {
            monitor.report(&format!("epoch {number}/{epochs}"))?;
            continue;
        };
        let candidate = model(&trainer);
        let points = score(&candidate);
        monitor.report(&format!("epoch {number}/{epochs}, dev {points:.2}"))?;
        match &best {
            Some(best) if Some(points) <= best.dev_score => {
                if number >= best.epoch + PATIENCE {
                    break;
                }
            }
            _ => best = Some(Kept { model: candidate, epoch: number, dev_score: Some(points) }),
        }
    }
    Ok(best.unwrap_or_else(|| Kept { model: model(&trainer), epoch: epochs, dev_score: None }))
}
