//! Files as other tools write them. A count of columns proves nothing about their meaning.

use espalier_corpus::roles::{self, Frame};
use espalier_corpus::{Column, Format, HeadRules, Reader, Sentence, entities, write_sentence};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn read_with(text: &str, prepare: impl FnOnce(Reader) -> Reader) -> Result<Vec<Sentence>, String> {
    prepare(Reader::new(text.as_bytes(), "in"))
        .collect::<Result<_, _>>()
        .map_err(|fault| fault.to_string())
}

/// Spaces stand for tabs, and `~` for a space.
fn tabbed(text: &str) -> String {
    text.replace(' ', "\t").replace('~', " ")
}

fn read(text: &str) -> Result<Vec<Sentence>, String> {
    read_with(&tabbed(text), |reader| reader)
}

fn written(sentences: &[Sentence], format: Format) -> String {
    let mut out = Vec::new();
    for sentence in sentences {
        write_sentence(sentence, format, &mut out);
    }
    String::from_utf8(out)
        .unwrap()
        .replace(' ', "~")
        .replace('\t', " ")
}

fn as_conllu(text: &str) -> String {
    read(text).map_or_else(
        |fault| fault,
        |sentences| written(&sentences, Format::Conllu),
    )
}

fn senses(sentence: &Sentence) -> Option<Vec<String>> {
    Some(
        roles::frames(sentence)
            .unwrap()?
            .into_iter()
            .map(|frame| frame.sense)
            .collect(),
    )
}

fn frame(predicate: usize, sense: &str, arguments: &[(usize, &str)]) -> Frame {
    let arguments = arguments
        .iter()
        .map(|&(word, role)| (word, role.to_owned()))
        .collect();
    Frame {
        predicate,
        sense: sense.to_owned(),
        arguments,
    }
}

#[test]
fn short_layouts_are_told_by_their_content_or_refused() {
    for (text, first) in [
        (
            "1 Bees 2 nsubj\n2 hum 0 root\n",
            "1 Bees _ _ _ _ 2 nsubj _ _",
        ),
        ("1 Bees NNS 2\n2 hum VBP 0\n", "1 Bees _ _ NNS _ 2 _ _ _"),
        (
            "1 Bees bee NOUN 2 nsubj\n2 hum hum VERB 0 root\n",
            "1 Bees bee NOUN _ _ 2 nsubj _ _",
        ),
        (
            "1 Ada Ada NNP PERSON 2 nsubj\n2 hums hum VBZ O 0 ROOT\n",
            "1 Ada Ada _ NNP _ 2 nsubj _ NER=PERSON",
        ),
        (
            "Bees bee 2 nsubj\nhum hum 0 root\n",
            "1 Bees bee _ _ _ 2 nsubj _ _",
        ),
    ] {
        assert_eq!(as_conllu(text).lines().next(), Some(first));
    }
    for text in [
        "1 Bees NNS B-NP 2 nsubj\n2 hum VBP B-VP 0 root\n",
        "1 NOUN Bees 2 nsubj\n2 VERB hum 0 root\n",
        "1 Bees NNS\n2 hum VBP\n",
        "1 Bees bee NNS _ 2 nsubj _ _ _\n2 hum hum VBP _ 0 root _ _ _\n",
    ] {
        let faults: Vec<_> =
            Reader::new(tabbed(&format!("{text}\n{text}")).as_bytes(), "in").collect();
        assert!(
            matches!(&faults[..], [Err(fault)] if fault.to_string().contains("--columns")),
            "{text}: {faults:?}"
        );
    }
}

