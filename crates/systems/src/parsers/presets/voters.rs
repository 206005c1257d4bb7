//! The other systems that a preset can add to its list of voters.

use serde::de::DeserializeOwned;

use super::member::MemberVoter;
use super::settings::Voters;
use crate::contract::fingerprint;
use crate::contract::system::System;
use crate::effort::Cost;
use crate::error::Error;
use crate::parsers::desr::Desr;
use crate::parsers::mst::{self, Mst};
use crate::parsers::pipeline::Pipeline;
use crate::training::TrainingSet;
use crate::vote::committee::Voter;

/// A guide or a voter needs fewer epochs than a parser that stands alone.
pub const MST_EPOCHS: usize = 4;

/// A system that can vote, with the settings that it then has.
trait Candidate: System + Voter {
    fn settings() -> Self::Training {
        Self::Training::default()
    }
}

impl Candidate for Desr {}

impl Candidate for Pipeline {}

impl Candidate for Mst {
    fn settings() -> mst::Training {
        mst::Training::brief(2, MST_EPOCHS)
    }
}

type Made = Result<Box<dyn Voter>, Error>;

pub struct VoterInfo {
    name: &'static str,
    pub module: fn() -> &'static str,
    pub cost: fn() -> Cost,
    pub train: fn(&TrainingSet) -> Made,
    load: fn(&[u8]) -> Made,
}

pub static CANDIDATES: [VoterInfo; 3] = [info::<Desr>(), info::<Pipeline>(), info::<Mst>()];

const fn info<S: Candidate>() -> VoterInfo {
    VoterInfo {
        name: S::NAME,
        module: fingerprint::module_of::<S>,
        cost: || S::effort(&S::settings(), &S::Decoding::default()),
        train: |training| Ok(Box::new(S::train(&S::settings(), training)?)),
        load: decode::<S>,
    }
}

fn decode<V: Voter + DeserializeOwned + 'static>(bytes: &[u8]) -> Made {
    Ok(Box::new(postcard::from_bytes::<V>(bytes)?))
}

/// The opposite of [`Voter::save`].
pub fn load(name: &str, bytes: &[u8]) -> Made {
    match CANDIDATES.iter().find(|candidate| candidate.name == name) {
        Some(candidate) => (candidate.load)(bytes),
        None if name == MemberVoter::NAME => decode::<MemberVoter>(bytes),
        None => Err(Error::Model(format!(
            "the model has an unknown voter, `{name}`"
        ))),
    }
}

impl VoterInfo {
    pub fn is_among(&self, voters: Voters) -> bool {
        let names: &[&str] = match voters {
            Voters::None => &[],
            Voters::Desr => &[Desr::NAME],
            Voters::Mst => &[Mst::NAME],
            Voters::DesrAndPipeline => &[Desr::NAME, Pipeline::NAME],
        };
        names.contains(&self.name)
    }
}

pub fn chosen(voters: Voters) -> impl Iterator<Item = &'static VoterInfo> {
    CANDIDATES
        .iter()
        .filter(move |candidate| candidate.is_among(voters))
}
