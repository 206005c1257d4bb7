use serde_json::json;

use crate::{Desk, assert_has, column, wait_until};

const TINY: &str = "--system biaffine --corpus sample --set input-size=32 --set hidden-size=24 --set arc-size=24 --set label-size=8 --set rate=0.01";

/// A random BERT of two layers that knows letters alone, and sees 32 of them at once.
fn write_encoder(desk: &Desk, folder: &str, seed: u64) {
    const WIDTH: usize = 16;
    let letters = ('a'..='z').flat_map(|letter| [format!("{letter}"), format!("##{letter}")]);
    let pieces = ["[UNK]", "[CLS]", "[SEP]"]
        .map(str::to_owned)
        .into_iter()
        .chain(letters);
    let vocabulary: serde_json::Map<_, _> = pieces.zip((0..).map(Into::into)).collect();

    let mut shapes: Vec<(String, Vec<usize>)> = Vec::new();
    let mut norms = vec!["embeddings".to_owned()];
    for (kind, rows) in [
        ("word", vocabulary.len()),
        ("position", 34),
        ("token_type", 2),
    ] {
        shapes.push((
            format!("embeddings.{kind}_embeddings.weight"),
            vec![rows, WIDTH],
        ));
    }
    for layer in ["encoder.layer.0", "encoder.layer.1"] {
        norms.extend([
            format!("{layer}.attention.output"),
            format!("{layer}.output"),
        ]);
        for part in [
            "attention.self.query",
            "attention.self.key",
            "attention.self.value",
            "attention.output.dense",
            "intermediate.dense",
            "output.dense",
        ] {
            shapes.extend([
                (format!("{layer}.{part}.weight"), vec![WIDTH; 2]),
                (format!("{layer}.{part}.bias"), vec![WIDTH]),
            ]);
        }
    }
    shapes.extend(norms.iter().flat_map(|norm| {
        ["weight", "bias"].map(|kind| (format!("{norm}.LayerNorm.{kind}"), vec![WIDTH]))
    }));
    let mut header = json!({});
    let mut values = Vec::new();
    let mut rng = fastrand::Rng::with_seed(seed);
    for (name, shape) in shapes {
        let start = values.len();
        values.extend((0..shape.iter().product()).flat_map(|_| (rng.f32() - 0.5).to_le_bytes()));
        header[name] =
            json!({ "dtype": "F32", "shape": shape, "data_offsets": [start, values.len()] });
    }

    let header = header.to_string();
    std::fs::create_dir_all(desk.path(folder)).unwrap();
    let weights = [
        &(header.len() as u64).to_le_bytes(),
        header.as_bytes(),
        &values,
    ]
    .concat();
    std::fs::write(desk.path(&format!("{folder}/model.safetensors")), weights).unwrap();
    let configuration = json!({
        "model_type": "bert", "hidden_size": WIDTH, "intermediate_size": WIDTH, "num_attention_heads": 2,
        "num_hidden_layers": 2, "hidden_act": "gelu",
    });
    let tokeniser = json!({
        "normalizer": { "type": "BertNormalizer", "clean_text": true, "handle_chinese_chars": true, "lowercase": true },
        "post_processor": { "type": "BertProcessing", "cls": ["[CLS]", 1], "sep": ["[SEP]", 2] },
        "model": {
            "type": "WordPiece", "unk_token": "[UNK]", "continuing_subword_prefix": "##", "max_input_chars_per_word": 100,
            "vocab": vocabulary,
        },
    });
    desk.write(&format!("{folder}/config.json"), &configuration.to_string());
    desk.write(&format!("{folder}/tokenizer.json"), &tokeniser.to_string());
}

fn with_model() -> Desk {
    let desk = Desk::new();
    write_encoder(&desk, "bert", 1);
    desk.run(&format!(
        "train {TINY} --set encoder=bert --set epochs=8 --model model"
    ));
    desk
}

