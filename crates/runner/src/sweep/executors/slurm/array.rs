//! An array's folder in the store: its tasks, and the script that runs one.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use espalier_corpus::AtomicFile;
use shlex::bytes::{try_join, try_quote};

use super::task::Task;
use crate::sweep::executors::Round;
use crate::workspace::Workspace;

pub const PREFIX: &str = "espalier-";
pub const TASKS: &str = "tasks.json";

/// Returns the array's name and its script.
pub fn write(round: Round, workspace: &Workspace, jobs: &[usize]) -> Result<(String, PathBuf)> {
    let store = round.store;
    let arrays = std::path::absolute(store.slurm_folder())?;
    let make = || {
        fs::create_dir_all(&arrays)?;
        tempfile::Builder::new()
            .prefix(PREFIX)
            .rand_bytes(12)
            .tempdir_in(&arrays)
    };
    let folder = make().with_context(|| arrays.display().to_string())?.keep();
    let tasks: Vec<Task> = jobs
        .iter()
        .map(|&job| Task::new(round.graph.job(job), round.corpora))
        .collect();
    AtomicFile::save(&folder.join(TASKS), &serde_json::to_vec(&tasks)?)?;
    for &job in jobs {
        // An earlier try's log must not pass for this one's.
        let _ = fs::remove_file(store.log_path(round.graph.job(job).key));
    }

    let program = workspace
        .program
        .clone()
        .map_or_else(std::env::current_exe, Ok)?;
    let mut command: Vec<OsString> = vec![program.into()];
    command.extend(workspace.program_arguments.iter().cloned());
    command.extend(["task", "--verbose", "--store"].map(OsString::from));
    command.extend([std::path::absolute(&store.root)?, folder.join(TASKS)].map(OsString::from));
    command.extend(workspace.reading.flags().map(OsString::from));
    AtomicFile::save(
        &folder.join("run.sh"),
        &script(&std::env::current_dir()?, &workspace.variables(), &command)?,
    )?;
    Ok((
        folder.file_name().unwrap_or_default().display().to_string(),
        folder.join("run.sh"),
    ))
}

fn script(folder: &Path, variables: &[(&str, OsString)], command: &[OsString]) -> Result<Vec<u8>> {
    let mut script = [
        b"#!/bin/sh\ncd ",
        &*try_quote(folder.as_os_str().as_encoded_bytes())?,
        b" || exit\n",
    ]
    .concat();
    for (name, value) in variables {
        script.extend(
            [
                b"export ",
                name.as_bytes(),
                b"=",
                &*try_quote(value.as_encoded_bytes())?,
                b"\n",
            ]
            .concat(),
        );
    }
    let command = try_join(command.iter().map(|word| word.as_encoded_bytes()))?;
    Ok([
        &script[..],
        b"exec ",
        &command,
        b" \"$SLURM_ARRAY_TASK_ID\"\n",
    ]
    .concat())
}

#[cfg(unix)]
#[test]
fn a_shell_takes_every_word_of_the_script_as_text() {
    let words = [
        "<script>",
        "=1+1",
        "$(x)",
        "`x`",
        "50%_&",
        "a|b",
        "it's \"so\"",
        "two\n#SBATCH lines",
        "*",
        "\\",
    ];
    let folder = tempfile::Builder::new().prefix("$(x) '").tempdir().unwrap();
    let command: Vec<OsString> = ["printf", "[%s]"]
        .iter()
        .chain(&words)
        .map(OsString::from)
        .collect();
    fs::write(
        folder.path().join("run.sh"),
        script(
            folder.path(),
            &[("A", "$(echo x >&2) ; b".into())],
            &command,
        )
        .unwrap(),
    )
    .unwrap();
    let output = std::process::Command::new("sh")
        .arg(folder.path().join("run.sh"))
        .env("SLURM_ARRAY_TASK_ID", "3")
        .output();
    let output = output.unwrap();
    assert_eq!(
        String::from_utf8(output.stdout).unwrap(),
        format!("[{}][3]", words.join("]["))
    );
    assert_eq!(output.stderr, b"");
}
