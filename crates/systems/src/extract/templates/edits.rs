use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strsim::damerau_levenshtein;

use super::list::{TemplateList, atoms, split};
use crate::extract::Extractor;
use crate::settings::ideas::Ideas;
use crate::settings::needs::Needs;
use crate::settings::{self, Value, Values};
use crate::words::Field;

/// A compiled list has room for 256 atoms, and a system may join a few of its own to each template.
const MAX_ATOMS: usize = 250;
const MAX_TEMPLATES: usize = 2000;
const MAX_TEMPLATE_BYTES: usize = 500;

#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "kebab-case")]
pub struct TemplateSettings {
    /// Further feature templates. `espalier systems NAME --templates` lists the atoms to make them of.
    #[schemars(extend("before" = []))]
    add_templates: Vec<String>,
    /// Feature templates to do without.
    #[schemars(extend("before" = []))]
    drop_templates: Vec<String>,
}

/// What borrowed ideas, a guide and the user change in a system's lists.
#[derive(Clone, Debug, Default)]
pub struct TemplateEdits {
    /// Each with the name of its list.
    added: Vec<(&'static str, String)>,
    dropped: BTreeSet<String>,
    ideas: Ideas,
}

/// The order of a template's atoms does not matter.
fn canonical(template: &str) -> String {
    let mut atoms: Vec<&str> = atoms(template).collect();
    atoms.sort_unstable();
    atoms.join("+")
}

impl TemplateEdits {
    /// `lists` is called only if the settings change something.
    pub fn read(
        values: &Values,
        is_stacked: bool,
        lists: impl FnOnce() -> Vec<TemplateList>,
    ) -> Result<Self, String> {
        let given = |name: &str| -> Vec<String> {
            let items = values
                .get(name)
                .and_then(Value::as_array)
                .into_iter()
                .flatten();
            items.filter_map(Value::as_str).flat_map(split).collect()
        };
        let mut edits = Self::default();
        let added = given("add-templates");
        let dropped = given("drop-templates");
        if values.contains_key("add-templates") {
            edits.ideas = settings::typed(values);
        }
        let has_own_edits = !added.is_empty() || !dropped.is_empty();
        if !has_own_edits && !is_stacked && edits.ideas == Ideas::default() {
            return Ok(edits);
        }
        let is_long = |template: &String| template.len() > MAX_TEMPLATE_BYTES;
        if added.len().max(dropped.len()) > MAX_TEMPLATES
            || added.iter().chain(&dropped).any(is_long)
        {
            return Err(format!(
                "the limit is {MAX_TEMPLATES} templates of {MAX_TEMPLATE_BYTES} bytes each"
            ));
        }
        let lists = lists();
        edits.borrow(&lists, is_stacked)?;
        if !has_own_edits {
            return Ok(edits);
        }
        let borrowed = edits.added.clone();
        let mut present: Vec<&String> = lists.iter().flat_map(|list| &list.templates).collect();
        present.extend(borrowed.iter().map(|(_, template)| template));
        let mut known: BTreeSet<String> =
            present.iter().map(|template| canonical(template)).collect();
        for template in &added {
            edits
                .added
                .push((list_for(template, &lists)?.name, template.clone()));
            if !known.insert(canonical(template)) {
                return Err(format!("`{template}` is among the templates already"));
            }
            present.push(template);
        }
        for template in &dropped {
            if !known.contains(&canonical(template)) {
                let nearest = present
                    .iter()
                    .min_by_key(|other| damerau_levenshtein(template, other));
                let nearest = nearest.map_or("", |nearest| nearest.as_str());
                return Err(format!(
                    "there is no template `{template}` to drop; the nearest is `{nearest}`"
                ));
            }
            edits.dropped.insert(canonical(template));
        }
        lists
            .into_iter()
            .try_for_each(|list| check(&edits.edited(list)))?;
        Ok(edits)
    }

