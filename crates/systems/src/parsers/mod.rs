//! The registry. A system is one folder here and one line below.

mod arc_eager;
pub mod arc_hybrid;
#[cfg(feature = "neural")]
mod biaffine;
pub mod desr;
mod incremental;
pub mod mst;
pub mod pipeline;
pub mod presets;
mod shift_reduce;
#[cfg(test)]
mod tests;
mod three_pass;
mod topdown;

use std::sync::LazyLock;

use crate::contract::system::{System, SystemInfo};
use crate::error::Error;
use crate::settings::unknown_name;
use crate::stages::STAGES;

fn info<S: System>() -> SystemInfo {
    SystemInfo::of::<S>(STAGES.iter().flat_map(|(_, stage)| stage.settings.clone()))
}

#[rustfmt::skip]
static SYSTEMS: LazyLock<Vec<SystemInfo>> = LazyLock::new(|| vec![
    info::<desr::Desr>(),
    info::<topdown::TopDown>(),
    info::<shift_reduce::ShiftReduce>(),
    info::<mst::Mst>(),
    info::<pipeline::Pipeline>(),
    info::<three_pass::ThreePass>(),
    info::<arc_eager::ArcEager>(),
    info::<incremental::Incremental>(),
    info::<presets::Fast>(),
    info::<presets::Accurate>(),
    #[cfg(feature = "neural")]
    info::<biaffine::Biaffine<{ biaffine::COMPACT }>>(),
    #[cfg(feature = "neural")]
    info::<biaffine::Biaffine<{ biaffine::BIAFFINE }>>(),
    #[cfg(feature = "neural")]
    info::<biaffine::Biaffine<{ biaffine::NEURAL }>>(),
    #[cfg(test)]
    info::<tests::Lexicon>(),
]);

/// Every system.
pub fn systems() -> &'static [SystemInfo] {
    &SYSTEMS
}

impl SystemInfo {
    /// The system with this name.
    pub fn find(name: &str) -> Result<&'static Self, Error> {
        Self::refuse_if_left_out(name)?;
        let found = SYSTEMS
            .iter()
            .find(|system| system.name.eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            Error::Setting(unknown_name(
                "system",
                name,
                SYSTEMS.iter().map(|system| system.name),
            ))
        })
    }

    /// Fails for a system that only another build has, and says how to get that build.
    pub fn refuse_if_left_out(name: &str) -> Result<(), Error> {
        let is_network = ["biaffine", "compact", "neural"]
            .iter()
            .any(|network| network.eq_ignore_ascii_case(name));
        if is_network && !cfg!(feature = "neural") {
            Err(Error::lacks_networks(name))
        } else {
            Ok(())
        }
    }
}
