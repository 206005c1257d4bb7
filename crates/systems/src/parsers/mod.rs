//! The registry. A system is one folder here and one line below.

mod arc_eager;
mod desr;
mod incremental;
mod mst;
mod pipeline;
mod presets;
mod shift_reduce;
mod three_pass;
mod topdown;

use std::sync::LazyLock;

use crate::SystemInfo;

#[rustfmt::skip]
static SYSTEMS: LazyLock<Vec<SystemInfo>> = LazyLock::new(|| vec![
    SystemInfo::of::<desr::Desr>(),
    SystemInfo::of::<topdown::TopDown>(),
    SystemInfo::of::<shift_reduce::ShiftReduce>(),
    SystemInfo::of::<mst::Mst>(),
    SystemInfo::of::<pipeline::Pipeline>(),
    SystemInfo::of::<three_pass::ThreePass>(),
    SystemInfo::of::<arc_eager::ArcEager>(),
    SystemInfo::of::<incremental::Incremental>(),
    SystemInfo::of::<presets::Fast>(),
    SystemInfo::of::<presets::Accurate>(),
]);

/// Every system.
pub fn systems() -> &'static [SystemInfo] {
    &SYSTEMS
}
