//! Parsers of the user's own. This one is a shell script that hangs each word on its neighbour.

use std::collections::BTreeSet;
use std::process::{Command, Stdio};

use crate::{Desk, assert_has, column, edit_words, finish, numbers, wait_until};

const SCRIPT: &str = r#"echo "$1" >> calls
if [ "$1" = train ]; then
    test -z "$(ls "$4")" || exit 9
    cp "$2" "$3" "$4"
    printf %s "$5" > "$4/label"
    exit
fi
cat "$3" >> inputs
case "$5" in
    crash) echo "out of luck" >&2; exit 3 ;;
    hang) sleep 600 & echo $! > child; wait ;;
esac
awk -F '\t' -v OFS='\t' -v label="$(cat "$2/label")" -v way="$5" '
    $1 ~ /^[0-9]+$/ { $7 = way == "chain" ? $1 - 1 : $1 > 1; $8 = label; if (way == "rewrite") $2 = "other" }
    { print }' "$3" > "$4"
"#;

pub const EXPERIMENT: &str = r#"corpus = "sample"
[systems.mine]
train = ["sh", "mine.sh", "train", "{train}", "{dev}", "{model}", "{label}"]
parse = ["sh", "mine.sh", "parse", "{model}", "{input}", "{output}", "{way}"]
depends = ["mine.sh"]
settings = { label = "punct", way = "chain" }
[[run]]
system = "mine"
"#;

pub fn prepared(experiment: &str) -> Desk {
    let desk = Desk::new();
    desk.write("mine.sh", SCRIPT);
    desk.write("e.toml", experiment);
    desk
}

/// How often the command trained and parsed.
fn calls(desk: &Desk, command: &str) -> [usize; 2] {
    desk.write("calls", "");
    desk.run(command);
    ["train", "parse"].map(|action| desk.read("calls").matches(action).count())
}

fn has_ended(process: &str) -> bool {
    let state = Command::new("ps")
        .args(["-o", "stat=", "-p", process.trim()])
        .output()
        .unwrap()
        .stdout;
    matches!(state.trim_ascii().first(), None | Some(b'Z'))
}

#[test]
fn runs_come_from_the_store_until_the_script_or_its_settings_change() {
    let desk = prepared(EXPERIMENT);
    assert_eq!(
        [
            calls(&desk, "sweep e.toml --dry-run"),
            calls(&desk, "status e.toml")
        ],
        [[0, 0]; 2]
    );
    assert_has(
        &desk.run("sweep e.toml --dry-run").0,
        "sh mine.sh train {train} {dev} {model} punct",
    );
    assert_eq!(calls(&desk, "sweep e.toml"), [1, 2]);

    let chain = |fields: &mut Vec<String>| {
        fields[6] = (fields[0].parse::<usize>().unwrap() - 1).to_string()
    };
    desk.write("expected", &edit_words(&desk.read("test"), chain));
    let uas = desk.json("eval test expected --json")["uas"]
        .as_f64()
        .unwrap();
    assert!((numbers(&desk.read("results/e/runs.csv"), "uas")[1] - uas).abs() < 0.001);
    assert_eq!(
        column(&desk.read("results/e/timings.csv"), "parse_peak_mb").len(),
        2
    );

    assert_eq!(calls(&desk, "sweep e.toml"), [0, 0]);
    assert_eq!(calls(&desk, "sweep e.toml --set way=flat"), [0, 2]);
    assert_eq!(calls(&desk, "sweep e.toml --set label=det"), [1, 2]);
    desk.write("mine.sh", &format!("{SCRIPT}\n"));
    assert_eq!(calls(&desk, "sweep e.toml"), [1, 2]);
}

#[test]
fn values_stay_text_and_the_input_gives_nothing_away() {
    let label = "$(touch x);`touch x`{model}";
    let desk = prepared(
        &format!("{EXPERIMENT}settings = {{ label = \"{label}\" }}")
            .replace("touch x", "touch\\tx"),
    );
    desk.write("mine.sh", &SCRIPT.replace("$8 = label", "$8 = \"dep\""));
    let filled_columns = |flags: &str| {
        desk.write("inputs", "");
        desk.run(&format!("sweep e.toml{flags}"));
        let mut filled = BTreeSet::new();
        edit_words(&desk.read("inputs"), |fields| {
            filled.extend(
                (1..=fields.len())
                    .filter(|&at| !["_", "SpaceAfter=No"].contains(&&*fields[at - 1])),
            );
        });
        Vec::from_iter(filled)
    };
    assert_eq!(filled_columns(" --set tags=predicted"), [1, 2]);
    assert_eq!(filled_columns(" --set hide=lemma"), [1, 2, 4, 5, 6]);
    assert_eq!(filled_columns(""), [1, 2, 3, 4, 5, 6]);
    desk.run("export results/e --model kept");
    assert!(desk.read("kept/label") == label.replace(' ', "\t") && !desk.path("x").exists());
}

#[test]
fn each_fold_gets_its_train_and_dev_from_the_other_folds() {
    let desk = prepared(&EXPERIMENT.replace("\"sample\"", "{ all = \"all\" }"));
    desk.write("all", &crate::data_axes::documents(&desk, false));
    let spy = r#"[ "$1" = parse ] && cat "$2/train.conllu" "$2/dev.conllu" "$3" > "$(mktemp seen.XXXXXX)""#;
    desk.write("mine.sh", &format!("{spy}\n{SCRIPT}"));
    desk.run("sweep e.toml --set cross-validate=4 --jobs 1");
    let ids = |text: String| {
        let mut ids: Vec<String> = text
            .lines()
            .filter(|line| line.starts_with("# sent_id"))
            .map(str::to_owned)
            .collect();
        ids.sort();
        ids
    };
    let names = desk
        .path("")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let seen: Vec<_> = names
        .filter(|name| name.starts_with("seen."))
        .map(|name| ids(desk.read(&name)))
        .collect();
    assert_eq!(seen, vec![ids(desk.read("all")); 4]);
    assert_eq!(ids(desk.read("inputs")), ids(desk.read("all")));
}