#[test]
fn named_columns_read_any_layout() {
    let named = |names: &str, text: &str| {
        written(
            &read_with(text, |reader| reader.with_columns(names.parse().unwrap())).unwrap(),
            Format::Conllu,
        )
    };
    let expected = "1 # _ _ _ _ 2 dep _ _\n2 hum _ _ _ _ 0 root _ _\n\n";
    for text in [
        "#\tdep\t.9\t2\nhum\troot\t.8\t0\n",
        "form,deprel,p,head\n#,dep,.9,2\nhum,root,.8,0\n",
        "# dep .9 2\nhum root .8 0",
    ] {
        assert_eq!(named("form,deprel,skip,head", text), expected, "{text}");
    }
    assert_eq!(named("form,deprel,skip,head", &tabbed(expected)), expected);

    let with_roles = named(
        "form,head,keep,roleset",
        &tabbed("Bees 2 x _ Agent\nhum 0 y Sound _\n"),
    );
    assert_eq!(
        roles::frames(&read(&with_roles).unwrap()[0]).unwrap(),
        Some(vec![frame(2, "Sound", &[(1, "Agent")])])
    );
    for names in ["id,haed", "id,head", "form,form", "form,roleset,head"] {
        assert!(
            names.parse::<espalier_corpus::Columns>().is_err(),
            "{names}"
        );
    }
}

#[test]
fn the_semantic_formats_fall_back_to_their_other_columns() {
    for blank in ["-1", "_"] {
        let text = format!(
            "1 Bees _ bee _ NNS _ _ {blank} 2 _ SBJ _ _\n2 hum _ hum _ VBP _ _ {blank} 0 _ ROOT _ _\n\n"
        );
        assert!(
            as_conllu(&text).starts_with("1 Bees bee _ NNS _ 2 SBJ"),
            "{}",
            as_conllu(&text)
        );
        assert_eq!(written(&read(&text).unwrap(), Format::Conll2009), text);
    }
    let unsplit =
        as_conllu("1 Bees bee NNS _ _ _ _ 2 SBJ _ A0\n2 hum hum VBP _ _ _ _ 0 ROOT hum.01 _\n");
    assert!(
        unsplit.starts_with("1 Bees bee _ NNS _ 2 SBJ _ _ _ A0\n"),
        "{unsplit}"
    );
    let without_roles =
        as_conllu("1 Bees bee NNS NNS Bees bee NNS 2 SBJ\n2 hum hum VBP VBP hum hum VBP 0 ROOT\n");
    assert!(
        without_roles.starts_with("1 Bees bee _ NNS _ 2 SBJ _ _\n"),
        "{without_roles}"
    );

    let joined = "1 Go go VERB VB _ 0 root _ _\n\n1 Stop stop stop VB VB _ _ 0 0 ROOT ROOT _ _\n\n1 Run run VERB VB _ 0 root _ _\n";
    assert!(
        read(joined)
            .unwrap()
            .iter()
            .all(|sentence| sentence.get(1, Column::Xpos) == "VB" && sentence.tree().is_ok())
    );
}

#[test]
fn predicates_marked_in_the_last_two_columns_are_roles() {
    let text = "1 Yes _ _ _ _ 0 root _ _\n\n1 Bees _ _ _ _ 2 nsubj _ _ A0\n2 hum _ _ _ _ 0 root Y hum.01 _\n\n";
    let mut sentences = read(text).unwrap();
    assert_eq!(
        sentences.iter().map(senses).collect::<Vec<_>>(),
        [Some(vec![]), Some(vec!["hum.01".to_owned()])]
    );
    sentences[1].drop_secondary_arcs();
    assert_eq!(written(&sentences, Format::Conllu), text);
    roles::set_frames(&mut sentences[1], &[frame(1, "bee.01", &[])]);
    assert!(
        written(&sentences, Format::Conllu)
            .ends_with("2 nsubj Y bee.01 V\n2 hum _ _ _ _ 0 root _ _ _\n\n")
    );
}

