//! Makes one model file of several. What they have in common is written once, and runs once.

use super::Model;
use super::file::{self, Part, Section};
use crate::error::Error;
use crate::vote::reparse::Reparser;

impl Model {
    /// The file of a combination, from its members' files in the order that the `reparser` was fitted to. The first
    /// member gives all columns but the tree.
    pub fn combine(members: &[&[u8]], reparser: &Reparser) -> Result<Vec<u8>, Error> {
        let votes = postcard::to_stdvec(reparser)?;
        let mut parts = Vec::new();
        let inputs = members
            .iter()
            .map(|member| file::merge(&mut parts, member))
            .collect::<Result<_, _>>()?;
        parts.push(Part {
            sections: vec![Section {
                name: file::VOTES,
                content: &votes,
            }],
            inputs,
        });
        let combined = file::encode(&parts);

        let model = Self::from_bytes(&combined)?;
        let tokenisers = Vec::from_iter(model.tokenisers());
        if tokenisers.iter().any(|other| !other.is(tokenisers[0])) {
            let cause = "the members have different tokenisers, so they would not parse the same words; train them on the same \
                data, or all but one with tags=predicted in the place of tokens=predicted";
            return Err(Error::Setting(cause.into()));
        }
        Ok(combined)
    }

    /// The whole file of a [stacked](crate::Recipe::stacked) parser, from its own and its guide's.
    pub fn stack(parser: &[u8], guide: &[u8]) -> Result<Vec<u8>, Error> {
        let mut parts = Vec::new();
        let inputs = vec![file::merge(&mut parts, guide)?];
        parts.push(Part {
            inputs,
            ..file::decode(parser)?.swap_remove(0)
        });
        Ok(file::encode(&parts))
    }
}