#[test]
fn a_crash_a_time_out_and_other_words_each_fail_their_own_job() {
    let experiment = EXPERIMENT.replace("[[run]]", "time-limit = \"5s\"\n[[run]]");
    let desk = prepared(&format!(
        "{experiment}grid = {{ way = [\"chain\", \"crash\", \"hang\", \"rewrite\"] }}"
    ));
    let log = desk.fail("sweep e.toml");
    for cause in [
        "3 of the jobs failed",
        "after saying: out of luck",
        "past its time limit of 5s",
        "`other`",
    ] {
        assert_has(&log, cause);
    }
    assert_eq!(
        column(&desk.read("results/e/runs.csv"), "way"),
        ["chain"; 2]
    );
    let logs = desk.path("cache/store/v1/logs").read_dir().unwrap();
    let logs: String = logs
        .map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap())
        .collect();
    assert!(
        logs.contains("$ sh mine.sh parse") && logs.contains("\nout of luck"),
        "{logs}"
    );
    wait_until(|| has_ended(&desk.read("child")));
}

#[test]
fn no_signal_from_the_terminal_leaves_a_child_running() {
    for name in ["INT", "QUIT", "HUP", "TERM"] {
        let desk = prepared(EXPERIMENT);
        desk.write("child", "");
        let sweep = desk.spawn("sweep e.toml --set way=hang");
        wait_until(|| desk.read("child").ends_with('\n'));
        assert!(!has_ended(&desk.read("child")));
        let ignores_hang_ups = Command::new("sh")
            .args(["-c", "kill -s HUP $$"])
            .status()
            .unwrap()
            .success();
        // The tests may themselves run under nohup.
        let name = if name == "HUP" && ignores_hang_ups {
            "TERM"
        } else {
            name
        };
        Command::new("kill")
            .args(["-s", name, &sweep.id().to_string()])
            .status()
            .unwrap();
        assert_eq!(finish(sweep).0, 130, "{name}");
        wait_until(|| has_ended(&desk.read("child")));
    }
}

#[test]
fn a_hang_up_that_is_ignored_stays_ignored() {
    let desk = prepared(&EXPERIMENT.replace(
        r#"["sh", "mine.sh", "train""#,
        r#"["sh", "hang-up.sh", "train""#,
    ));
    desk.write("hang-up.sh", "kill -s HUP $PPID && sleep 1 && . ./mine.sh");
    let (code, log) = desk.shell("trap '' HUP; espalier sweep e.toml");
    assert_eq!(code, 0, "{log}");
}

#[test]
#[ignore = "needs script, from util-linux"]
fn a_terminal_that_closes_is_no_panic() {
    let desk = prepared(EXPERIMENT);
    desk.write("child", "");
    desk.write("status", "");
    desk.write(
        "sweep.sh",
        "echo $$ > sweep\nexec \"$ESPALIER\" sweep e.toml --set way=hang",
    );
    desk.write("terminal.sh", "trap : HUP\nsh sweep.sh\necho $? > status");
    let mut terminal = Command::new("script")
        .args(["--command", "exec sh terminal.sh", "/dev/null"])
        .env("ESPALIER", env!("CARGO_BIN_EXE_espalier"))
        .env("ESPALIER_CACHE", desk.path("cache"))
        .env("TERM", "xterm")
        .current_dir(desk.path(""))
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    wait_until(|| desk.read("child").ends_with('\n'));
    let _ = (terminal.kill(), terminal.wait());
    Command::new("kill")
        .arg(desk.read("sweep").trim())
        .status()
        .unwrap();
    wait_until(|| desk.read("status").ends_with('\n'));
    assert_eq!(desk.read("status"), "130\n");
    wait_until(|| has_ended(&desk.read("child")));
}

#[test]
fn a_parser_that_needs_no_training_can_be_a_filter_and_join_a_comparison() {
    let experiment = r#"corpus = "sample"
[systems.filter]
parse = ["awk", "-F\t", "-vOFS=\t", '$1 ~ /^[0-9]+$/ { $7 = $1 - 1; $8 = "dep" } { print }']
[[run]]
grid = { system = ["filter", "fast"] }
[[comparison]]
name = "both"
members = { a = { run = "filter" }, b = { run = "fast" } }"#;
    let desk = prepared(experiment);
    desk.run("sweep e.toml");
    assert_has(&desk.read("results/e/runs.csv"), "word-oracle (a+b)");
}

#[test]
fn a_mistake_in_a_system_is_refused_with_its_line() {
    for (right, wrong, expected) in [
        (
            "{input}",
            "{inptu}",
            ":4: unknown place `inptu`; did you mean `input`?",
        ),
        ("{input}", "{train}", ":4: unknown place `train`"),
        (", \"{way}\"", "", ":6: no command has {way}"),
        ("[\"mine.sh\"]", "[\"gone.sh\"]", ":5: "),
        (
            "systems.mine",
            "systems.fast",
            ":2: `fast` is one of Espalier's own",
        ),
    ] {
        let desk = prepared(&EXPERIMENT.replace(right, wrong));
        assert_has(&desk.fail("sweep e.toml"), &format!("e.toml{expected}"));
    }
}