#[test]
fn from_words_alone_it_tags_parses_and_knows_how_sure_it_is() {
    let desk = with_model();
    desk.run("convert test --to tokens --output words");
    let parse = |flags: &str| {
        desk.run(&format!(
            "parse --model model --set confidence=true --from tokens {flags}"
        ))
        .0
    };
    let whole = parse("words --threads 1");
    desk.write("parsed", &whole);
    let scores = desk.json("eval test parsed --json");
    let score = |name: &str| scores[name].as_f64().unwrap();
    assert!(
        score("las") > 45.0 && score("upos") > 70.0 && score("lemmas") > 75.0,
        "{scores}"
    );
    assert!(
        (score("confidence") - score("las")).abs() < 12.0 && score("calibration_error") < 12.0,
        "{scores}"
    );

    // Neither the threads nor the other sentences change a digit.
    assert_eq!(parse("words --threads 3"), whole);
    desk.write("one", desk.read("words").lines().nth(7).unwrap());
    let words = |conllu: &str| {
        conllu
            .lines()
            .filter(|line| !line.starts_with('#'))
            .collect::<Vec<_>>()
            .join("\n")
    };
    assert_has(&words(&whole), &words(&parse("one")));

    // The word in the middle has no width, and gives no pieces.
    desk.write(
        "long",
        &[
            "owls hunt mice ".repeat(200),
            "\u{200b} ".into(),
            "and sleep ".repeat(300),
        ]
        .concat(),
    );
    for decoder in ["chu-liu-edmonds", "eisner"] {
        desk.write("parsed", &parse(&format!("long --set decoder={decoder}")));
        assert_eq!(desk.json("eval parsed parsed --json")["words"], 1201);
        assert_eq!(desk.read("parsed").matches("\troot\t").count(), 1);
    }
}

#[test]
fn a_missing_different_cut_or_foreign_encoder_is_named() {
    let desk = with_model();
    let expected = desk.run("parse --model model test").0;
    std::fs::rename(desk.path("bert"), desk.path("moved")).unwrap();
    assert_has(
        &desk.fail("parse --model model test"),
        "there is no folder bert",
    );
    assert_eq!(
        desk.run("parse --model model test --set encoder-folder=moved")
            .0,
        expected
    );
    write_encoder(&desk, "bert", 2);
    assert_has(&desk.fail("parse --model model test"), "holds another");

    let weights = std::fs::read(desk.path("bert/model.safetensors")).unwrap();
    let huge = desk
        .read("bert/config.json")
        .replace(":16,", ":1600000000000,");
    for (file, content, cause) in [
        (
            "model.safetensors",
            &weights[..weights.len() - 9],
            "cut short",
        ),
        (
            "model.safetensors",
            b"PK\x03\x04 a pickle, which is never run",
            "not a safetensors file",
        ),
        (
            "config.json",
            br#"{"model_type": "gpt2"}"#,
            "Espalier reads bert",
        ),
        ("config.json", huge.as_bytes(), "has the shape"),
        ("tokenizer.json", b"{", "EOF"),
    ] {
        write_encoder(&desk, "bert", 2);
        std::fs::write(desk.path("bert").join(file), content).unwrap();
        let error = desk.fail(&format!("train {TINY} --set encoder=bert --model other"));
        assert!(error.contains(cause) && error.contains("bert"), "{error}");
    }
    assert_has(
        &desk.fail(&format!(
            "train {TINY} --set encoder=./nowhere --model other"
        )),
        "neither a folder",
    );
}

