use anyhow::Result;
use espalier_systems::{Phase, Recipe, SystemInfo, TemplateList, systems};

use crate::layout;
use crate::values::{self, Assignment, flattened, text_of};

#[derive(clap::Args)]
pub struct Arguments {
    /// One system, whose settings are then explained
    name: Option<String>,
    /// Print its feature templates, and the atoms on offer for more
    #[arg(long, requires = "name")]
    templates: bool,
    /// A setting that changes those templates, such as templates=wide
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::assignment, requires = "templates")]
    set: Vec<Assignment>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    match &arguments.name {
        Some(name) if arguments.templates => {
            let recipe = Recipe::new(
                name,
                arguments
                    .set
                    .iter()
                    .map(|(key, value)| (key.as_str(), value.clone())),
            )?;
            super::print(
                &recipe
                    .templates()
                    .iter()
                    .map(list_templates)
                    .collect::<Vec<_>>()
                    .join("\n"),
            )
        }
        Some(name) => super::print(&explain(SystemInfo::find(name)?)),
        None => {
            let summaries: String = systems().iter().map(summarise).collect();
            super::print(&format!(
                "{summaries}`espalier systems NAME` explains each setting.\n"
            ))
        }
    }
}

/// In the template language, where `#` starts a comment.
fn list_templates(list: &TemplateList) -> String {
    let example = format!("{}.{}.pos", list.anchors[0], list.links[0]);
    let mut text = format!(
        "# {} templates for {}\n{}\n",
        list.templates.len(),
        list.name,
        list.templates.join("\n")
    );
    text += &format!(
        "# An atom is a value, or an anchor with any links and an attribute, as in {example}.\n"
    );
    let kinds = [
        ("anchors", &list.anchors),
        ("links", &list.links),
        ("attributes", &list.attributes),
        ("values", &list.values),
    ];
    kinds.iter().fold(text, |text, (kind, names)| {
        text + &format!("#   {kind}: {}\n", names.join(" "))
    })
}

fn summarise(system: &SystemInfo) -> String {
    let mut lines = vec![String::new()];
    for setting in &system.settings {
        let default = format!(
            "{}={} ",
            setting.name,
            text_of(&flattened(&setting.name, &setting.default))
        );
        match lines.last_mut() {
            Some(line) if line.len() + default.len() < 100 => line.push_str(&default),
            _ => lines.push(default),
        }
    }
    let defaults: String = lines
        .iter()
        .map(|line| format!("    {}\n", line.trim_end()))
        .collect();
    format!("{}: {}\n{defaults}\n", system.name, system.about)
}

fn explain(system: &SystemInfo) -> String {
    let mut text = format!("{}: {}\n", system.name, system.about);
    let phases = [
        (Phase::Training, "Training settings"),
        (
            Phase::Decoding,
            "Decoding settings (one model serves every value)",
        ),
        (Phase::Stages, "Settings of the shared stages"),
    ];
    for (phase, heading) in phases {
        for (index, setting) in system
            .settings
            .iter()
            .filter(|setting| setting.phase == phase)
            .enumerate()
        {
            if index == 0 {
                text += &format!("\n{heading}\n");
            }
            let default = text_of(&flattened(&setting.name, &setting.default));
            text += &format!(
                "  {} = {default}    [{}]\n      {}\n",
                setting.name,
                setting.range(),
                setting.about
            );
        }
    }
    let measures = system.measures.iter().chain(system.rates);
    let rows: Vec<_> = measures
        .map(|measure| vec![format!("  {}", measure.name), measure.about.to_owned()])
        .collect();
    format!(
        "{text}\nResult columns beside the scores\n{}",
        layout::columns(&rows, 2)
    )
}
