use crate::{Desk, assert_has, column, numbers};

const EXPERIMENT: &str = r#"corpus = "sample"
[systems.mine]
train = ["ESPALIER", "train", "--system", "fast", "--train", "{train}", "--model", "{model}/m", "--set", "tags=predicted", "--set", "folds=2", "--set", "epochs=3"]
parse = ["ESPALIER", "parse", "--model", "{model}/m", "{input}"]
[[run]]
name = "teacher"
system = "fast"
settings = { tokens = "predicted", epochs = 3, folds = 2 }
[[run]]
name = "alone"
system = "fast"
settings = { tags = "predicted", epochs = 3, folds = 2, train-size = 10 }
[[run]]
name = "taught"
system = "fast"
settings = { tags = "predicted", epochs = 3, folds = 2, train-size = 10 }
unlabelled = ["more.txt", "more.tokens"]
teacher = { run = "teacher" }
[[run]]
system = "mine"
settings = { tags = "predicted", train-size = 10 }
unlabelled = "sample"
teacher = { run = "taught" }
[[run]]
name = "with entities"
system = "desr"
settings = { tags = "predicted", semantic = "as-2", epochs = 3, folds = 2, train-size = 10 }
unlabelled = "more.tokens"
teacher = { run = "mine" }
"#;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.run("convert train --to text --output more.txt");
    desk.run("convert train --to tokens --output more.tokens");
    desk.write(
        "e.toml",
        &EXPERIMENT.replace(
            "ESPALIER",
            &env!("CARGO_BIN_EXE_espalier").replace('\\', "/"),
        ),
    );
    desk
}

#[test]
fn any_run_teaches_any_other() {
    let desk = desk();
    desk.run("sweep e.toml --out out");
    let runs = desk.read("out/runs.csv");
    let tested: String = runs
        .lines()
        .filter(|line| !line.contains(",dev,"))
        .map(|line| format!("{line}\n"))
        .collect();
    assert_eq!(
        column(&tested, "teacher"),
        ["", "", "teacher", "taught", "mine"]
    );
    let las = numbers(&tested, "las");
    assert!(
        las[2..].iter().all(|taught| *taught > las[1] + 5.0),
        "{las:?}"
    );
    assert_has(&desk.run("sweep e.toml --dry-run").0, " 0 to run");

    desk.run("export out --where run=taught --model student");
    desk.run("parse --model student test --output parsed");
    assert!(
        (desk.json("eval test parsed --json")["las"]
            .as_f64()
            .unwrap()
            - las[2])
            .abs()
            < 1e-3
    );
}

#[test]
fn neither_held_out_text_nor_a_corpus_own_trees_reach_the_student() {
    let desk = desk();
    desk.run("train --system fast --corpus sample --model teacher --set tags=predicted --set folds=2 --set epochs=2");
    let student = |text: &str| {
        desk.run(&format!(
            "train --system fast --corpus sample --set epochs=1 --model student --teacher teacher --unlabelled {text}"
        ));
        std::fs::read(desk.path("student")).unwrap()
    };
    let held_out = [
        desk.run("convert dev --to tokens").0,
        desk.run("convert test --to tokens").0.to_uppercase(),
    ]
    .concat();
    desk.write("all.tokens", &(desk.read("more.tokens") + &held_out));
    desk.write(
        "other.tokens",
        &(desk.read("more.tokens") + "Owls hunt .\n"),
    );
    let expected = student("more.tokens");
    assert!(student("all.tokens") == expected && student("sample") == expected);
    assert!(student("other.tokens") != expected);
}

#[test]
fn a_teacher_that_cannot_serve_is_refused_with_the_line() {
    let desk = desk();
    for (teacher, student, cause) in [
        (
            "",
            "unlabelled = 'more.tokens'\nteacher = { run = 'fast' }",
            "words alone",
        ),
        (
            "settings.tags = 'predicted'",
            "unlabelled = 'more.txt'\nteacher = { run = 'fast' }",
            "needs tokens=predicted",
        ),
        (
            "grid.epochs = [1, 2]",
            "teacher = { run = 'fast' }\nunlabelled = 'sample'",
            "selects both",
        ),
        (
            "settings.cross-validate = 2",
            "teacher = { run = 'fast' }\nunlabelled = 'sample'",
            "one model",
        ),
        (
            "",
            "teacher = { run = 'desr' }\nunlabelled = 'sample'",
            "no [[run]] above",
        ),
        ("", "unlabelled = 'sample'", "needs a teacher"),
    ] {
        desk.write(
            "bad.toml",
            &format!("corpus = 'sample'\n[[run]]\nsystem = 'fast'\n{teacher}\n[[run]]\nsystem = 'desr'\n{student}"),
        );
        let error = desk.fail("sweep bad.toml");
        assert_has(&error, cause);
        assert_has(&error, "bad.toml:7");
    }
}

#[test]
fn a_teacher_must_give_every_column_that_its_student_reads() {
    let desk = desk();
    let quick =
        "train --system fast --corpus sample --set tags=predicted --set folds=2 --set epochs=1";
    desk.run(&format!("{quick} --set hide=xpos --model teacher"));
    let student = format!("{quick} --model student --teacher teacher --unlabelled more.tokens");
    assert_has(&desk.fail(&student), "the teacher gives no xpos");
    desk.run(&format!("{student} --set hide=xpos"));
}
