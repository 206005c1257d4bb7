use anyhow::Result;
use espalier_systems::{Phase, SystemInfo, systems};

use crate::layout;
use crate::values::text_of;

#[derive(clap::Args)]
pub struct Arguments {
    /// One system, whose settings are then explained
    name: Option<String>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    match &arguments.name {
        Some(name) => super::print(&explain(SystemInfo::find(name)?)),
        None => {
            let summaries: String = systems().iter().map(summarise).collect();
            super::print(&format!("{summaries}`espalier systems NAME` explains each setting.\n"))
        }
    }
}

fn summarise(system: &SystemInfo) -> String {
    let mut lines = vec![String::new()];
    for setting in &system.settings {
        let default = format!("{}={} ", setting.name, text_of(&setting.default));
        match lines.last_mut() {
            Some(line) if line.len() + default.len() < 100 => line.push_str(&default),
            _ => lines.push(default),
        }
    }
    let defaults: String = lines.iter().map(|line| format!("    {}\n", line.trim_end())).collect();
    format!("{}: {}\n{defaults}\n", system.name, system.about)
}

fn explain(system: &SystemInfo) -> String {
    let mut text = format!("{}: {}\n", system.name, system.about);
    let phases = [
        (Phase::Training, "Training settings"),
        (Phase::Decoding, "Decoding settings (one model serves every value)"),
        (Phase::Stages, "Settings of the shared stages"),
    ];
    for (phase, heading) in phases {
        for (index, setting) in system.settings.iter().filter(|setting| setting.phase == phase).enumerate() {
            if index == 0 {
                text += &format!("\n{heading}\n");
            }
            let default = text_of(&setting.default);
            text += &format!("  {} = {default}    [{}]\n      {}\n", setting.name, setting.range(), setting.about);
        }
    }
    let measures = system.measures.iter().chain(system.rates);
    let rows: Vec<_> = measures.map(|measure| vec![format!("  {}", measure.name), measure.about.to_owned()]).collect();
    format!("{text}\nResult columns beside the scores\n{}", layout::columns(&rows, 2))
}
