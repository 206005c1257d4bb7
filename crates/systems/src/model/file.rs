//! The model file: a magic number, a format version, a checksum, and named sections.
//!
//! A file of one parser has that parser's sections. Any other has a list of parts, which name their sections by number,
//! so that those which several parts have in common are written once.

use std::io::Read;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::recipe::Recipe;
use crate::settings::Values;

const MAGIC: &[u8; 8] = b"ESPALIER";
const VERSION: u32 = 2;
pub const HEADER: &str = "header";
pub const TAG_SETS: &str = "tag-sets";
/// The only section of a part that is a vote.
pub const VOTES: &str = "votes";
const PARTS: &str = "parts";

#[derive(Serialize, Deserialize)]
struct Header {
    system: String,
    seed: u64,
    settings: Values,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    stacked: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Section<'a> {
    pub name: &'a str,
    #[serde(with = "serde_bytes")]
    pub content: &'a [u8],
}

/// A parser with its stages, or a vote. The last part of a file gives its answer.
#[derive(Clone, PartialEq)]
pub struct Part<'a> {
    pub sections: Vec<Section<'a>>,
    /// The earlier parts whose trees it reads: a stacked parser's guide, or a vote's members.
    pub inputs: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
struct ListedPart<'a> {
    /// Each one's name, and its place among the file's sections.
    #[serde(borrow)]
    sections: Vec<(&'a str, usize)>,
    inputs: Vec<usize>,
}

impl<'a> Part<'a> {
    pub fn section(&self, name: &str) -> Result<&'a [u8], Error> {
        let found = self.sections.iter().find(|section| section.name == name);
        found
            .map(|section| section.content)
            .ok_or_else(|| Error::Model(format!("the model lacks its `{name}` section")))
    }

    /// A parser's recipe and seed.
    pub fn header(&self) -> Result<(Recipe, u64), Error> {
        let Header {
            system,
            seed,
            settings,
            stacked,
        } = serde_json::from_slice(self.section(HEADER)?)
            .map_err(|error| Error::Model(format!("the model's header is not valid ({error})")))?;
        let settings = settings
            .iter()
            .map(|(name, value)| (name.as_str(), value.clone()));
        let recipe = Recipe::restore(&system, settings).and_then(|recipe| recipe.stacked(stacked));
        let newer = |error| {
            Error::Model(format!(
                "the model seems to come from a newer Espalier: {error}"
            ))
        };
        Ok((recipe.map_err(newer)?, seed))
    }
}

/// The content of a parser's first section.
pub fn header(recipe: &Recipe, seed: u64) -> Vec<u8> {
    let header = Header {
        system: recipe.system.name.to_owned(),
        seed,
        settings: recipe.values.clone(),
        stacked: recipe.is_stacked(),
    };
    serde_json::to_vec(&header).expect("settings are JSON already")
}

/// Adds another file's parts, but none that is there already. Returns the place of the one that gives its answer.
pub fn merge<'a>(parts: &mut Vec<Part<'a>>, file: &'a [u8]) -> Result<usize, Error> {
    let mut places: Vec<usize> = Vec::new();
    for mut part in decode(file)? {
        for input in &mut part.inputs {
            *input = places[*input];
        }
        places.push(place_of(parts, part));
    }
    Ok(places[places.len() - 1])
}

fn place_of<T: PartialEq>(known: &mut Vec<T>, item: T) -> usize {
    known
        .iter()
        .position(|other| *other == item)
        .unwrap_or_else(|| {
            known.push(item);
            known.len() - 1
        })
}

pub fn encode(parts: &[Part]) -> Vec<u8> {
    if let [only] = parts {
        return encode_sections(&only.sections);
    }
    let mut sections = Vec::new();
    let mut listed = Vec::new();
    for part in parts {
        let places = part
            .sections
            .iter()
            .map(|&section| (section.name, place_of(&mut sections, section)));
        listed.push(ListedPart {
            sections: places.collect(),
            inputs: part.inputs.clone(),
        });
    }
    let list = serde_json::to_vec(&listed).expect("names and numbers always encode");
    sections.push(Section {
        name: PARTS,
        content: &list,
    });
    encode_sections(&sections)
}

fn encode_sections(sections: &[Section]) -> Vec<u8> {
    let body = postcard::to_stdvec(sections).expect("names and bytes always encode");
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

/// There is at least one part, and each reads only earlier ones.
pub fn decode(bytes: &[u8]) -> Result<Vec<Part<'_>>, Error> {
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

    let Some(list) = sections.iter().find(|section| section.name == PARTS) else {
        return Ok(vec![Part {
            sections,
            inputs: Vec::new(),
        }]);
    };
    let listed: Vec<ListedPart> = serde_json::from_slice(list.content).unwrap_or_default();
    let resolve = |(
        place,
        ListedPart {
            sections: own,
            inputs,
        },
    ): (usize, ListedPart)| {
        let own = own.iter().map(|&(_, number)| sections.get(number).copied());
        let own = own.collect::<Option<_>>()?;
        inputs.iter().all(|&input| input < place).then_some(Part {
            sections: own,
            inputs,
        })
    };
    let parts: Option<Vec<Part>> = listed.into_iter().enumerate().map(resolve).collect();
    parts
        .filter(|parts| !parts.is_empty())
        .ok_or_else(|| Error::Model("the model's list of parts is not valid".into()))
}
