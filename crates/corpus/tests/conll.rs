//! Reading and writing.

use espalier_corpus::catalogue::{Split, sample};
use espalier_corpus::{Format, Reader, Sentence, entities, tree, write_sentence};

/// Tests write columns with spaces, and `~` for a space inside a field.
fn tabs(text: &str) -> String {
    let line = |line: &str| {
        if line.starts_with('#') {
            line.to_owned()
        } else {
            line.replace(' ', "\t").replace('~', " ")
        }
    };
    text.split('\n').map(line).collect::<Vec<_>>().join("\n")
}

fn read(text: &str) -> Vec<Sentence> {
    Reader::new(text.as_bytes(), "in")
        .collect::<Result<_, _>>()
        .unwrap()
}

fn written(sentences: &[Sentence], format: Format) -> String {
    let mut out = Vec::new();
    sentences
        .iter()
        .for_each(|sentence| write_sentence(sentence, format, &mut out));
    String::from_utf8(out).unwrap()
}

fn faults(text: &[u8]) -> Vec<String> {
    Reader::new(text, "in")
        .filter_map(|read| read.and_then(|sentence| sentence.tree()).err())
        .map(|fault| fault.to_string())
        .collect()
}

const RICH: &str = "# text = Don't #\n1-2 Don't _ _ _ _ _ _ _ _\n1 Do do AUX VB _ 0 root 0:root _ do.01 V \n\
    2 n't not PART RB _ 1 advmod 2.1:advmod _ _ NEG \n2.1 go go VERB VB _ _ _ 1:xcomp _\n3 #~1 _ SYM _ _ 1 obj 1:obj A=b _ _ \n\n";

#[test]
fn all_that_is_not_a_word_passes_through() {
    let sentences = read(&tabs(RICH));
    assert_eq!(sentences[0].len(), 3);
    assert_eq!(written(&sentences, Format::Conllu), tabs(RICH));
}

#[test]
fn conllx_keeps_only_words_and_its_own_last_columns() {
    let expected = "1 Do do AUX VB _ 0 root _ _\n2 n't not PART RB _ 1 advmod _ _\n3 #~1 _ SYM _ _ 1 obj _ _\n\n";
    assert_eq!(written(&read(&tabs(RICH)), Format::Conllx), tabs(expected));
    let old = tabs("1 Go go V V _ 0 ROOT 0 ROOT\n\n");
    assert_eq!(written(&read(&old), Format::Conllx), old);
    assert_eq!(
        written(&read(&old), Format::Conllu),
        tabs("1 Go go V V _ 0 ROOT _ _\n\n")
    );
}

#[test]
fn marks_line_ends_and_blank_lines_change_nothing() {
    let clean = tabs("1 A _ _ _ _ 0 root _ _\n\n1 B _ _ _ _ 0 root _ _\n\n");
    let untidy = tabs("\u{feff}\r\n1 A _ _ _ _ 0 root\r\n \r\n\r\n\u{feff}1 B _ _ _ _ 0 root _ _");
    assert_eq!(written(&read(&untidy), Format::Conllu), clean);
}

#[test]
fn each_fault_has_its_line_and_cause() {
    let first = "1 a _ _ _ _ 0 root _ _\n";
    for (rest, expected) in [
        (
            "2 b _ _ _ _ 1 x _",
            "in:2: expected 10 columns separated by tabs, found 9",
        ),
        ("2 b _ _ _ _ 1 x _ _ _", "in:2: found 11 columns"),
        (
            "1 b _ _ _ _ 0 x _ _",
            "in:2: expected word 2, found word 1; a blank line is missing",
        ),
        ("2 b _ _ _ _ 3 x _ _", "in:2: the head 3 is past the end"),
        ("2 b _ _ _ _ _ x _ _", "in:2: word 2 has no head"),
        ("2 b _ _ _ _ -1 x _ _", "in:2: the head `-1` is not"),
        (
            "2 b _ _ _ _ 3 x _ _\n3 c _ _ _ _ 2 x _ _",
            "in:2: the heads form a cycle",
        ),
        ("two b _ _ _ _ 1 x _ _", "in:2: `two` is not a word number"),
        (
            "2-3 bc _ _ _ _ _ _ _ _\n2 b _ _ _ _ 1 x _ _",
            "in:2: the range runs past",
        ),
        (
            "\n# only a comment",
            "in:3: the file ends in a sentence that has no words",
        ),
    ] {
        let found = faults(tabs(&format!("{first}{rest}")).as_bytes());
        assert!(
            found.len() == 1 && found[0].starts_with(expected),
            "{found:?} for {rest}"
        );
    }
}