    fn borrow(&mut self, lists: &[TemplateList], is_stacked: bool) -> Result<(), String> {
        if is_stacked && lists.iter().all(|list| list.stacking.is_empty()) {
            return Err(
                "only a linear parser that has no `guide` of its own can be stacked on another"
                    .to_owned(),
            );
        }
        for list in lists {
            let borrowed = list
                .window
                .map(|(window, conjoined)| window.borrow(self.ideas, conjoined));
            let stacking = list.stacking.iter().filter(|_| is_stacked).cloned();
            let templates = borrowed.into_iter().flatten().chain(stacking);
            let new = templates.filter(|template| !list.templates.contains(template));
            self.added.extend(new.map(|template| (list.name, template)));
        }
        Ok(())
    }

    fn edit(&self, list: &str, templates: impl Iterator<Item = String>) -> Vec<String> {
        let added = self
            .added
            .iter()
            .filter(|(name, _)| *name == list)
            .map(|(_, template)| template.clone());
        templates
            .chain(added)
            .filter(|template| !self.dropped.contains(&canonical(template)))
            .collect()
    }

    pub fn edited(&self, list: TemplateList) -> TemplateList {
        TemplateList {
            templates: self.edit(list.name, list.templates.into_iter()),
            ..list
        }
    }

    /// The text of the list with this name, after the changes.
    pub fn apply(&self, list: &str, text: &str) -> String {
        if self.added.is_empty() && self.dropped.is_empty() {
            return text.to_owned();
        }
        self.edit(list, split(text)).join("\n")
    }

    /// Asks for the stages that fill what the added templates read.
    pub fn add_needs(&self, needs: &mut Needs) {
        needs.requests.push(Box::new(self.ideas.neighbours));
        let kept = self
            .added
            .iter()
            .filter(|(_, template)| !self.dropped.contains(&canonical(template)));
        for atom in kept.flat_map(|(_, template)| atoms(template)) {
            match atom.rsplit_once('.').map(|(_, attribute)| attribute) {
                Some("eos" | "bio" | "tag") => needs.fields.push(Field::Entity),
                Some("neighbour") => needs.fields.push(Field::Neighbour),
                Some("root") => needs.fields.push(Field::Root),
                _ => {}
            }
        }
    }
}

/// The first list that offers all of the template's atoms.
fn list_for<'a>(template: &str, lists: &'a [TemplateList]) -> Result<&'a TemplateList, String> {
    let offers = |list: &TemplateList, atom: &str| list.nearest_atom(atom) == atom;
    if let Some(list) = lists
        .iter()
        .find(|list| atoms(template).all(|atom| offers(list, atom)))
    {
        return match atoms(template).count() > list.arity {
            true => Err(format!("`{template}` joins more than {} atoms", list.arity)),
            false => Ok(list),
        };
    }
    match atoms(template).find(|atom| !lists.iter().any(|list| offers(list, atom))) {
        Some(atom) if atom.is_empty() || atom.contains(char::is_whitespace) => Err(format!(
            "`{template}` is no template; join atoms with `+`, as in `a.pos + b.pos`"
        )),
        Some(atom) => {
            let candidates = lists.iter().map(|list| list.nearest_atom(atom));
            let nearest = candidates
                .min_by_key(|candidate| damerau_levenshtein(atom, candidate))
                .unwrap_or_default();
            Err(format!("unknown atom `{atom}`; did you mean `{nearest}`?"))
        }
        None => {
            let names: Vec<&str> = lists.iter().map(|list| list.name).collect();
            Err(format!(
                "`{template}` mixes the atoms of different lists: {}",
                names.join(", ")
            ))
        }
    }
}

fn check(list: &TemplateList) -> Result<(), String> {
    let name = list.name;
    let used = list
        .templates
        .iter()
        .flat_map(|template| atoms(template))
        .collect::<BTreeSet<_>>();
    if used.is_empty() || used.len() > MAX_ATOMS {
        return Err(format!(
            "the templates for {name} would have {} atoms, and need 1 to {MAX_ATOMS}",
            used.len()
        ));
    }
    // Only paths can reach too many words. Some of a system's own templates have values that are not on offer.
    let paths: Vec<&str> = used.into_iter().filter(|atom| atom.contains('.')).collect();
    Extractor::compile(&paths.join(";"), &list.anchors, &[]).map(drop)
}
