//! What a corpus's name means.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use espalier_corpus::catalogue::{ENTRIES, Entry};
use espalier_systems::unknown_name;

use super::location::{Files, Location, PartName};
use super::{folder, ud};
use crate::events::Caller;
use crate::paths::path_from;
use crate::workspace::Workspace;

/// In this order: the catalogue, a path from `base`, a treebank in the data folder, and any other folder there.
pub fn find_locally(name: &str, base: &Path, workspace: &Workspace) -> Result<Option<Location>> {
    if let Some(entry) = Entry::find(name) {
        return Ok(Some(Location::Catalogue(entry)));
    }
    let path = path_from(base, name);
    let location = |name, parts| Some(Location::Files(Files::new(name, parts)));
    if path.is_dir() && !name.is_empty() {
        return Ok(location(
            folder::name_of(&path.canonicalize()?),
            folder::parts(&path)?,
        ));
    }
    if path.is_file() && name.contains(['.', '/']) {
        return Ok(location(
            folder::name_of(&path),
            [(PartName::All, vec![path])].into(),
        ));
    }
    let Some(data) = workspace.data.as_deref().filter(|_| !name.is_empty()) else {
        return Ok(None);
    };
    if let Some(found) = ud::Name::parse(name).and_then(|wanted| ud::find(&wanted, data)) {
        return found.location(name).map(Some);
    }
    if data.join(name).is_dir() {
        return Ok(location(name.to_owned(), folder::parts(&data.join(name))?));
    }
    Ok(None)
}

/// Also downloads a treebank of Universal Dependencies. `declared` are further names, for a misspelling's sake.
pub fn locate(
    name: &str,
    base: &Path,
    declared: &[&str],
    workspace: &Workspace,
    caller: Caller,
) -> Result<Location> {
    if let Some(location) = find_locally(name, base, workspace)? {
        return Ok(location);
    }
    let known = || {
        declared
            .iter()
            .copied()
            .chain(ENTRIES.iter().map(|entry| entry.name))
    };
    let Some(wanted) = ud::Name::parse(name) else {
        return Err(match name.contains(['/', '\\', '.']) {
            true => anyhow!("there is no corpus at {}", path_from(base, name).display()),
            false => anyhow!(unknown_name("corpus", name, known())),
        });
    };
    let advice = || {
        let data = workspace
            .data
            .as_deref()
            .unwrap_or(Path::new("$ESPALIER_DATA"))
            .display();
        let on_disk = workspace.data.iter().flat_map(|data| ud::on_disk(data));
        let with_release = |found: ud::Found| {
            found.code
                + &found
                    .release
                    .map(|release| format!("@{release}"))
                    .unwrap_or_default()
        };
        let nearest = known()
            .map(str::to_owned)
            .chain(on_disk.map(with_release))
            .min_by_key(|other| {
                let [wanted_name, other] =
                    [name, other].map(|text| text.split('@').next().unwrap_or_default());
                strsim::damerau_levenshtein(wanted_name, other)
            });
        let nearest = nearest.unwrap_or_default();
        format!(
            "`{name}` is not on this machine, where the nearest name is `{nearest}`. Put its folder, or an unpacked \
             release of Universal Dependencies, anywhere in {data}. It could not be downloaded"
        )
    };
    let listed = ud::Index::load(workspace, caller)
        .with_context(advice)?
        .find(&wanted, known())?;
    ud::download(&listed, workspace, caller)
        .with_context(advice)?
        .location(name)
}
