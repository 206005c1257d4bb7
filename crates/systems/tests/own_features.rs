//! The user's own templates, and hidden columns, for every system.

use espalier_corpus::catalogue::{Split, sample};
use espalier_corpus::{Column, Sentence, Tree};
use espalier_systems::{Data, Model, Recipe, Stage, Value, systems};

fn part(split: Split) -> Vec<Sentence> {
    sample(split).take(100).map(Result::unwrap).collect()
}

fn recipe(system: &str, settings: &[(&str, Value)]) -> Result<Recipe, String> {
    Recipe::new(
        system,
        settings.iter().cloned().chain([("epochs", 2.into())]),
    )
    .map_err(|error| error.to_string())
}

fn train(recipe: &Recipe, sentences: &[Sentence]) -> Vec<u8> {
    recipe
        .train(Data::new(sentences, &[]), 1, &|_| {})
        .unwrap()
        .model
}

fn parses(file: &[u8], mut sentences: Vec<Sentence>) -> Vec<Tree> {
    Model::from_bytes(file)
        .unwrap()
        .parser()
        .parse_batch(&mut sentences)
        .unwrap();
    sentences
        .iter()
        .map(|sentence| sentence.tree().unwrap())
        .collect()
}

fn scrambled(mut sentences: Vec<Sentence>, columns: &[Column]) -> Vec<Sentence> {
    let mut rng = fastrand::Rng::with_seed(1);
    for sentence in &mut sentences {
        for (word, &column) in sentence
            .ids()
            .flat_map(|word| columns.iter().map(move |column| (word, column)))
        {
            sentence.set(word, column, &rng.u8(..9).to_string());
        }
    }
    sentences
}

#[test]
fn a_hidden_column_can_be_scrambled_with_no_change_to_a_model_or_a_parse() {
    let cases = [
        (
            "gold",
            "form+lemma+xpos",
            &[Column::Form, Column::Lemma, Column::Xpos][..],
        ),
        ("predicted", "upos+feats", &[Column::Upos, Column::Feats]),
    ];
    // That preset would download an encoder.
    let offline = systems().iter().filter(|system| system.name != "neural");
    for (system, (tags, hide, columns)) in
        offline.flat_map(|system| cases.map(|case| (system.name, case)))
    {
        let hiding = recipe(system, &[("tags", tags.into()), ("hide", hide.into())]).unwrap();
        let file = train(&hiding, &part(Split::Dev));
        assert!(
            file == train(&hiding, &scrambled(part(Split::Dev), columns)),
            "{system} {tags}"
        );
        assert_eq!(
            parses(&file, part(Split::Test)),
            parses(&file, scrambled(part(Split::Test), columns)),
            "{system}"
        );
    }
    let seeing = train(&recipe("fast", &[]).unwrap(), &part(Split::Dev));
    assert_ne!(
        parses(&seeing, part(Split::Test)),
        parses(&seeing, scrambled(part(Split::Test), &[Column::Form]))
    );
}

/// With every template of each list replaced by one that reads only shapes, the model must hold the new template
/// and parse otherwise.
#[test]
fn every_list_of_every_system_can_be_replaced() {
    for system in systems()
        .iter()
        .filter(|system| system.setting("add-templates").is_ok())
    {
        let usual = recipe(system.name, &[]).unwrap();
        let lists = usual.templates();
        let added: Vec<String> = lists
            .iter()
            .map(|list| format!("{}.next.next.shape", list.anchors[0]))
            .collect();
        let dropped: Vec<String> = lists
            .iter()
            .flat_map(|list| list.templates.clone())
            .collect();
        let edits = [
            ("add-templates", added.clone().into()),
            ("drop-templates", dropped.into()),
        ];
        let edited = recipe(system.name, &edits).unwrap();
        let left: Vec<Vec<String>> = edited
            .templates()
            .into_iter()
            .map(|list| list.templates)
            .collect();
        assert_eq!(
            left,
            added
                .iter()
                .map(|template| vec![template.clone()])
                .collect::<Vec<_>>()
        );

        let [before, after] = [&usual, &edited].map(|recipe| train(recipe, &part(Split::Dev)));
        assert_ne!(
            parses(&before, part(Split::Test)),
            parses(&after, part(Split::Test)),
            "{}",
            system.name
        );
        for template in added {
            // Once in the header, and once in the list that was trained.
            let found = after
                .windows(template.len())
                .filter(|text| *text == template.as_bytes())
                .count();
            assert!(found >= 2, "{}: {template}", system.name);
        }
    }
}