#[test]
fn a_killed_training_resumes_to_the_same_bytes_on_any_threads() {
    let desk = Desk::new();
    let train = |flags: &str| format!("--verbose train {TINY} --set epochs=12 {flags}");
    desk.run(&train("--model whole --threads 1"));
    let mut killed = desk.spawn(&train("--model resumed --threads 2"));
    let checkpoint = desk.path("resumed.espalier-checkpoint");
    let is_checkpoint = |entry: walkdir::DirEntry| {
        entry.path().parent().unwrap().ends_with("checkpoints") && entry.file_name().len() == 64
    };
    wait_until(|| {
        walkdir::WalkDir::new(&checkpoint)
            .into_iter()
            .flatten()
            .any(is_checkpoint)
    });
    let _ = (killed.kill(), killed.wait());

    // Another training has no use for it.
    let other = desk.path("other.espalier-checkpoint");
    for entry in walkdir::WalkDir::new(&checkpoint).into_iter().flatten() {
        let copy = other.join(entry.path().strip_prefix(&checkpoint).unwrap());
        if entry.path().is_dir() {
            std::fs::create_dir_all(copy).unwrap();
        } else {
            std::fs::copy(entry.path(), copy).unwrap();
        }
    }

    let log = desk.run(&train("--model resumed --threads 3")).1;
    assert!(
        !log.contains("epoch 1/12") && log.contains("epoch 12/12") && !checkpoint.exists(),
        "{log}"
    );
    assert!(
        std::fs::read(desk.path("whole")).unwrap() == std::fs::read(desk.path("resumed")).unwrap()
    );
    assert_has(&desk.run(&train("--model other --seed 2")).1, "epoch 1/12");
}

#[test]
fn a_sweep_encodes_once_follows_the_encoders_files_and_reports_divergence() {
    let desk = Desk::new();
    write_encoder(&desk, "bert", 1);
    let settings = "encoder = 'bert', input-size = 16, hidden-size = 8, arc-size = 8, label-size = 4, epochs = 2, tokens = 'predicted'";
    desk.write("e.toml", &format!("corpus = 'sample'\nseeds = [1, 2]\n[[run]]\nsystem = 'neural'\nsettings = {{ {settings} }}\ngrid.depth = [1, 2]"));
    let log = desk.run("sweep e.toml --out one --jobs 1").1;
    assert_eq!(log.matches("train the encoder stage").count(), 1, "{log}");
    desk.run("sweep e.toml --out three --jobs 3 --store other");
    assert_eq!(desk.read("one/runs.csv"), desk.read("three/runs.csv"));
    assert!(
        column(&desk.read("one/timings.csv"), "train_seconds")
            .iter()
            .all(|seconds| seconds.parse::<f64>().unwrap() > 0.0)
    );
    assert_eq!(
        desk.path("other/v1/checkpoints")
            .read_dir()
            .unwrap()
            .count(),
        0
    );

    assert_has(&desk.run("sweep e.toml --dry-run").0, " 0 to run");
    write_encoder(&desk, "bert", 2);
    assert_has(&desk.run("sweep e.toml --dry-run").0, " 9 to run");
    assert_has(&desk.fail("sweep e.toml --set rate=1e30"), "diverged");
}

#[test]
fn it_tags_given_trees_and_its_confidences_do_not_outlive_its_own() {
    let desk = Desk::new();
    desk.run(&format!("train {TINY} --set epochs=2 --model model"));
    desk.run("parse --model model test --set confidence=true --output own");
    desk.run("parse --model model test --set confidence=true --set given=trees --output given");
    let parsed = desk.json("eval test own --json");
    let given = desk.json("eval test given --json");
    assert!(parsed["upos"].as_f64().unwrap() < 100.0);
    assert_eq!(
        (&given["upos"], given["uas"].as_f64()),
        (&parsed["upos"], Some(100.0))
    );

    desk.run("train --system fast --corpus sample --set epochs=1 --model linear");
    let again = desk.run("parse --model linear own").0;
    assert_eq!(
        [desk.read("own"), desk.read("given"), again].map(|text| text.contains("Confidence=")),
        [true, false, false]
    );
}