#[test]
fn other_further_columns_are_no_roles_and_are_never_overwritten() {
    let declaration =
        "#~global.columns~=~ID~FORM~LEMMA~UPOS~XPOS~FEATS~HEAD~DEPREL~DEPS~MISC~MWE\n";
    for (start, [first, second]) in [
        (declaration, ["_", "up.01"]),
        ("", ["1:VPC.full", "1"]),
        ("", ["0.95 O", "0.5 O"]),
        ("", ["_ _", "up.r.01 adv.all"]),
    ] {
        let text = format!(
            "{start}1 Give _ _ _ _ 0 root _ _ {first}\n2 up _ _ _ _ 1 prt _ _ {second}\n\n"
        );
        let mut sentences = read(&text).unwrap();
        assert_eq!(senses(&sentences[0]), None, "{text}");
        assert!(!written(&sentences, Format::Conll2009).contains(" Y "));

        let frames = vec![frame(1, "give.08", &[(2, "A1")])];
        roles::set_frames(&mut sentences[0], &frames);
        let output = written(&sentences, Format::Conllu);
        assert!(
            output.contains(&format!("_ {first} give.08 V\n"))
                && output.contains(&format!("_ {second} _ A1\n"))
        );
        assert_eq!(
            roles::frames(&read(&output).unwrap()[0]).unwrap(),
            Some(frames)
        );
    }
}

#[test]
fn role_scores_follow_the_official_scorers() {
    let gold = [
        frame(1, "sell.01", &[(2, "ACT|PAT"), (3, "SU")]),
        frame(4, "make.SU", &[(2, "A0")]),
        frame(5, "v-w1f1", &[]),
    ];
    let guess = [
        frame(1, "sold.1", &[(2, "PAT"), (4, "SU")]),
        frame(5, "v-w2f1", &[]),
    ];
    // Gold has two senses and two arguments. The guess has the first sense and one argument right, out of three.
    let found = roles::score(&gold, &guess).map(|ratio| format!("{}/{}", ratio.hits, ratio.total));
    assert_eq!(found[..6], ["2/3", "2/4", "4/7", "3/3", "3/4", "6/7"]);

    let dashes = "1 a a a N N - - 2 2 SBJ SBJ - - A0\n2 b b b V V - - 0 0 ROOT ROOT Y b.01 -\n\n";
    assert_eq!(
        roles::frames(&read(dashes).unwrap()[0]).unwrap(),
        Some(vec![frame(2, "b.01", &[(1, "A0")])])
    );
    assert_eq!(written(&read(dashes).unwrap(), Format::Conll2009), dashes);
}

#[test]
fn brackets_may_have_ids_metadata_and_markup() {
    let tree = "(S (NP-SBJ (NNS Bees)) (VP (VBP hum) (NP-OB1 *T*-1)))";
    for (text, id) in [
        (
            format!("( (CODE <P_1>) (ID a,0))\n( {tree} (METADATA (AUTHOR A B))\n (ID a,1))"),
            Some("a,1"),
        ),
        (
            format!("<DOC>\n<DOCID> x </DOCID>\n<S ID=1>\n( {tree} )\n</S>\n</DOC>\n"),
            None,
        ),
        (format!("# a comment\n%% another\n{tree}\n"), None),
        (format!("s7\t{tree}\n"), Some("s7")),
    ] {
        let sentences = read_with(&text, |reader| reader).unwrap();
        assert_eq!(
            (sentences.len(), sentences[0].comment("sent_id")),
            (1, id),
            "{text}"
        );
        assert_eq!(sentences[0].tree().unwrap().heads, [0, 2, 0], "{text}");
    }
    let failed = format!("{tree}\n(())\n{tree}\n");
    let outcomes = Reader::new(failed.as_bytes(), "in")
        .map(|read| read.map(drop).map_err(|fault| fault.to_string()));
    assert!(
        matches!(&outcomes.collect::<Vec<_>>()[..], [Ok(()), Err(fault), Ok(())] if fault.starts_with("in:2: this tree is empty"))
    );

    let long = format!(
        "(S {})",
        format!("(NN {})\n", "a".repeat(500_000)).repeat(140)
    );
    assert!(
        read_with(&long, |reader| reader)
            .unwrap_err()
            .contains("past the limit")
    );
}

