//! The model file: a magic number, a format version, a checksum, and named sections.

use std::io::Read;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::recipe::Recipe;
use crate::settings::Values;

const MAGIC: &[u8; 8] = b"ESPALIER";
const VERSION: u32 = 2;
const HEADER: &str = "header";
pub const TAG_SETS: &str = "tag-sets";

#[derive(Serialize, Deserialize)]
struct Header {
    system: String,
    seed: u64,
    settings: Values,
}

#[derive(Serialize, Deserialize)]
struct Section<'a> {
    name: &'a str,
    #[serde(with = "serde_bytes")]
    content: &'a [u8],
}

/// A model file that has passed its checks.
pub struct Contents<'a> {
    pub recipe: Recipe,
    seed: u64,
    sections: Vec<Section<'a>>,
}

impl<'a> Contents<'a> {
    pub fn section(&self, name: &str) -> Result<&'a [u8], Error> {
        find(&self.sections, name)
    }

    /// The file again, with other decoding settings in its header.
    pub fn encode_with(&self, recipe: &Recipe) -> Vec<u8> {
        let stages = self
            .sections
            .iter()
            .filter(|section| section.name != HEADER);
        encode(
            recipe,
            self.seed,
            stages.map(|section| (section.name, section.content)),
        )
    }
}

fn find<'a>(sections: &[Section<'a>], name: &str) -> Result<&'a [u8], Error> {
    let found = sections.iter().find(|section| section.name == name);
    found
        .map(|section| section.content)
        .ok_or_else(|| Error::Model(format!("the model lacks its `{name}` section")))
}

pub fn encode<'a>(
    recipe: &Recipe,
    seed: u64,
    stages: impl Iterator<Item = (&'a str, &'a [u8])>,
) -> Vec<u8> {
    let settings = recipe.values.clone();
    let header = Header {
        system: recipe.system.name.to_owned(),
        seed,
        settings,
    };
    let header = serde_json::to_vec(&header).expect("settings are JSON already");
    let mut sections = vec![Section {
        name: HEADER,
        content: &header,
    }];
    for (name, content) in stages {
        sections.push(Section { name, content });
    }
    let body = postcard::to_stdvec(&sections).expect("names and bytes always encode");
    [
        MAGIC,
        &VERSION.to_le_bytes()[..],
        blake3::hash(&body).as_bytes(),
        &body,
    ]
    .concat()
}

pub fn has_magic(path: &std::path::Path) -> bool {
    let mut start = [0; MAGIC.len()];
    std::fs::File::open(path)
        .and_then(|mut file| file.read_exact(&mut start))
        .is_ok()
        && start == *MAGIC
}

/// Reads no further than the magic number of a file that is not a model, however large it is.
pub fn read(path: &std::path::Path) -> std::io::Result<Vec<u8>> {
    let mut file = std::fs::File::open(path)?;
    let mut bytes = Vec::new();
    file.by_ref()
        .take(MAGIC.len() as u64)
        .read_to_end(&mut bytes)?;
    if bytes == MAGIC {
        file.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

pub fn decode(bytes: &[u8]) -> Result<Contents<'_>, Error> {
    let damaged =
        || Error::Model("the model is cut short or altered: its checksum does not match".into());
    let rest = bytes
        .strip_prefix(MAGIC)
        .ok_or_else(|| Error::Model("this is not an Espalier model".into()))?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(damaged)?;
    let version = u32::from_le_bytes(*version);
    if !(1..=VERSION).contains(&version) {
        return Err(Error::Model(format!(
            "the model has format {version}, but this Espalier reads formats up to {VERSION}; upgrade it"
        )));
    }
    let (checksum, body) = rest.split_first_chunk::<32>().ok_or_else(damaged)?;
    if blake3::hash(body) != *checksum {
        return Err(damaged());
    }
    let sections: Vec<Section> = postcard::from_bytes(body)?;
    let header: Header = serde_json::from_slice(find(&sections, HEADER)?)
        .map_err(|error| Error::Model(format!("the model's header is not valid ({error})")))?;
    let recipe = Recipe::restore(
        &header.system,
        header
            .settings
            .iter()
            .map(|(name, value)| (name.as_str(), value.clone())),
    )
    .map_err(|error| {
        Error::Model(format!(
            "the model seems to come from a newer Espalier: {error}"
        ))
    })?;
    Ok(Contents {
        recipe,
        seed: header.seed,
        sections,
    })
}
