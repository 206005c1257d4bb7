//! Text as people write it. Every text here was written for these tests.

use crate::{Desk, repository, sentences, word_rows};

const FORM: usize = 1;
const LEMMA: usize = 2;
const UPOS: usize = 3;

struct Reader {
    desk: Desk,
    corpus: &'static str,
}

impl Reader {
    fn of(corpus: &'static str) -> Self {
        Self {
            desk: Desk::new(),
            corpus,
        }
    }

    /// It also checks that the text comes back.
    fn parse(&self, text: &str) -> String {
        self.desk.write("in.txt", text);
        let mut command = self.desk.command(&format!(
            "parse --corpus {} --set epochs=3 --set folds=2 in.txt -o out",
            self.corpus
        ));
        if let Some(data) = std::env::var_os("ESPALIER_DATA") {
            command.env("ESPALIER_DATA", repository().join(data));
        }
        let output = command.output().unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        assert_eq!(self.desk.run("convert out --to text").0, text);
        self.desk.read("out")
    }

    fn column(&self, text: &str, column: usize) -> Vec<String> {
        word_rows(&self.parse(text))
            .iter()
            .map(|row| row[column].to_owned())
            .collect()
    }

    #[track_caller]
    fn assert_starts(&self, text: &str, starts: &[&str]) {
        let parsed = self.parse(text);
        let found = Vec::from_iter(
            sentences(&parsed)
                .into_iter()
                .filter_map(|sentence| sentence.split_once("# text = "))
                .map(|(_, rest)| rest.lines().next().unwrap()),
        );
        assert!(
            found.len() == starts.len()
                && found
                    .iter()
                    .zip(starts)
                    .all(|(text, start)| text.starts_with(start)),
            "{found:?}"
        );
    }

    #[track_caller]
    fn assert_has(&self, text: &str, column: usize, wanted: &[&str]) {
        let found = self.column(text, column);
        assert!(
            wanted
                .iter()
                .all(|value| found.iter().any(|own| own == value)),
            "{found:?}"
        );
    }

    /// But for the forms and the spacing.
    #[track_caller]
    fn assert_same(&self, typed: &str, plain: &str) {
        let [typed, plain] = [typed, plain].map(|text| {
            Vec::from_iter(
                word_rows(&self.parse(text))
                    .iter()
                    .map(|row| row[LEMMA..8].join(" ")),
            )
        });
        assert_eq!(typed, plain);
    }
}

#[test]
fn typesetting_changes_no_analysis() {
    let english = Reader::of("sample");
    let plain = "The officer didn't finish the letter at the station.\n";
    for typed in [
        "\u{200f}The officer\u{200b} didn't \u{2060}finish the\u{200e} letter at the station.\u{200b}\n",
        "The o\u{fb03}cer didn't \u{fb01}nish the let\u{ad}ter at the sta\u{ad}tion.\n",
        "The officer didn\u{2bc}t finish the letter at the station.\n",
        "The officer didn`t finish the letter at the station.\n",
        "The officer didn\u{b4}t finish the letter at the station.\n",
        "The officer didn't finish the let-\nter at the sta-\r\n  tion.\n",
        "The officer didn't finish\u{2028}the letter at the station.\n",
    ] {
        english.assert_same(typed, plain);
    }
    english.assert_has("We saw the cafe\u{301} there.\n", FORM, &["café"]);
}

#[test]
fn sentences_end_where_a_reader_ends_them() {
    let english = Reader::of("sample");
    english.assert_starts(
        "• We bought bread\n• The shop was closed\n",
        &["• We", "• The"],
    );
    english.assert_starts(
        "1. Open the door\n2. Close the window\n3. Leave the key\n",
        &["1. Open", "2. Close", "3. Leave"],
    );
    english.assert_starts(
        "The train left.[12] We stayed at home.² The rain stopped.\n",
        &["The train", "We", "The rain"],
    );
    english.assert_starts(
        "“The door is open.” We went inside. (The room was cold.) They left.\n",
        &["“The", "We", "(The", "They"],
    );
    english.assert_starts(
        "A short title\u{2029}We left early\u{2029}It rained\n",
        &["A", "We", "It"],
    );
    english.assert_starts(
        "We met Dr. Olmstead there. It costs approx. 20 pounds, as Tab. 2 shows.\n",
        &["We", "It"],
    );
}

#[test]
fn marks_and_addresses_are_words_of_their_own_kind() {
    let english = Reader::of("sample");
    let addresses = ["example.com/News/Items", "@night_owl7", "#RainyDays"];
    let text = format!(
        "We read {} and told {} about it {}\n",
        addresses[0], addresses[1], addresses[2]
    );
    english.assert_has(&text, FORM, &addresses);
    english.assert_has(&text, LEMMA, &addresses);
    let parsed = english.parse("The bus―as usual―was ‹late› 🚌 today‽\n");
    for (form, tag) in [
        ("―", "PUNCT"),
        ("‹", "PUNCT"),
        ("›", "PUNCT"),
        ("‽", "PUNCT"),
        ("🚌", "SYM"),
    ] {
        assert!(
            word_rows(&parsed)
                .iter()
                .any(|row| row[FORM] == form && row[UPOS] == tag && row[6] != "0"),
            "{form} in {parsed}"
        );
    }
}

#[test]
#[ignore = "needs real treebanks"]
fn lemmas_are_words() {
    let english = Reader::of("en_ewt");
    english.assert_has(
        "THE MEN WERE SELLING HOUSES.\n",
        LEMMA,
        &["man", "be", "sell", "house"],
    );
    english.assert_has(
        "We took the mean of the scores, and she stared at it.\n",
        LEMMA,
        &["mean", "take", "stare"],
    );
    english.assert_has("It was a well-\nknown place.\n", LEMMA, &["well", "-"]);
    let turkish = Reader::of("tr_imst");
    turkish.assert_has("Işığı gördüm. İnsanlar geldi.\n", LEMMA, &["ışık", "insan"]);
    turkish.assert_starts(
        "\"Yarın geleceğim.\" Sonra kapıyı kapattı.\n",
        &["\"Yarın", "Sonra"],
    );
}

#[test]
#[ignore = "needs real treebanks"]
fn other_scripts_are_read_as_they_are_written() {
    let arabic = Reader::of("ar_pud");
    arabic.assert_starts(
        "كتب الطالب رسالة إلى صديقه. سافر الوزير إلى العاصمة أمس.\n",
        &["كتب", "سافر"],
    );
    let plain = arabic.column("سافر الوزير إلى العاصمة.\n", UPOS);
    assert_eq!(arabic.column("سَافَرَ الوَزِيرُ إِلَى العَاصِمَةِ.\n", UPOS), plain);
    assert_eq!(
        arabic.column("سافـــر الوزيـــر إلى العاصمة.\n", UPOS),
        plain
    );
    let chinese = Reader::of("zh_gsd");
    assert_eq!(
        chinese.column("他們在大\n學裡學習歷\n史和文化。\n", FORM),
        chinese.column("他們在大學裡學習歷史和文化。\n", FORM)
    );
    chinese.assert_starts(
        "下雨了。\n我回家。\n燈亮著。\n她睡了。\n",
        &["下", "我", "燈", "她"],
    );
}
