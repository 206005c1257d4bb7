//! What one job does. It knows neither the experiment nor the other jobs.

pub mod external;
mod guide;
pub mod job;
mod journal;
pub mod parse;
pub mod teaching;
pub mod timing;
pub mod train;
pub mod work;

use espalier_systems::{Recipe, SystemInfo};

use crate::store::Key;

/// Tells apart the builds of Espalier that could compute different results.
pub fn code_hash() -> Key {
    let mut hasher = blake3::Hasher::new();
    // An encoder's key depends on what this machine has downloaded.
    let bare = |system: &SystemInfo| {
        let pretrained = ["encoder", "embeddings"]
            .into_iter()
            .filter(|name| system.setting(name).is_ok());
        Recipe::new(system.name, pretrained.map(|name| (name, "none".into())))
    };
    for recipe in espalier_systems::systems()
        .iter()
        .filter_map(|system| bare(system).ok())
    {
        for key in recipe
            .steps(1)
            .into_iter()
            .map(|step| step.key)
            .chain([recipe.parse_key()])
        {
            hasher.update(key.as_bytes());
        }
    }
    hasher
        .update(train::FINGERPRINT.as_bytes())
        .update(parse::FINGERPRINT.as_bytes())
        .finalize()
}
