//! Running text in, sentences out, and the same text back.

use std::io::BufReader;
use std::sync::LazyLock;

use espalier_corpus::catalogue::{Split, sample};
use espalier_corpus::text::{PlainText, is_invisible, is_space, tokens};
use espalier_corpus::{Column, Format, Reader, Sentence, write_sentence};
use espalier_systems::{Data, Model, Recipe, TextOptions};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use unicode_segmentation::UnicodeSegmentation;

fn train(sentences: &[Sentence]) -> Model {
    let recipe = Recipe::new(
        "fast",
        [
            ("tokens", "predicted".into()),
            ("epochs", 3.into()),
            ("folds", 2.into()),
        ],
    )
    .unwrap();
    Model::from_bytes(
        &recipe
            .train(Data::new(sentences, &[]), 1, &|_| {})
            .unwrap()
            .model,
    )
    .unwrap()
}

static ENGLISH: LazyLock<Model> =
    LazyLock::new(|| train(&sample(Split::Train).map(Result::unwrap).collect::<Vec<_>>()));

/// Each line is a sentence. `/` separates tokens with no space, `_` is a space inside one, and `=` gives a token's words.
fn treebank(lines: &str) -> Vec<Sentence> {
    let mut text = String::new();
    for line in lines.lines() {
        let mut id = 1;
        for piece in line.split(' ').flat_map(|chunk| chunk.split_inclusive('/')) {
            let (token, misc) = piece
                .strip_suffix('/')
                .map_or((piece, "_"), |token| (token, "SpaceAfter=No"));
            let token = token.replace('_', " ");
            let (words, misc) = match token.split_once('=') {
                Some((form, words)) => {
                    text += &format!(
                        "{id}-{}\t{form}{}\t{misc}\n",
                        id + words.matches('+').count(),
                        "\t_".repeat(7)
                    );
                    (words, "_")
                }
                None => (&token[..], misc),
            };
            for word in words.split('+') {
                text += &format!("{id}\t{word}\t_\tX\t_\t_\t{}\tdep\t_\t{misc}\n", id - 1);
                id += 1;
            }
        }
        text.push('\n');
    }
    Reader::new(text.as_bytes(), "treebank")
        .map(Result::unwrap)
        .collect()
}

fn split(model: &Model, text: &str) -> Vec<Sentence> {
    model
        .tokeniser(TextOptions::default())
        .unwrap()
        .split(text)
        .unwrap()
}

fn words(model: &Model, text: &str) -> String {
    let of = |sentence: &Sentence| {
        sentence
            .ids()
            .map(|word| sentence.get(word, Column::Form))
            .collect::<Vec<_>>()
            .join("|")
    };
    split(model, text)
        .iter()
        .map(of)
        .collect::<Vec<_>>()
        .join(" ¶ ")
}

fn conllu(sentences: &[Sentence]) -> String {
    let mut out = Vec::new();
    for sentence in sentences {
        write_sentence(sentence, Format::Conllu, &mut out);
    }
    String::from_utf8(out).unwrap()
}

#[test]
fn addresses_numbers_and_emoji_stay_whole() {
    for whole in [
        "https://a.org/x_(y)?q=1,2&z=%20#end",
        "www.a-b.org/~c",
        "first.last+tag@mail.example.org",
        "1,234,567.89",
        "3.14",
        "👩‍👩‍👧",
        "🇳🇴",
        "👍🏽",
    ] {
        let found = words(
            &ENGLISH,
            &format!("We saw {whole}, and then ({whole}). It rained."),
        );
        assert_eq!(
            found.split('|').filter(|word| *word == whole).count(),
            2,
            "{found}"
        );
    }
}

#[test]
fn a_blank_line_ends_a_sentence_and_a_line_break_is_a_space() {
    assert_eq!(
        words(&ENGLISH, "The owner\r\n \r\nof the\nshop left. She ran."),
        "The|owner ¶ of|the|shop|left|. ¶ She|ran|."
    );
    let mut options = TextOptions::default();
    options.sentence_per_line = true;
    let lines = ENGLISH
        .tokeniser(options)
        .unwrap()
        .split("It rained. We left\nthen\n\nthe end")
        .unwrap();
    assert_eq!(
        lines.iter().map(Sentence::len).collect::<Vec<_>>(),
        [5, 1, 2]
    );
    assert_eq!(conllu(&lines).matches("# newpar").count(), 2);
}

#[test]
fn typographic_forms_are_split_and_tagged_as_plain_ones_and_come_out_as_typed() {
    let analysis = |text: &str| {
        let mut sentences = split(&ENGLISH, text);
        ENGLISH.parser().parse_batch(&mut sentences).unwrap();
        assert_eq!(PlainText::of(&sentences).text, text);
        let of = |sentence: &Sentence| {
            let columns = [Column::Lemma, Column::Upos, Column::Head, Column::Deprel];
            sentence
                .ids()
                .map(|word| columns.map(|column| sentence.get(word, column).to_owned()))
                .collect::<Vec<_>>()
        };
        sentences.iter().map(of).collect::<Vec<_>>()
    };
    let plain = analysis("She said, \"I don't like the café.\" We left.");
    assert_eq!(
        analysis("She said, “I don’t like\u{a0}the cafe\u{301}.” We left."),
        plain
    );
    assert!(
        plain[0].iter().any(|[lemma, ..]| lemma == "not"),
        "{plain:?}"
    );
}

