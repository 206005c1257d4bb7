//! All that only the model files of earlier releases need. No job's key covers it, since no job makes such a file.
//!
//! Their headers lack the newer settings too, each of which states its earlier value where it is declared.

use serde::Deserialize;

use crate::appended::none_at_the_end;
use crate::contract::system::{AnySystem, System};
use crate::error::Error;
use crate::parsers::arc_hybrid::UsualLabels;
use crate::parsers::desr::Desr;
use crate::parsers::mst::Mst;
use crate::parsers::pipeline::Pipeline;
use crate::parsers::presets::guide::Guide;
use crate::parsers::presets::member::{Member, MemberVoter};
use crate::parsers::presets::{self, Accurate, Fast};
use crate::vote::committee::{Committee, Voter};
use crate::words::TagColumns;
use crate::words::tag_sets::TagSets;

/// The first two releases recorded only which columns a model reads.
pub fn tag_sets(columns: TagColumns) -> TagSets {
    TagSets::unknown(columns.iter().map(|(_, column)| column))
}

/// None unless the system's section has a layout that is no longer written.
pub fn system(name: &str, section: &[u8]) -> Result<Option<Box<dyn AnySystem>>, Error> {
    if ![Fast::NAME, Accurate::NAME].contains(&name) || section.first() == Some(&presets::LAYOUT) {
        return Ok(None);
    }
    let SlottedPreset {
        members,
        guide,
        voter,
        fallback_labels,
        mut usual_labels,
        second_voter,
    } = postcard::from_bytes(section)?;
    let mut voters: Vec<Box<dyn Voter>> = Vec::new();
    for member in members {
        voters.push(Box::new(MemberVoter {
            member,
            usual_labels: usual_labels.take(),
        }));
    }
    for other in voter.into_iter().chain(second_voter) {
        voters.push(match other {
            OtherVoter::Desr(system) => system,
            OtherVoter::Mst(system) => system,
            OtherVoter::Pipeline(system) => system,
        });
    }
    // Once trained, the two presets parse alike.
    Ok(Some(Box::new(Accurate {
        guide,
        committee: Committee {
            voters,
            fallback_labels,
            calibrator: None,
        },
    })))
}

/// `fast` and `accurate` in format 1. A file of the first release ends before the last two fields.
#[derive(Deserialize)]
struct SlottedPreset {
    members: Vec<Member>,
    guide: Option<Guide>,
    voter: Option<OtherVoter>,
    fallback_labels: [usize; 2],
    #[serde(deserialize_with = "none_at_the_end")]
    usual_labels: Option<UsualLabels>,
    #[serde(deserialize_with = "none_at_the_end")]
    second_voter: Option<OtherVoter>,
}

#[derive(Deserialize)]
enum OtherVoter {
    Desr(Box<Desr>),
    Mst(Box<Mst>),
    Pipeline(Box<Pipeline>),
}

/// Otherwise a change to such a setting's default would change what old models do.
#[test]
fn every_setting_that_is_newer_than_format_1_states_its_earlier_value() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1");
    let mut checked = 0;
    for system in crate::parsers::systems() {
        let Ok(file) = std::fs::read(folder.join(format!("{}.model", system.name))) else {
            continue;
        };
        let header = super::file::decode(&file).unwrap()[0]
            .section("header")
            .unwrap();
        let header: serde_json::Value = serde_json::from_slice(header).unwrap();
        // Some fixtures lack `weights`, which parsing never reads: a table states its own type.
        for setting in system
            .settings
            .iter()
            .filter(|setting| setting.name != "weights")
        {
            let is_newer = header["settings"].get(&setting.name).is_none();
            assert!(
                setting.before.is_some() || !is_newer,
                "{} {}",
                system.name,
                setting.name
            );
        }
        checked += 1;
    }
    assert_eq!(checked, 10);
}
