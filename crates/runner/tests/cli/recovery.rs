//! Sweeps that are killed, share a store, lose a job or fill the disk.

use std::fs;
use std::time::Duration;

use crate::sweep::GRID;
use crate::{Desk, assert_has, column, finish, wait_until};

fn undisturbed(experiment: &str) -> Desk {
    let desk = Desk::new();
    desk.write("e.toml", experiment);
    desk.run("sweep e.toml --store calm-store --out calm");
    desk
}

fn entries(desk: &Desk, store: &str) -> usize {
    let folders = desk
        .path(store)
        .join("v1")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let files = folders
        .filter(|folder| folder.file_name().len() == 2)
        .flat_map(|folder| folder.path().read_dir().unwrap());
    files
        .flatten()
        .filter(|file| file.file_name().len() == 64)
        .count()
}

/// A finished sweep leaves an entry for each job, and its manifest.
fn all_jobs(desk: &Desk) -> usize {
    entries(desk, "calm-store") - 1
}

fn names(desk: &Desk, folder: &str) -> Vec<String> {
    let mut names: Vec<_> = desk
        .path(folder)
        .read_dir()
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn a_sweep_killed_ten_times_ends_as_an_undisturbed_one() {
    let desk = undisturbed(&GRID.replace("[1, 2]\n[[run]]", "[1, 2, 3, 4, 5, 6, 7, 8]\n[[run]]"));
    let all = all_jobs(&desk);
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..10 {
        let goal = entries(&desk, "s") + rng.usize(..4);
        let mut sweep = desk.spawn("sweep e.toml --jobs 2 --store s --out out --quiet");
        wait_until(|| entries(&desk, "s") >= goal);
        std::thread::sleep(Duration::from_micros(rng.u64(..15_000)));
        sweep.kill().unwrap();
        assert!(
            !sweep.wait().unwrap().success(),
            "it ended before it was killed"
        );
    }
    let left = all - entries(&desk, "s");
    assert!(left < all);
    assert_has(
        &desk.run("sweep e.toml --store s --out out").1,
        &format!(" {left} to run"),
    );
    assert_eq!(desk.read("out/runs.csv"), desk.read("calm/runs.csv"));
}

#[test]
fn two_sweeps_share_a_store_and_no_job_runs_twice() {
    let desk = undisturbed(GRID);
    let sweeps = ["one", "two"]
        .map(|out| desk.spawn(&format!("sweep e.toml --jobs 2 --store s --out {out}")));
    let own_jobs = |(code, log): (i32, String)| {
        assert_eq!(code, 0, "{log}");
        log.lines().filter(|line| line.ends_with(" s)")).count()
    };
    assert_eq!(
        sweeps.map(finish).map(own_jobs).iter().sum::<usize>(),
        all_jobs(&desk)
    );
    assert_eq!(
        [desk.read("one/runs.csv"), desk.read("two/runs.csv")],
        [(); 2].map(|()| desk.read("calm/runs.csv"))
    );
}

#[test]
fn a_claim_holds_while_it_is_touched_and_then_lapses() {
    let desk = undisturbed(GRID);
    let claim = fs::File::options()
        .write(true)
        .open(desk.claim_from_afar("s", &desk.training_keys("calm")[0]))
        .unwrap();
    assert_has(
        &desk.run("status e.toml --store s").0,
        "process 1 on another-node",
    );
    assert_has(
        &desk.fail("store prune --all --store s"),
        "a sweep is using this store",
    );

    let mut sweep = desk
        .command("sweep e.toml --store s --out out --quiet")
        .env("ESPALIER_CLAIM_SECONDS", "2")
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();
    let others = all_jobs(&desk) - 2;
    let started = std::time::Instant::now();
    wait_until(|| {
        claim.set_modified(std::time::SystemTime::now()).unwrap();
        entries(&desk, "s") >= others && started.elapsed() > Duration::from_secs(4)
    });
    assert_eq!(entries(&desk, "s"), others);
    assert!(sweep.wait().unwrap().success());
    assert_eq!(desk.read("out/runs.csv"), desk.read("calm/runs.csv"));
}

#[test]
fn a_failing_job_stops_only_its_dependents_and_a_rerun_tries_only_those() {
    let desk = Desk::new();
    let too_long: String = (1..=2001)
        .map(|word| {
            format!(
                "{word}\ta\ta\tX\tNN\tNumber=Sing\t{}\tdep\t_\t_\n",
                word - 1
            )
        })
        .collect();
    desk.write("long", &(too_long + "\n"));
    let experiment = r#"corpus = "sample"
        seeds = [1]
        [[run]]
        name = "sound"
        system = "desr"
        settings = { epochs = 1 }
        [[run]]
        name = "doomed"
        system = "desr"
        corpus = { train = "train", dev = "dev", test = "long" }
        settings = { epochs = 2 }
        [[table]]
        name = "t"
        rows = "run"
        metrics = ["las"]
        [[plot]]
        name = "p"
        kind = "bar"
        x = "run"
        y = "las"
        [[claim]]
        text = "It works"
        better = { run = "doomed" }
        than = 50
        metric = "las"
    "#;
    desk.write("e.toml", experiment);
    let log = desk.fail("sweep e.toml --out out");
    for part in ["1 of the jobs failed", "long:", "epochs=2"] {
        assert_has(&log, part);
    }
    assert_has(
        &desk.read(log.split("log: ").nth(1).unwrap().trim()),
        "2000",
    );
    assert_eq!(column(&desk.read("out/runs.csv"), "run"), ["sound"; 2]);
    assert!(
        desk.read("out/t.md")
            .lines()
            .any(|row| row.contains("doomed") && row.contains("failed"))
    );
    assert_has(&desk.read("out/claims.md"), "run failed");
    assert_has(&desk.run("status e.toml").0, "4 jobs: 3 stored, 1 failed");
    assert_has(&desk.fail("sweep e.toml --out out"), "3 stored, 1 to run");
}

#[cfg(unix)]
fn in_shell(desk: &Desk, launcher: &[&str], script: &str) -> String {
    let mut shell = std::process::Command::new(launcher[0]);
    shell
        .args(&launcher[1..])
        .args(["-c", script, env!("CARGO_BIN_EXE_espalier")])
        .current_dir(desk.path(""));
    String::from_utf8(shell.output().unwrap().stderr).unwrap()
}

#[cfg(unix)]
#[test]
fn writes_that_fail_leave_the_earlier_results_whole() {
    let desk = undisturbed(GRID);
    let state = || {
        names(&desk, "calm")
            .into_iter()
            .map(|name| (fs::read(desk.path("calm").join(&name)).unwrap(), name))
            .collect::<Vec<_>>()
    };
    let before = state();
    let limited = "trap '' XFSZ; ulimit -f 16; \"$0\" sweep e.toml --out calm --store";
    desk.write("e.toml", &format!("title = \"New\"\n{GRID}"));
    assert_has(
        &in_shell(&desk, &["sh"], &format!("{limited} s")),
        "the disk is full",
    );
    assert_has(
        &in_shell(&desk, &["sh"], &format!("{limited} calm-store")),
        "could not be put in place",
    );
    assert!(state() == before);
    desk.run("sweep e.toml --store s --out out");
    assert_eq!(desk.read("out/runs.csv"), desk.read("calm/runs.csv"));
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "mounts a small disk in a namespace of its own"]
fn after_a_full_disk_the_same_command_goes_on() {
    let desk = undisturbed(GRID);
    let sweep = "\"$0\" sweep e.toml --store s --out out";
    let script = format!(
        "mkdir s && mount -t tmpfs -o size=1m none s && ! {sweep} && mount -o remount,size=200m s && {sweep}"
    );
    let log = in_shell(
        &desk,
        &["unshare", "--map-root-user", "--mount", "sh"],
        &script,
    );
    assert_has(&log, "the disk is full");
    assert_eq!(log.matches("18 jobs: 0 stored").count(), 1, "{log}");
    assert_eq!(desk.read("out/runs.csv"), desk.read("calm/runs.csv"));
}

#[test]
fn one_flipped_bit_in_an_entry_is_noticed_and_only_that_is_rebuilt() {
    let desk = undisturbed(GRID);
    let key = &desk.training_keys("calm")[0];
    let path = desk.path(&format!("calm-store/v1/{}/{key}", &key[..2]));
    let mut bytes = fs::read(&path).unwrap();
    bytes[1000] ^= 1;
    fs::write(&path, bytes).unwrap();
    desk.write("test", &desk.read("test").replace("# sent_id", "# id"));
    let (_, log) = desk.run("sweep e.toml --store calm-store --out out");
    assert_has(&log, "is damaged; it will be rebuilt");
    assert_has(&log, "of which 1 train");
    let las = column(&desk.read("out/runs.csv"), "las");
    assert_eq!(las, column(&desk.read("calm/runs.csv"), "las"));
}

#[test]
fn a_sweep_removes_only_files_that_are_as_it_wrote_them() {
    let table = |name| {
        format!(
            "{GRID}[[table]]\nname = \"{name}\"\nrows = \"order\"\ncolumns = \"semantic\"\nmetrics = [\"las\"]\n"
        )
    };
    let desk = undisturbed(&table("old"));
    for name in ["notes.md", "old.tex", "new.md"] {
        desk.write(&format!("calm/{name}"), "mine");
    }
    desk.write("e.toml", &table("new"));
    desk.run("sweep e.toml --store calm-store --out calm");
    let mut tables = names(&desk, "calm");
    tables.retain(|name| name.starts_with(['n', 'o', '.']));
    assert_eq!(
        tables,
        [
            "new.csv",
            "new.md",
            "new.md.kept-1",
            "new.tex",
            "notes.md",
            "old.tex"
        ]
    );
    assert_eq!(
        ["notes.md", "old.tex", "new.md.kept-1"].map(|name| desk.read(&format!("calm/{name}"))),
        ["mine"; 3]
    );
}

#[test]
fn a_sweep_killed_while_it_renames_its_results_is_completed_by_the_next() {
    let desk = undisturbed(GRID);
    desk.run("sweep e.toml --store calm-store --out next --set seeds=[1]");
    fs::rename(desk.path("next/runs.csv"), desk.path("calm/runs.csv")).unwrap();
    fs::rename(desk.path("next"), desk.path("calm/.espalier-new")).unwrap();
    desk.run("sweep e.toml --store calm-store --out calm");
    assert!(
        !names(&desk, "calm")
            .iter()
            .any(|name| name.contains("kept") || name.starts_with('.'))
    );
    assert_eq!(column(&desk.read("calm/runs.csv"), "seed").len(), 16);
}
