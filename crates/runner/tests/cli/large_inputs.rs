//! Inputs that are taken in pieces, or refused at a limit.

use crate::{Desk, assert_has, edit_words};

/// Words with the same forms and tags for any seed, in sentences of these lengths. Most hang on the word before.
fn treebank(lengths: impl IntoIterator<Item = usize>, seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut text = String::new();
    let mut earlier = 0;
    for length in lengths {
        for id in 1..=length {
            let head = if rng.f32() < 0.8 {
                id - 1
            } else {
                rng.usize(1.min(id - 1)..id)
            };
            let label = ["obj", "det", "case"][(earlier + id + usize::from(rng.f32() < 0.1)) % 3];
            text += &format!(
                "{id}\té{}\t_\tX\t_\t_\t{head}\t{label}\t_\t_\n",
                earlier + id
            );
        }
        earlier += length;
        text += "\n";
    }
    text
}

fn with_no_shared_end(sentences: usize) -> Desk {
    let desk = Desk::new();
    desk.write("gold", &treebank(vec![10; sentences], 1));
    desk.write(
        "parse",
        &treebank([vec![3], vec![30; sentences / 3 - 1], vec![27]].concat(), 2),
    );
    desk
}

#[test]
fn a_stretch_scores_the_same_in_pieces_as_whole() {
    let desk = with_no_shared_end(900);
    let in_pieces = desk.json("eval gold parse --json");
    let mut whole = desk.json("eval gold parse --json --slice all=id>0");
    whole.as_object_mut().unwrap().shift_remove("slices");
    assert_eq!(in_pieces, whole);
    assert!(
        (30.0..80.0).contains(&whole["las"].as_f64().unwrap()),
        "{whole}"
    );

    desk.write("parse", &desk.read("parse").replace("é8005", "x8005"));
    let error = desk.fail("eval gold parse");
    assert_has(&error, "the word is `x8005`");
    assert_has(&error, "has `é8005`");
}

#[test]
fn a_stretch_that_must_be_whole_and_a_drawing_have_limits() {
    let desk = with_no_shared_end(20_100);
    assert_eq!(desk.json("eval gold parse --json")["words_f1"], 100.0);
    assert_has(
        &desk.fail("compare gold parse parse"),
        "for over 200000 words",
    );
    assert_has(
        &desk.fail("draw gold --sentence 1-20100 --output a.svg"),
        "past the limit of 50000 words",
    );
    assert!(!desk.path("a.svg").exists());
}

#[test]
fn a_long_chain_of_multiword_tokens_is_refused() {
    let word = |id: usize| format!("{id}\ta\t_\t_\t_\t_\t{}\tdep\t_\t_\n", id - 1);
    let token = |id: usize| {
        format!(
            "{id}-{}\taa{}\n{}{}",
            id + 1,
            "\t_".repeat(8),
            word(id),
            word(id + 1)
        )
    };
    let desk = Desk::new();
    desk.write(
        "gold",
        &(String::from_iter((1..1200).step_by(2).map(token)) + &word(1201)),
    );
    desk.write(
        "parse",
        &(word(1) + &String::from_iter((2..1201).step_by(2).map(token)).replace("\ta\t", "\tb\t")),
    );
    assert_has(&desk.fail("eval gold parse"), "the limit is 1000");
}

#[test]
fn a_comparison_in_batches_agrees_with_one_of_each_half() {
    let desk = Desk::new();
    for (name, seed) in [("gold", 1), ("a", 2), ("b", 3)] {
        let half = treebank(vec![10; 2000], seed);
        desk.write(name, &half);
        desk.write(&format!("twice/{name}"), &half.repeat(2));
    }
    let compare = |folder: &str| {
        desk.json(&format!("compare {folder}gold {folder}a {folder}b --slice first=id=1 --output {folder}out --json"))
    };
    let (once, twice) = (compare(""), compare("twice/"));
    for score in [
        "/systems/1/las",
        "/reparse/las",
        "/oracles/0/uas",
        "/oracles/1/las",
        "/agreement/0/same_arc",
        "/slices/0/las",
        "/slice_tests/0/difference",
    ] {
        let [once, twice] =
            [&once, &twice].map(|found| found.pointer(score).unwrap().as_f64().unwrap());
        assert!((once - twice).abs() < 1e-9, "{score}");
    }
    let wins = |found: &serde_json::Value| -> Vec<usize> {
        serde_json::from_value(found["systems"][0]["only_right"].clone()).unwrap()
    };
    let later = Vec::from_iter(wins(&once).iter().map(|number| number + 2000));
    assert!(!later.is_empty() && wins(&twice) == [wins(&once), later].concat());
    assert!(desk.read("twice/out") == desk.read("out").repeat(2));
}

#[test]
fn a_wrong_column_of_labels_is_refused_before_any_training() {
    let desk = Desk::new();
    let with_labels = |label: fn(usize) -> usize| {
        let mut words = 0;
        let edit = |fields: &mut Vec<String>| {
            words += 1;
            fields[7] = format!("l{}", label(words));
        };
        desk.write("odd", &edit_words(&desk.read("train"), edit));
    };
    let train = "train --train odd --model m --set tags=predicted --system";
    with_labels(|word| if word < 500 { word } else { 0 });
    for command in [&format!("{train} three-pass"), "data check odd"] {
        let error = desk.fail(command);
        assert_has(&error, "another column is read as DEPREL");
        assert!(!error.contains("tagger"), "{error}");
    }

    // A rich scheme has many labels, but uses most of them again.
    with_labels(|word| word % 600);
    desk.run("data check odd");
    let error = desk.fail(&format!("{train} three-pass --set neighbours=labels"));
    assert_has(&error, "different labels and directions");
    assert_has(
        &desk.fail(&format!("{train} three-pass")),
        "the root pass takes 100",
    );
    with_labels(|word| word % 200);
    desk.run(&format!("{train} fast --set epochs=1"));
}