#[test]
fn head_rules_can_be_chosen() {
    let tree = "(IP (NP-SBJ (NN 鸟)) (VP (PP (P 在) (LCP (NP (NN 树)) (LC 上))) (VP (VV 唱) (NP-OBJ (NN 歌)))) (PU 。))";
    let chinese = read_with(tree, |reader| {
        reader.with_head_rules(HeadRules::named("chinese").unwrap())
    })
    .unwrap();
    let converted = chinese[0].tree().unwrap();
    assert_eq!(converted.heads[1..], [5, 5, 4, 2, 0, 5, 5]);
    assert_eq!(
        converted.labels[1..].join(" "),
        "SUB VMOD PMOD PMOD ROOT OBJ P"
    );
    assert!(
        HeadRules::parse("S\tr VP\nVP\tleft V\n", "mine")
            .unwrap_err()
            .to_string()
            .starts_with("mine:2: ")
    );
}

#[test]
fn entities_go_by_several_keys_and_a_mention_needs_no_type() {
    let tags = |misc: [&str; 3], comment: &str| {
        let lines: String = (1..)
            .zip(misc)
            .map(|(id, misc)| format!("{id} a _ _ _ _ 0 root _ {misc}\n"))
            .collect();
        entities::bio_tags(&read(&format!("{comment}{lines}")).unwrap()[0])
            .unwrap()
            .join(" ")
    };
    assert_eq!(tags(["ner=B-X", "Ner=E-X", "name=E-X"], ""), "B-X I-X B-X");
    assert_eq!(
        tags(["NER=CITY", "NER=CITY", "NER=O"], ""),
        "B-CITY I-CITY O"
    );
    assert_eq!(
        tags(
            ["Entity=(e1--1", "Entity=(e2-place-1)e1)", "_"],
            "#global.Entity=eid-etype-head\n"
        ),
        "O B-place O"
    );
}

#[test]
fn spaces_around_tags_are_removed_wherever_they_fall() {
    for length in 1..70 {
        let sentence =
            |label: &str| format!("1 {} _ X _ _ 0 {label} _ A=b\n\n", "a".repeat(length));
        for label in ["root~", "~root"] {
            let clean = sentence("root");
            assert_eq!(
                as_conllu(&format!("{clean}{}{}", sentence(label), clean.repeat(9))),
                clean.repeat(11)
            );
        }
    }
}

#[test]
fn a_wrapped_comment_and_a_stand_off_file_are_named() {
    let words = "1 Bees _ _ _ _ 0 root _ _\n";
    assert!(
        as_conllu(&format!("#~text~=~All\n20~bees.\n{words}"))
            .starts_with("in:2: this looks like the rest of the comment")
    );
    let stand_off = tabbed("#~global.columns~=~ID~PRED\n1 _\n2 hum.01\n\n1 _\n");
    let faults: Vec<_> = Reader::new(stand_off.as_bytes(), "in").collect();
    assert!(
        matches!(&faults[..], [Err(fault)] if fault.to_string().contains("merged with its treebank"))
    );
}

/// Each layout is its columns. `=` marks one that stands as it is written.
const LAYOUTS: [&str; 17] = [
    "id form lemma upos xpos =_ head deprel =_ =_",
    "id form lemma upos xpos =_ head deprel",
    "id form lemma upos xpos =_ head deprel head deprel",
    "id form lemma upos xpos =_ head deprel =_ =_ =O =0.5 =_ =_",
    "id form lemma xpos xpos form lemma xpos head deprel =_",
    "id form lemma xpos =_ =_ =_ =_ head deprel =_",
    "id form lemma lemma xpos xpos =_ =_ head head deprel deprel =_ =_",
    "id form lemma =_ xpos =_ =_ =_ head =_ deprel =_ =_ =_",
    "id form =_ lemma =_ xpos =_ =_ =-1 head =_ deprel =_ =_",
    "form xpos head deprel",
    "form lemma head deprel",
    "id form head deprel",
    "id form xpos head deprel",
    "id form upos xpos head deprel",
    "id form lemma xpos =O head deprel",
    "id form lemma xpos head deprel =_ =_ =_ =_",
    "id upos form head deprel",
];

