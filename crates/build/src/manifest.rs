//! The dependencies in a crate's own `Cargo.toml`.

use toml::de::DeTable;

/// Dependencies on which no result depends, or whose output a published format fixes.
const INERT: [&str; 16] = [
    "anyhow",
    "blake3",
    "bytemuck",
    "half",
    "itoa",
    "memchr",
    "memmap2",
    "postcard",
    "rayon",
    "safetensors",
    "schemars",
    "serde",
    "serde_bytes",
    "serde_json",
    "strsim",
    "thiserror",
];

pub struct Dependency {
    pub name: String,
    /// The requirement, if it allows only one version.
    pub pin: Option<String>,
}

impl Dependency {
    /// Espalier's own crates have fingerprints of their own.
    pub fn is_inert(&self) -> bool {
        INERT.contains(&self.name.as_str()) || self.name.starts_with("espalier-")
    }
}

/// In the order of their names, which is the same before and after `cargo package` rewrites the file.
pub fn dependencies(manifest: &str) -> Result<Vec<Dependency>, toml::de::Error> {
    let manifest = DeTable::parse(manifest)?.into_inner();
    let targets = manifest
        .get("target")
        .and_then(|targets| targets.get_ref().as_table())
        .into_iter()
        .flatten();
    let for_targets = targets.filter_map(|(_, target)| target.get_ref().get("dependencies"));
    let mut found = Vec::new();
    for table in manifest.get("dependencies").into_iter().chain(for_targets) {
        for (name, entry) in table.get_ref().as_table().into_iter().flatten() {
            let requirement = entry
                .get_ref()
                .get("version")
                .unwrap_or(entry)
                .get_ref()
                .as_str();
            let pin = requirement.filter(|requirement| requirement.starts_with('='));
            found.push(Dependency {
                name: name.get_ref().to_string(),
                pin: pin.map(str::to_owned),
            });
        }
    }
    found.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(found)
}
