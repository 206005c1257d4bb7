use crate::{Desk, assert_has};

const GOOD: &str = r#"corpus = "sample"
[[run]]
system = "desr"
grid = { order = [1, 2], semantic = ["base", "bio"] }
[[table]]
name = "t"
rows = "semantic"
columns = "order"
metrics = ["las"]
[[claim]]
text = "c"
better = { order = 2, semantic = "bio" }
than = { order = 2, semantic = "base" }
metric = "uas"
"#;

#[test]
fn a_mistake_is_refused_with_its_line_before_any_work() {
    let desk = Desk::new();
    for (right, wrong, expected) in [
        (
            "\"sample\"",
            "\"sampel\"",
            ":1: unknown corpus `sampel`; did you mean `sample`?",
        ),
        (
            "grid",
            "gird",
            ":4: unknown key `gird`; did you mean `grid`?",
        ),
        (
            "\"desr\"",
            "\"desr2\"",
            ":3: unknown system `desr2`; did you mean `desr`?",
        ),
        (
            "order = [",
            "ordre = [",
            ":4: unknown `desr` setting `ordre`; did you mean `order`?",
        ),
        (
            "\"bio\"]",
            "\n\"boi\"]",
            ":5: unknown `semantic` value `boi`; did you mean `bio`?",
        ),
        (
            "[1, 2]",
            "[1, 3]",
            ":4: `order` cannot be 3; it takes 1 to 2",
        ),
        ("[1, 2]", "[]", ":4: `order` has no values"),
        (
            "[\"las\"]",
            "[\"lass\"]",
            ":9: unknown metric `lass`; did you mean `las`?",
        ),
        (
            "rows = \"semantic\"",
            "rows = \"semantics\"",
            ":7: unknown key `semantics`; did you mean `semantic`?",
        ),
        (
            "columns = \"order\"",
            "",
            ":6: this would mix runs that differ in `order` (1 and 2)",
        ),
        ("\"t\"", "\"../t\"", ":6: `../t` becomes a file's name"),
        ("\"t\"", "\"runs\"", ":6: another result is called `runs`"),
        (
            "semantic = \"bio\"",
            "semantic = \"tag\"",
            ":12: unknown `semantic` value in these runs: `tag`",
        ),
        (
            "\"uas\"",
            "\"features\"",
            ":14: `features` has no value for each sentence",
        ),
        (
            "[[table]]",
            "zip = { cutoff = [1], epochs = [1, 2] }\n[[table]]",
            ":5: `epochs` has 2 values",
        ),
        (
            "[[table]]",
            "exclude = [{ semantic = \"tag\" }]\n[[table]]",
            ":5: this exclusion removes no point",
        ),
        (
            "[[table]]",
            "settings = { order = 1 }\n[[table]]",
            ":4: `order` is set twice",
        ),
    ] {
        desk.write("e.toml", &GOOD.replacen(right, wrong, 1));
        assert_has(&desk.fail("sweep e.toml"), &format!("e.toml{expected}"));
    }
    desk.write("e.toml", GOOD);
    assert_has(
        &desk.fail("sweep e.toml --set epoch=1"),
        "did you mean `epochs`?",
    );
    assert!(!desk.path("cache").exists() && !desk.path("results").exists());
}

#[test]
fn a_huge_grid_is_refused_without_being_built() {
    let desk = Desk::new();
    let axis = format!("{:?}", (1..=1000).collect::<Vec<_>>());
    desk.write(
        "e.toml",
        &GOOD.replace(
            "grid = {",
            &format!("grid = {{ epochs = {axis}, cutoff = {axis},"),
        ),
    );
    assert_has(&desk.fail("sweep e.toml"), "past the limit of 100000 runs");
}

#[test]
fn every_shipped_experiment_is_valid() {
    let desk = Desk::new();
    for file in crate::repository().join("experiments").read_dir().unwrap() {
        let file = file.unwrap().path();
        let mut command = desk.command("sweep --corpus sample --dry-run");
        // With no encoder at hand, this also shows that a dry run asks for none.
        let planned = command
            .arg(&file)
            .env("HF_HUB_CACHE", desk.path("hub"))
            .env("HF_HUB_OFFLINE", "1")
            .output()
            .unwrap();
        let has_networks = ["neural.toml", "compact.toml", "encoders.toml"]
            .iter()
            .any(|name| file.ends_with(name));
        if has_networks && !cfg!(feature = "neural") {
            assert_has(
                &String::from_utf8_lossy(&planned.stderr),
                "--features neural",
            );
            continue;
        }
        assert!(planned.status.success(), "{planned:?}");
        assert_has(&String::from_utf8_lossy(&planned.stdout), "0 stored");
    }
}
