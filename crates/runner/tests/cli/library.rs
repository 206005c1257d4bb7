//! The runner as a library.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use espalier::{
    Caller, Cancelled, Event, Executor, Experiment, Overrides, Plan, Results, Workspace,
};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use crate::sweep::GRID;
use crate::{Desk, assert_has};

fn plan(desk: &Desk, workspace: &Workspace) -> espalier::Result<Plan> {
    let experiment = Experiment::load(
        &desk.path("e.toml"),
        &Overrides::default(),
        workspace,
        Caller::silent(),
    )?;
    Plan::new(experiment, workspace, Caller::silent())
}

#[test]
fn a_cancelled_sweep_loses_nothing_and_ends_as_the_commands_does() {
    let desk = Desk::new();
    desk.write("e.toml", GRID);
    let workspace = Workspace::new(&desk.path("own"));
    let cancel = AtomicBool::new(false);
    let finished = Mutex::new(0);
    let listen = |event: Event| {
        let mut finished = finished.lock().unwrap();
        *finished += usize::from(matches!(event, Event::JobFinished { .. }));
        cancel.store(*finished >= 3, Ordering::Relaxed);
    };
    let outcome = plan(&desk, &workspace).unwrap().run(
        &Executor::local(),
        Caller::new(&listen).with_cancel(&cancel),
    );
    assert!(outcome.unwrap_err().is::<Cancelled>() && !desk.path("own/store/v1/logs").exists());

    let mut plan = plan(&desk, &workspace).unwrap();
    let finished = *finished.lock().unwrap();
    assert!(finished < 18);
    assert_has(&plan.summary(), &format!("18 jobs: {finished} stored"));
    assert!(
        plan.run(&Executor::local(), Caller::silent())
            .unwrap()
            .is_empty()
    );
    let results = Results::compile(&plan).unwrap();
    results
        .save(&desk.path("library"), Caller::silent())
        .unwrap();
    desk.run("sweep e.toml --out command");
    assert_eq!(desk.read("library/runs.csv"), desk.read("command/runs.csv"));
    assert_eq!(
        espalier::read_runs(&desk.path("command")).unwrap(),
        results.runs()
    );

    let parquet =
        SerializedFileReader::new(std::fs::File::open(desk.path("library/runs.parquet")).unwrap())
            .unwrap();
    let value = |field: &Field| match field {
        Field::Str(text) => text.as_str().into(),
        Field::Double(number) => (*number).into(),
        other => other.to_string().parse().unwrap(),
    };
    let row = |row: parquet::record::Row| {
        row.get_column_iter()
            .map(|(name, field)| (name.clone(), value(field)))
            .collect()
    };
    let rows: Vec<espalier::Row> = parquet
        .get_row_iter(None)
        .unwrap()
        .map(|read| row(read.unwrap()))
        .collect();
    assert_eq!(rows, results.runs());
}

#[test]
fn two_workspaces_in_one_process_read_in_their_own_ways() {
    let desk = Desk::new();
    desk.write("e.toml", GRID);
    let [usual, mut other] = [(); 2].map(|()| Workspace::new(&desk.path("own")));
    other.reading.format = Some(espalier_corpus::Format::Penn);
    assert!(plan(&desk, &other).is_err() && plan(&desk, &usual).is_ok());
}
