//! The rule that keeps a crate free of import circles.

use crate::circles::circles;
use crate::sources::Sources;

/// Says wherever a module imports from its own floor or a higher one, or through the crate's root.
///
/// `floors` lists the crate's top modules from the ground up. A module on no floor is a breach too, and so is a circle
/// of imports inside any folder.
pub fn breaches(sources: &Sources, floors: &[&[&str]]) -> Vec<String> {
    let floor_of = |module: &str| floors.iter().position(|floor| floor.contains(&module));
    let mut found = Vec::new();
    for file in &sources.files {
        let name = file.module.join("::");
        let top = &file.module[0];
        let Some(floor) = floor_of(top) else {
            found.push(format!("`{name}` is on no floor"));
            continue;
        };
        for import in file
            .code
            .imports
            .iter()
            .filter(|import| import.first() != Some(top))
        {
            match import.first().and_then(|module| floor_of(module)) {
                Some(other) if other < floor => {}
                Some(_) => found.push(format!(
                    "`{name}` imports `{}`, which is not below it",
                    import.join("::")
                )),
                None => found.push(format!(
                    "`{name}` imports `{}` through the crate's root",
                    import.join("::")
                )),
            }
        }
    }
    found.extend(circles(sources));
    found
}
