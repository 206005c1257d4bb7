//! The runner as a library.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use espalier::{
    Caller, Cancelled, Event, Executor, Experiment, Overrides, Plan, Results, Workspace,
};
use polars::prelude::AnyValue;
use polars_io::SerReader;
use polars_io::parquet::read::ParquetReader;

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

    let file = std::fs::File::open(desk.path("library/runs.parquet")).unwrap();
    let frame = ParquetReader::new(file).finish().unwrap();
    let value = |cell: AnyValue| match cell {
        AnyValue::String(text) => text.into(),
        AnyValue::Float64(number) => number.into(),
        other => other.to_string().parse().unwrap(),
    };
    let row = |place| {
        let columns = frame.columns().iter();
        columns
            .map(|column| (column.name().to_string(), value(column.get(place).unwrap())))
            .collect()
    };
    let rows: Vec<espalier::Row> = (0..frame.height()).map(row).collect();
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