#[test]
fn it_learns_multiword_tokens_unspaced_scripts_and_words_with_spaces() {
    let verbs = [
        "far", "dar", "veder", "sentir", "portar", "legger", "aprir", "finir", "cantar", "mangiar",
    ];
    let italian: String = verbs
        .map(|verb| {
            format!(
                "Vuole {verb}lo={verb}+lo della=di+la casa/.\nIl cielo vuole {verb} 10_000 cose/.\n"
            )
        })
        .concat();
    let model = train(&treebank(&italian.repeat(3)));
    assert_eq!(
        words(
            &model,
            "Vuole parlarlo Della casa. Il cielo vuole dar 20\u{202f}000 cose."
        ),
        "Vuole|parlar|lo|Di|la|casa|. ¶ Il|cielo|vuole|dar|20 000|cose|."
    );

    let chinese = train(&treebank(
        &"我们/喜欢/音乐/。/\n他/喜欢/我们/的/猫/。/\n猫/不/听/音乐/。/\n".repeat(8),
    ));
    assert_eq!(
        words(&chinese, "猫喜欢音乐。我们不听。"),
        "猫|喜欢|音乐|。 ¶ 我们|不|听|。"
    );
}

#[test]
fn text_with_no_end_is_cut_and_nothing_is_dropped() {
    for text in [
        "and so on ".repeat(20_000),
        "a".repeat(300_000),
        format!("e{}", "\u{301}".repeat(100_000)),
    ] {
        let mut tokeniser = ENGLISH.tokeniser(TextOptions::default()).unwrap();
        let sentences = tokeniser.split(&text).unwrap();
        assert!(
            tokeniser.warning().unwrap().starts_with("text:1: ")
                && sentences.iter().all(|sentence| sentence.len() <= 2000)
        );
        assert!(PlainText::of(&sentences).text == text);
    }
    let blank = format!("a{}b", "\n".repeat(300_000));
    assert!(
        ENGLISH
            .tokeniser(TextOptions::default())
            .unwrap()
            .split(&blank)
            .unwrap_err()
            .to_string()
            .contains("limit")
    );
}

/// Through the reader, so many bytes at a time.
fn streamed(text: &str, bytes: usize, options: TextOptions) -> Vec<Sentence> {
    let reader = Reader::new(BufReader::with_capacity(bytes, text.as_bytes()), "text")
        .with_format(Format::Text);
    let mut reader = reader.into_text().unwrap();
    let mut tokeniser = ENGLISH.tokeniser(options).unwrap();
    let mut sentences = Vec::new();
    let mut next = Sentence::default();
    let mut has_ended = false;
    while !has_ended {
        let piece = reader.read().unwrap();
        has_ended = piece.is_none();
        match piece {
            Some(piece) => tokeniser.push(piece).unwrap(),
            None => tokeniser.end(),
        }
        while tokeniser.next_into(&mut next) {
            sentences.push(next.clone());
        }
    }
    sentences
}

#[test]
fn a_paragraph_of_many_blocks_is_cut_alike_however_it_arrives() {
    let sentences: Vec<Sentence> = sample(Split::Test).map(Result::unwrap).collect();
    let text = PlainText::of(&sentences)
        .text
        .replace('\n', " ")
        .repeat(100);
    let whole = split(&ENGLISH, &text);
    assert!(
        text.len() > 3 << 16
            && whole.len() == 100 * split(&ENGLISH, &text[..text.len() / 100]).len()
    );
    assert!([7, 5000].into_iter().all(|bytes| conllu(&streamed(
        &text,
        bytes,
        TextOptions::default()
    )) == conllu(&whole)));
}

fn any_text() -> impl Strategy<Value = String> {
    let pieces = [
        " ", "  ", "\n", "\n\n", "\r", "\r\n", "\t", "\u{a0}", "\u{2028}", "\u{1c}", "\u{feff}",
        ". ", "The ", "don't", "’s", "|", "\\", "\\s", "_", "#", "=", "\u{301}", "\u{200d}", "👩",
        "🇳", "www.a.b", "a@b.c", "://", "1,000", "猫", "\"",
    ];
    let letter = any::<char>()
        .prop_filter("text has no zero", |&letter| letter != '\0')
        .prop_map(String::from);
    let piece =
        prop_oneof![3 => prop::sample::select(pieces.to_vec()).prop_map(String::from), 1 => letter];
    prop::collection::vec(piece, 0..40).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_text_comes_back_exactly_however_it_is_cut(text in any_text(), bytes in 1..9_usize, per_line: bool) {
        let mut options = TextOptions::default();
        options.sentence_per_line = per_line;
        options.offsets = true;
        let written = conllu(&ENGLISH.tokeniser(options).unwrap().split(&text).unwrap());
        prop_assert_eq!(&conllu(&streamed(&text, bytes, options)), &written);

        let sentences: Vec<Sentence> = Reader::new(written.as_bytes(), "in").map(Result::unwrap).collect();
        prop_assume!(!text.chars().all(|letter| is_space(letter) || is_invisible(letter)));
        let back = PlainText::of(&sentences);
        prop_assert_eq!(&back.text, &text);

        let characters = |end: usize| text[..end].chars().count();
        let ranges = written.split("TokenRange=").skip(1).map(|rest| rest.lines().next().unwrap());
        for (place, range) in back.tokens.iter().zip(ranges) {
            prop_assert_eq!(range, format!("{}:{}", characters(place.start), characters(place.end)));
            let run = text[..place.start].rfind(is_space).map_or(0, |space| text.ceil_char_boundary(space + 1));
            let is_boundary = text[run..].grapheme_indices(true).any(|(start, _)| run + start == place.end);
            prop_assert!(is_boundary || text[place.end..].chars().next().is_none_or(is_space), "{written}");
        }
        prop_assert_eq!(back.tokens.len(), sentences.iter().flat_map(tokens).count());
    }
}