#[test]
fn reading_goes_on_after_a_fault_but_not_after_an_endless_line() {
    assert_eq!(
        faults(b"1\ta\t_\t_\t_\t_\t0\tx\t_\t_\n\n1\ta\n2\tb\n\n1\tc\n\n").len(),
        3
    );
    let endless: Vec<_> =
        Reader::new(std::io::BufReader::new(std::io::repeat(b'a')), "in").collect();
    assert!(
        matches!(&endless[..], [Err(fault)] if fault.to_string().starts_with("in:1: the line is longer"))
    );
}

fn bio(brackets: &[&str]) -> String {
    let line = |(index, misc): (usize, &&str)| {
        format!("{}\tw\t_\t_\t_\t_\t0\tx\t_\tEntity={misc}\n", index + 1)
    };
    let text = "# global.Entity = GRP-etype-minspan\n".to_owned()
        + &brackets.iter().enumerate().map(line).collect::<String>();
    entities::bio_tags(&read(&text)[0]).unwrap().join(" ")
}

#[test]
fn a_word_takes_the_smallest_mention_whose_minimal_span_covers_it() {
    assert_eq!(
        bio(&["(1-person-2", "", "", "(2-place-1,2", "2)1)"]),
        "O B-person O B-place I-place"
    );
    assert_eq!(
        bio(&["(1-org-1,2,3", "(2-place-1)", "1)"]),
        "B-org B-place B-org"
    );
    assert_eq!(
        bio(&["(1-org-1,2", "(2-place-2", "2)1)"]),
        "B-org I-org B-place"
    );
}

#[test]
fn a_gap_or_a_new_mention_starts_a_segment() {
    assert_eq!(
        bio(&["(1-animal-1,3", "", "1)", "(2-animal-1)"]),
        "B-animal O B-animal B-animal"
    );
    assert_eq!(
        entities::segments(&["I-a", "I-a", "O", "I-a", "I-b", "B-b"]),
        [(0..2, "a"), (3..4, "a"), (4..5, "b"), (5..6, "b")]
    );
}

#[test]
fn the_sample_is_whole() {
    let sentences: Vec<Sentence> = Split::ALL
        .into_iter()
        .flat_map(sample)
        .map(Result::unwrap)
        .collect();
    let texts: std::collections::HashSet<_> = sentences
        .iter()
        .map(|sentence| sentence.comment("text").unwrap())
        .collect();
    assert!(texts.len() == sentences.len() && texts.len() >= 400);
    assert!(
        sentences
            .iter()
            .all(|sentence| tree::is_tree(&sentence.tree().unwrap().heads)
                && entities::bio_tags(sentence).is_ok())
    );
}

/// Hands over a byte at a time, so that the reader never has a whole sentence before it.
struct Trickle<'a>(&'a [u8]);

impl std::io::Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

#[test]
fn reading_whole_sentences_equals_reading_line_by_line() {
    let regular = "# text = é\n1-2 ab _ _ _ _ _ _ _ _\n1 a a X Y A=b 0 root 0:root _\n1.1 c _ _ _ _ _ _ 1:x _\n2 b~é _ X _ _ 1 obj _ A=b\n\n";
    let regular = tabs(regular).repeat(6);
    let mut rng = fastrand::Rng::with_seed(1);
    let describe = |read: Result<Sentence, espalier_corpus::Error>| match read {
        Ok(sentence) => format!(
            "{} {:?} {}",
            sentence.fault(sentence.len(), ""),
            sentence.tree().ok(),
            written(std::slice::from_ref(&sentence), Format::Conllu)
        ),
        Err(fault) => fault.to_string(),
    };
    for _ in 0..4000 {
        let mut text: Vec<char> = regular.chars().collect();
        for _ in 0..rng.usize(..3) {
            let place = rng.usize(..text.len() - 1);
            let pieces = [
                "", "\t", "\n", "\r\n", " ", "\"", "#", "_", "1", "-", ".", "\u{b}", "\u{feff}",
            ];
            text.splice(
                place..place + rng.usize(..3),
                pieces[rng.usize(..pieces.len())].chars(),
            );
        }
        let text = String::from_iter(text);
        let trickle = std::io::BufReader::new(Trickle(text.as_bytes()));
        let by_line: Vec<String> = Reader::new(trickle, "in").map(describe).collect();
        assert_eq!(
            Reader::new(text.as_bytes(), "in")
                .map(describe)
                .collect::<Vec<_>>(),
            by_line,
            "{text:?}"
        );
    }
}
