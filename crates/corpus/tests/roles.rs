//! Role columns in three formats, and the CoNLL 2008 scores.

use espalier_corpus::roles::{self, Frame};
use espalier_corpus::{Column, Format, Reader, Sentence, write_sentence};

fn read(text: &str) -> Sentence {
    Reader::new(text.replace(' ', "\t").as_bytes(), "in")
        .next()
        .unwrap()
        .unwrap()
}

fn written(sentence: &Sentence, format: Format) -> String {
    let mut out = Vec::new();
    write_sentence(sentence, format, &mut out);
    String::from_utf8(out).unwrap().replace('\t', " ")
}

fn frame(predicate: usize, sense: &str, arguments: &[(usize, &str)]) -> Frame {
    Frame {
        predicate,
        sense: sense.to_owned(),
        arguments: arguments
            .iter()
            .map(|&(word, role)| (word, role.to_owned()))
            .collect(),
    }
}

const CONLL_2008: &str = "\
1 Oslo-based oslo-based JJ NNP Oslo oslo NNP 3 HMOD _ AM-LOC _
2 _ _ _ _ - - HYPH 1 HYPH _ _ _
3 _ _ _ _ based base VBN 4 NMOD base.01 _ _
4 firms firm NNS NNS firms firm NNS 5 SBJ _ A1 A1
5 grew grow VBD VBD grew grow VBD 0 ROOT grow.01 _ _

";

const CONLL_2009: &str = "\
1 Firms firm firms NNS NNP _ _ 2 0 SBJ ROOT _ _ A1
2 grew _ grow VBD VBD _ Tense=Past 0 1 ROOT DEP Y grow.01 _

";

#[test]
fn conll_2008_is_read_by_its_split_forms_and_written_back() {
    let sentence = read(CONLL_2008);
    assert_eq!(sentence.tree().unwrap().heads, [0, 3, 1, 4, 5, 0]);
    let expected = vec![
        frame(3, "base.01", &[(1, "AM-LOC"), (4, "A1")]),
        frame(5, "grow.01", &[(4, "A1")]),
    ];
    assert_eq!(roles::frames(&sentence).unwrap(), Some(expected));
    assert_eq!(written(&sentence, Format::Conll2008), CONLL_2008);

    let universal = written(&sentence, Format::Conllu);
    assert!(
        universal.starts_with(
            "1-3 Oslo-based _ _ _ _ _ _ _ _\n1 Oslo oslo _ NNP _ 3 HMOD _ _ _ AM-LOC _\n"
        ),
        "{universal}"
    );
    let again = written(&read(&universal), Format::Conll2008);
    assert!(
        again.starts_with("1 Oslo-based") && again.lines().skip(1).eq(CONLL_2008.lines().skip(1)),
        "{again}"
    );
}

#[test]
fn conll_2009_keeps_its_predicted_columns_until_a_parse_replaces_them() {
    let mut sentence = read(CONLL_2009);
    assert_eq!(
        [
            sentence.get(1, Column::Lemma),
            sentence.get(2, Column::Lemma)
        ],
        ["firm", "grow"]
    );
    assert_eq!(
        roles::frames(&sentence).unwrap(),
        Some(vec![frame(2, "grow.01", &[(1, "A1")])])
    );
    assert_eq!(written(&sentence, Format::Conll2009), CONLL_2009);
    sentence.set_arc(1, 2, "OBJ");
    assert!(
        written(&sentence, Format::Conll2009)
            .starts_with("1 Firms firm firms NNS NNP _ _ 2 2 OBJ OBJ _ _ A1\n")
    );
}

#[test]
fn conll_2009_without_heads_is_not_misread() {
    let blind = "1\tgrew\tgrow\tgrow\tVBD\tVBD\t_\t_\t_\t_\t_\t_\tY\n".as_bytes();
    assert!(
        Reader::new(blind, "in")
            .next()
            .unwrap()
            .unwrap_err()
            .to_string()
            .contains("--from")
    );
    let sentence = Reader::new(blind, "in")
        .with_format(Format::Conll2009)
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(sentence.get(1, Column::Xpos), "VBD");
}

#[test]
fn conll_2008_without_heads_is_not_misread() {
    let blind = "1\tgrew\tgrow\t_\tVBD\tgrew\tgrow\tVBD\n".as_bytes();
    assert!(
        Reader::new(blind, "in")
            .next()
            .unwrap()
            .unwrap_err()
            .to_string()
            .contains("--from")
    );
    let sentence = Reader::new(blind, "in")
        .with_format(Format::Conll2008)
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(
        [Column::Xpos, Column::Feats].map(|column| sentence.get(1, column)),
        ["VBD", "_"]
    );
}

#[test]
fn verb_marks_are_not_arguments_and_unannotated_sentences_have_no_frames() {
    let text = "1 Give _ _ _ _ 0 root _ _ give_up.08 V\n2 up _ _ _ _ 1 prt _ _ _ C-V\n3 now _ _ _ _ 1 advmod _ _ _ ARGM-TMP\n\n";
    let mut sentence = read(text);
    let frames = roles::frames(&sentence).unwrap().unwrap();
    assert_eq!(frames, [frame(1, "give_up.08", &[(3, "ARGM-TMP")])]);
    roles::set_frames(&mut sentence, &frames);
    assert_eq!(written(&sentence, Format::Conllu), text.replace("C-V", "_"));
    assert_eq!(
        roles::frames(&read(&written(&sentence, Format::Conll2009)))
            .unwrap()
            .unwrap(),
        frames
    );

    assert_eq!(
        roles::frames(&read(&format!("#propbank=no-up\n{text}"))).unwrap(),
        None
    );
    let fault = roles::frames(&read(&text.replace("_ _ _ C-V", "_ _ up.01 C-V"))).unwrap_err();
    assert_eq!(
        fault.to_string(),
        "in:1: the sentence has 2 predicates, but 1 columns for their roles"
    );
}

#[test]
fn the_scores_of_a_worked_example() {
    // Gold has 2 senses and 4 arguments: 6 dependencies. The guess has 2 senses and 5 arguments: 7.
    let gold = [
        frame(2, "sell.01", &[(1, "A0"), (3, "A1"), (4, "TMP")]),
        frame(6, "rise.01", &[(5, "A1")]),
    ];
    let guess = [
        frame(2, "sell.02", &[(1, "A0"), (3, "A2"), (4, "TMP"), (5, "A1")]),
        frame(3, "share.01", &[(1, "A0")]),
    ];
    // Unlabelled, the predicate 2 and its arguments 1, 3 and 4 are right. Labelled, only arguments 1 and 4 are.
    let found = roles::score(&gold, &guess).map(|ratio| format!("{}/{}", ratio.hits, ratio.total));
    assert_eq!(
        found,
        [
            "2/7", "2/6", "4/13", "4/7", "4/6", "8/13", "2/4", "0/1", "6/9", "2/3"
        ]
    );
    // With LAS 80, precision is (80 + 40) / 2 = 60 and recall (80 + 100) / 2 = 90.
    assert_eq!(roles::macro_f1(80.0, 40.0, 100.0), 72.0);
}