/// Words that look like ids, heads, blanks, marks, comments or brackets are as likely as any.
const FORMS: [&str; 14] = [
    "Bees", "hum", "often", "été", "鸟", "0", "1", "2", "_", "#", "(", "Y", "-", "run.01",
];

/// Forms and heads. Each word in a random order hangs from one before it.
fn random_tree() -> impl Strategy<Value = Vec<(&'static str, usize)>> {
    prop::collection::vec(
        (prop::sample::select(&FORMS[..]), any::<u16>(), any::<u16>()),
        1..9,
    )
    .prop_map(|words| {
        let mut order: Vec<usize> = (0..words.len()).collect();
        order.sort_by_key(|&word| words[word].1);
        let head = |word: usize| match order.iter().position(|&listed| listed == word) {
            Some(rank @ 1..) => order[usize::from(words[word].2) % rank] + 1,
            _ => 0,
        };
        (0..words.len())
            .map(|word| (words[word].0, head(word)))
            .collect()
    })
}

fn write_in(layout: &str, trees: &[Vec<(&str, usize)>]) -> String {
    let line = |(id, &(form, head)): (usize, &(&str, usize))| {
        let cell = |column: &str| match column {
            "id" => id.to_string(),
            "form" => form.to_owned(),
            "lemma" => form.to_lowercase(),
            "upos" => "NOUN".to_owned(),
            "xpos" => "NN".to_owned(),
            "head" => head.to_string(),
            "deprel" => format!("dep{head}"),
            fixed => fixed[1..].to_owned(),
        };
        layout.split(' ').map(cell).collect::<Vec<_>>().join("\t") + "\n"
    };
    trees
        .iter()
        .map(|tree| (1..).zip(tree).map(line).collect::<String>() + "\n")
        .collect()
}

type Arcs<'a> = Vec<(&'a str, usize, String)>;

fn words_and_arcs(sentences: &[Sentence]) -> Option<Vec<Arcs<'_>>> {
    let of_sentence = |sentence| {
        let tree = Sentence::tree(sentence).ok()?;
        Some(
            sentence
                .ids()
                .map(|word| {
                    (
                        sentence.get(word, Column::Form),
                        tree.heads[word],
                        tree.labels[word].clone(),
                    )
                })
                .collect(),
        )
    };
    sentences.iter().map(of_sentence).collect()
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_layout_is_read_right_or_refused(trees in prop::collection::vec(random_tree(), 1..6)) {
        let arcs = |tree: &Vec<(&'static str, usize)>| tree.iter().map(|&(form, head)| (form, head, format!("dep{head}"))).collect();
        let expected = Some(trees.iter().map(arcs).collect::<Vec<Vec<_>>>());
        for (number, layout) in LAYOUTS.into_iter().enumerate() {
            let text = write_in(layout, &trees);
            match read_with(&text, |reader| reader) {
                Ok(sentences) => prop_assert_eq!(&words_and_arcs(&sentences), &expected, "{}", text),
                Err(fault) => prop_assert!(number >= 5, "{fault}\n{text}"),
            }
            let mut named = Vec::new();
            for column in layout.split(' ') {
                named.push(if column.starts_with('=') || named.contains(&column) { "skip" } else { column });
            }
            let sentences = read_with(&text, |reader| reader.with_columns(named.join(",").parse().unwrap())).unwrap();
            prop_assert_eq!(&words_and_arcs(&sentences), &expected, "{}", text);
        }
    }
}