#[test]
fn compact_needs_no_encoder_to_parse_and_gives_one_answer() {
    let desk = Desk::new();
    write_encoder(&desk, "bert", 1);
    desk.run("train --system compact --corpus sample --set embeddings=bert --set tokens=predicted --set epochs=6 -m model");
    std::fs::remove_dir_all(desk.path("bert")).unwrap();
    desk.write("long", &desk.read("test").repeat(6));
    let parse = |flags: &str| {
        desk.run(&format!("parse -m model --set confidence=true {flags}"))
            .0
    };
    let whole = parse("test");
    assert!(parse("long --threads 3") == whole.repeat(6));
    let sentence = crate::sentences(&desk.read("test"))[7].to_owned();
    desk.write("one", &sentence);
    assert_eq!(parse("one"), crate::sentences(&whole)[7]);

    desk.write("bytes", &whole);
    desk.write("floats", &parse("test --set precision=float"));
    let las = |files: &str| {
        desk.json(&format!("eval {files} --json"))["las"]
            .as_f64()
            .unwrap()
    };
    assert!(las("test bytes") > 50.0 && las("floats bytes") > 98.0 && whole != desk.read("floats"));
    desk.write("text", "We left early. It rained.");
    assert_eq!(crate::sentences(&parse("text")).len(), 2);
}

#[test]
fn a_network_is_taught_in_portions_that_a_second_student_finds_stored() {
    let desk = Desk::new();
    desk.run("train --system fast --train train --set tags=predicted --set epochs=2 --set folds=2 -m teacher");
    desk.write(
        "text.tokens",
        &desk.run("convert train --to tokens").0.repeat(35),
    );
    desk.write("few", &crate::sentences(&desk.read("train"))[..30].concat());
    let train = "train --system compact --train few --set embeddings=none --set hidden-size=16 --set input-size=32 --set epochs=8 -v";
    let taught = format!("{train} --teacher teacher --unlabelled text.tokens");
    let log = desk.run(&format!("{taught} -m taught")).1;
    assert_has(&log, "parse part 2 of 2 of text.tokens");
    assert_has(&log, "epoch 2/2");
    assert!(
        !desk
            .run(&format!("{taught} --set gold-weight=1 -m second"))
            .1
            .contains("parse part")
    );

    desk.run(&format!("{train} -m alone"));
    let [alone, taught] = ["alone", "taught"].map(|model| {
        desk.run(&format!("parse -m {model} test -o parsed"));
        desk.json("eval test parsed --json")["las"]
            .as_f64()
            .unwrap()
    });
    assert!(taught > alone + 5.0, "{taught} against {alone}");
}

#[test]
fn a_model_keeps_the_letter_case_of_its_training() {
    let desk = Desk::new();
    write_encoder(&desk, "bert", 1);
    let train = |model: &str| {
        desk.run(&format!(
            "train {TINY} --set encoder=bert --set epochs=2 --model {model}"
        ))
    };
    let parse = |model: &str| {
        desk.run(&format!("parse --model {model} --set confidence=true test"))
            .0
    };
    train("uncased");
    let uncased = parse("uncased");
    desk.write("bert/tokenizer_config.json", r#"{"do_lower_case": false}"#);
    train("cased");
    let cased = parse("cased");
    assert!(cased != uncased && parse("uncased") == uncased);
    std::fs::remove_file(desk.path("bert/tokenizer_config.json")).unwrap();
    assert!(parse("cased") == cased);
}

#[test]
fn an_unsupported_encoder_is_refused_before_its_weights_are_asked_for() {
    let desk = Desk::new();
    let commit = "0".repeat(40);
    desk.write("hub/models--a--b/refs/main", &commit);
    desk.write(
        &format!("hub/models--a--b/snapshots/{commit}/config.json"),
        r#"{"model_type": "t5"}"#,
    );
    let (_, log) = desk.shell(&format!("export HF_HUB_OFFLINE=1 HF_HUB_CACHE=hub; espalier train {TINY} --set encoder=a/b --model m"));
    assert_has(&log, "its model_type is \"t5\"");
}