#[test]
fn every_atom_on_offer_is_taken() {
    for system in systems()
        .iter()
        .filter(|system| system.setting("add-templates").is_ok())
    {
        for list in recipe(system.name, &[]).unwrap().templates() {
            let anchor = list.anchors[0];
            let atoms = (list.anchors.iter().map(|anchor| format!("{anchor}.form")))
                .chain(
                    list.links
                        .iter()
                        .map(|link| format!("{anchor}.{link}.form")),
                )
                .chain(
                    list.attributes
                        .iter()
                        .map(|attribute| format!("{anchor}.{attribute}")),
                )
                .chain(list.values.iter().map(|&value| value.to_owned()));
            let added: Vec<String> = atoms
                .map(|atom| format!("{atom} + {anchor}.prev.prev.shape"))
                .collect();
            let added = Vec::from_iter(std::collections::BTreeSet::from_iter(added));
            let edited = recipe(system.name, &[("add-templates", added.into())]).unwrap();
            assert_eq!(
                parses(&train(&edited, &part(Split::Dev)[..20]), part(Split::Test)).len(),
                54
            );
        }
    }
}

#[test]
fn a_template_brings_the_stage_that_it_reads() {
    let stages = |template: &str| -> Vec<Stage> {
        recipe("fast", &[("add-templates", template.into())])
            .unwrap()
            .steps(1)
            .iter()
            .map(|step| step.stage)
            .collect()
    };
    assert_eq!(
        stages("s0.bio + b0.root"),
        [Stage::Entities, Stage::Roots, Stage::Parser]
    );
    assert_eq!(stages("s0.suffix4"), [Stage::Parser]);
}

#[test]
fn a_wrong_template_is_refused_with_the_nearest_right_one() {
    for (system, setting, template, expected) in [
        (
            "fast",
            "add-templates",
            "s0.pos + b0.lemm",
            "unknown atom `b0.lemm`; did you mean `b0.lemma`?",
        ),
        (
            "fast",
            "add-templates",
            "s0.lcc.pos",
            "did you mean `s0.lc.pos`?",
        ),
        ("fast", "add-templates", "i0.pos", "unknown atom `i0.pos`"),
        ("fast", "add-templates", "ahaed", "did you mean `ahead`?"),
        (
            "fast",
            "add-templates",
            "s0.pos b0.pos",
            "join atoms with `+`",
        ),
        (
            "fast",
            "add-templates",
            "s0.pos + d.pos",
            "mixes the atoms of different lists: moves, labels",
        ),
        (
            "fast",
            "add-templates",
            "s0.pos+s0.form",
            "is among the templates already",
        ),
        (
            "fast",
            "drop-templates",
            "s0.form + s0.poss",
            "the nearest is `s0.form + s0.pos`",
        ),
        // These would always be blank: one parser makes no labels, and the others see no tree.
        ("pipeline", "add-templates", "a.dep", "unknown atom `a.dep`"),
        (
            "shift-reduce",
            "add-templates",
            "s2.lc.pos",
            "unknown atom `s2.lc.pos`",
        ),
        (
            "mst",
            "add-templates",
            "h.form+h.pos+h.lemma+d.form+d.pos+d.lemma",
            "joins more than 5 atoms",
        ),
        (
            "desr",
            "add-templates",
            &format!("s0{}.pos", ".next".repeat(60)),
            "reach more than 64 words",
        ),
    ] {
        let error = recipe(system, &[(setting, template.into())]).unwrap_err();
        assert!(error.contains(expected), "{template}: {error}");
    }
}

#[test]
fn a_setting_that_is_called_idle_changes_no_parse() {
    let others: [(&str, Value); 9] = [
        ("folds", 2.into()),
        ("entities", "gold".into()),
        ("role-features", "paper".into()),
        ("cost", 9.into()),
        ("branching", 5.into()),
        ("sharpness", 1.into()),
        ("labelled-moves", true.into()),
        ("gap", 1.into()),
        ("margin", 3.into()),
    ];
    for (system, fixed) in [
        ("fast", None),
        ("desr", None),
        ("pipeline", Some(("learner", "svm".into()))),
    ] {
        let usual = recipe(system, fixed.as_slice()).unwrap();
        let idle = others
            .iter()
            .filter(|(name, _)| usual.idle_settings().contains(name));
        let changed: Vec<_> = idle.cloned().chain(fixed).collect();
        assert!(changed.len() >= 5, "{system}");
        let [before, after] = [usual, recipe(system, &changed).unwrap()]
            .map(|recipe| train(&recipe, &part(Split::Dev)));
        assert_eq!(
            parses(&before, part(Split::Test)),
            parses(&after, part(Split::Test)),
            "{system}"
        );
    }
    assert!(
        !recipe("fast", &[("tags", "predicted".into())])
            .unwrap()
            .idle_settings()
            .contains(&"folds")
    );
}
