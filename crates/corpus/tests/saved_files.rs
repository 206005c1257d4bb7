//! Files as people save them, and the formats that are not CoNLL.

use std::io::Write;
use std::path::Path;

use espalier_corpus::catalogue::{Entry, Locator, Split};
use espalier_corpus::entities::{self, BbnEntities};
use espalier_corpus::{Error, Format, Guessing, ReadOptions, Reader, Sentence, write_sentence};

fn text_of(reader: Reader) -> Result<String, Error> {
    let mut out = Vec::new();
    for sentence in reader {
        write_sentence(&sentence?, Format::Conllu, &mut out);
    }
    Ok(String::from_utf8(out).unwrap())
}

fn convert(bytes: impl AsRef<[u8]>) -> String {
    text_of(Reader::new(bytes.as_ref(), "in")).unwrap_or_else(|fault| fault.to_string())
}

/// A chain of these forms, each headed by the one before.
fn conllu(forms: &[&str]) -> String {
    let line = |(head, form): (usize, &&str)| {
        format!("{}\t{form}\t_\t_\tX\t_\t{head}\tdep\t_\t_\n", head + 1)
    };
    forms.iter().enumerate().map(line).collect::<String>() + "\n"
}

fn clean() -> String {
    format!(
        "# text = one\n{}{}",
        conllu(&["Crème", "brûlée", "#", "_"]),
        conllu(&["(", "à\u{2028}\u{85}"])
    )
}

#[test]
fn line_ends_packing_and_utf_16_change_nothing() {
    let utf_16 = |text: String, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer
        .write_all(&utf_16(format!("\u{feff}{}", clean()), u16::to_le_bytes))
        .unwrap();
    let packed = packer.finish().unwrap();
    assert!(convert(&packed[..packed.len() - 9]).starts_with("in:"));
    let variants = [
        clean().replace('\n', "\r").into_bytes(),
        clean().replace('\n', "\r\n").into_bytes(),
        utf_16(format!("\u{feff}{}", clean()), u16::to_be_bytes),
        packed,
    ];
    for bytes in &variants {
        assert_eq!(convert(bytes), clean());
    }
    assert!(convert(utf_16(clean(), u16::to_le_bytes)).contains("--encoding utf-16le"));
    // A CRLF that is cut in two by the buffer is still one line end.
    assert_eq!(
        text_of(Reader::new(
            std::io::BufReader::with_capacity(1, &variants[1][..]),
            "in"
        ))
        .unwrap(),
        clean()
    );
}

fn read_as(encoding: &str, bytes: &[u8]) -> Result<String, Error> {
    text_of(
        Reader::new(bytes, "in")
            .with_options(ReadOptions::default().with_encoding(encoding).unwrap()),
    )
}

#[test]
fn a_code_page_is_named_and_never_guessed() {
    for (encoding, forms) in [
        (encoding_rs::WINDOWS_1252, ["a", "café", "naïve"]),
        (encoding_rs::WINDOWS_1250, ["a", "kettő", "fű"]),
        (encoding_rs::WINDOWS_1251, ["a", "хорошая", "погода"]),
        (encoding_rs::GBK, ["a", "天气", "非常好"]),
    ] {
        let text = conllu(&forms);
        let bytes = encoding.encode(&text).0;
        assert!(convert(&bytes).starts_with(
            "in:2: the line is not valid UTF-8; name the file's encoding with --encoding"
        ));
        assert_eq!(read_as(encoding.name(), &bytes).unwrap(), text);
        // A byte-order mark comes before the flag.
        assert_eq!(
            read_as(encoding.name(), format!("\u{feff}{text}").as_bytes()).unwrap(),
            text
        );
    }
    assert!(
        read_as("gbk", b"\n1\t\x81\t_")
            .unwrap_err()
            .to_string()
            .starts_with("in:2: the line is not valid GBK")
    );
}

#[test]
fn backups_are_left_out_of_folders_and_globs() {
    let folder = tempfile::tempdir().unwrap();
    for name in [
        "a.conllu",
        "a.conllu.bak",
        "a.conllu~",
        "#a.conllu#",
        "a.conllu.orig.1",
        "a.OLD",
        "bold.2",
    ] {
        std::fs::write(folder.path().join(name), "").unwrap();
    }
    let count = |path: &str| {
        espalier_corpus::files(&folder.path().join(path))
            .unwrap()
            .len()
    };
    assert_eq!(
        [count(""), count("a*"), count("*.bak"), count("a.conllu~")],
        [2, 1, 1, 1]
    );
}

#[test]
fn spaces_titles_and_headers_are_undone() {
    let spaced = conllu(&["10 000", "times"]);
    assert_eq!(convert(spaced.replace('\t', "   ")), spaced);
    assert!(
        convert(spaced.replace('\t', " ")).starts_with("in:1: the columns are separated by spaces")
    );
    assert_eq!(convert(clean().replace('\t', " ")), clean());
    assert_eq!(
        convert(format!(
            "My treebank, 2019\n\nID\tFORM\tLEMMA\tUPOS\tXPOS\tFEATS\tHEAD\tDEPREL\tDEPS\tMISC\n{}",
            clean()
        )),
        clean()
    );
    assert_eq!(
        convert("form\thead\tdeprel\txpos\na\t0\tdep\tX\n"),
        conllu(&["a"])
    );
    assert!(convert("Just some text.\n").contains("--from tokens"));
    assert!(
        convert(format!("{}A title in the middle\n{}", clean(), clean()))
            .starts_with("in:10: expected 10 columns")
    );
}

#[test]
fn a_spreadsheets_quotes_and_padding_are_decided_for_the_file() {
    let original = format!(
        "# text = a, b\n{}{}",
        conllu(&["\"", ",", "x"]),
        conllu(&["\"Prince\"", "\"\""])
    );
    for separator in ["\t", ",", ";"] {
        let cell = |cell: &str| {
            if cell.contains(['"', ',']) {
                format!("\"{}\"", cell.replace('"', "\"\""))
            } else {
                cell.to_owned()
            }
        };
        let row = |line: &str| {
            line.split('\t')
                .map(cell)
                .chain(std::iter::repeat(String::new()))
                .take(12)
                .collect::<Vec<_>>()
                .join(separator)
                + "\r\n"
        };
        assert_eq!(
            convert(original.lines().map(row).collect::<String>()),
            original,
            "{separator:?}"
        );
    }
    // The same words, unquoted, and empty columns in a file that is not padded.
    for kept in [
        original,
        conllu(&["\"\"", "\"Prince\""]),
        conllu(&["a"]).replace("_\n", "_\t\t\n"),
    ] {
        assert_eq!(convert(&kept), kept);
    }
    let odd = conllu(&["\"a,b\""]);
    let mut options = ReadOptions::default();
    options.guessing = Guessing::Verbatim;
    assert_eq!(
        text_of(Reader::new(odd.as_bytes(), "in").with_options(options)).unwrap(),
        odd
    );
}

#[test]
fn malt_tab_conllu_plus_and_tokens() {
    assert_eq!(convert("#\tX\t0\tdep\n(\tX\t1\tdep\n"), conllu(&["#", "("]));
    assert_eq!(convert("(\tX\t0\tdep\n"), conllu(&["("]));
    let plus = convert("# global.columns = FORM NE HEAD\nOslo\tB-LOC\t0\n");
    assert_eq!(
        plus,
        "# global.columns = ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC NE\n1\tOslo\t_\t_\t_\t_\t0\t_\t_\t_\tB-LOC\n\n"
    );
    assert_eq!(convert(&plus), plus);
    let tokens = Reader::new(&b"# 1 ( a\n\n b\n"[..], "in").with_format(Format::Tokens);
    assert_eq!(
        tokens
            .map(|sentence| sentence.unwrap().len())
            .collect::<Vec<_>>(),
        [4, 1]
    );
}

const TREE: &str = "(S (NP-SBJ-1 (DT The) (NN mill)) (VP (VBD was) (VP (VBN sold) (NP (-NONE- *-1)) (NP-TMP (NN today))\n (PP (IN for) (NP (NN scrap))))) (. .))";

#[test]
fn penn_brackets_become_labelled_dependencies() {
    let forms = [
        format!("( {TREE} )"),
        format!("(ROOT {TREE})"),
        TREE.to_owned(),
    ]
    .join(" ");
    let trees: Vec<_> = Reader::new(forms.as_bytes(), "in")
        .map(|sentence| sentence.unwrap().tree().unwrap())
        .collect();
    assert!(trees.len() == 3 && trees[0] == trees[1] && trees[0] == trees[2]);
    assert_eq!(trees[0].heads[1..], [2, 3, 0, 3, 4, 4, 6, 3]);
    assert_eq!(
        trees[0].labels[1..].join(" "),
        "NMOD SUB ROOT VC VMOD VMOD PMOD P"
    );
    for (text, fault) in [
        ("\n(S (NN a)\n", "in:2: this bracket is never closed"),
        ("(S (NN a)))", "in:1: `)` stands outside"),
        ("(S (NN a b))", "in:1: the word `b` has no tag"),
        (&"(S ".repeat(5000), "in:1: brackets are nested deeper"),
    ] {
        assert!(convert(text).starts_with(fault), "{}", convert(text));
    }
}

#[test]
fn entities_come_from_columns_misc_and_bbn_markup() {
    let first = |text: &str| Reader::new(text.as_bytes(), "in").next().unwrap().unwrap();
    let tags = |sentence: &Sentence| entities::bio_tags(sentence).unwrap().join(" ");
    for place in ["_\t{}\n", "NER={}\n"] {
        let mut given = ["I-PER", "I-PER", "O", "S-LOC"].into_iter();
        let lines: String = conllu(&["a"; 4])
            .trim()
            .lines()
            .map(|line| {
                line[..line.len() - 1].to_owned() + &place.replace("{}", given.next().unwrap())
            })
            .collect();
        assert_eq!(tags(&first(&lines)), "B-PER I-PER O B-LOC");
    }

    let folder = tempfile::tempdir().unwrap();
    let markup = "<DOC>\n<DOCNO> WSJ0001 </DOCNO>\n\"<ENAMEX TYPE=\"ORG:CORP\">Ash, Elm &amp; Co.</ENAMEX>\" (<NUMEX TYPE=\"ORDINAL\">third</NUMEX>-highest)\n</DOC>";
    std::fs::write(folder.path().join("a.qa"), markup).unwrap();
    let mut sentence = first(&conllu(&[
        "``",
        "Ash",
        ",",
        "Elm",
        "&",
        "Co.",
        "''",
        "-LRB-",
        "third-highest",
        "-RRB-",
    ]));
    BbnEntities::open(folder.path())
        .unwrap()
        .annotate(&mut sentence)
        .unwrap();
    assert_eq!(
        tags(&sentence),
        format!("O B-ORG:CORP{} O O B-ORDINAL O", " I-ORG:CORP".repeat(4))
    );
    let fault = BbnEntities::open(folder.path())
        .unwrap()
        .annotate(&mut first(&conllu(&["Oak"])))
        .unwrap_err();
    assert!(
        fault
            .to_string()
            .starts_with("in:1: `Oak` is not the next text")
    );
}

#[test]
fn folders_globs_and_the_standard_wsj_split() {
    let data = tempfile::tempdir().unwrap();
    let locator = Locator::new(
        Some(data.path().to_owned()),
        data.path().to_owned(),
        "no downloads",
    );
    let count = |split| {
        locator
            .read(Entry::find("wsj").unwrap(), split, &|_, _, _| {})
            .map(Iterator::count)
    };
    for section in 0..25 {
        assert_eq!(count(Split::Train).is_ok(), section > 21);
        let folder = data.path().join(format!("wsj/my copy/{section:02}"));
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(
            folder.join(format!("WSJ_{section:02}01.MRG")),
            TREE.repeat(if section == 23 { 2 } else { 1 }),
        )
        .unwrap();
        std::fs::write(folder.join("README"), "text").unwrap();
    }
    assert_eq!(Split::ALL.map(|split| count(split).unwrap()), [20, 1, 2]);
    let read = |path: &str| {
        Reader::open(&data.path().join(path))
            .map(|reader| reader.map(Result::unwrap).count())
            .ok()
    };
    assert_eq!(
        [read("wsj"), read("wsj/*/0?/*.MRG"), read("wsj/*.none")],
        [Some(26), Some(10), None]
    );
}

fn data() -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(std::env::var("ESPALIER_DATA").expect("ESPALIER_DATA must be set"))
}

#[test]
#[ignore = "needs real treebanks"]
fn every_real_conllu_file_passes_through_unchanged() {
    let files = espalier_corpus::files(&data().join("*/*.conllu")).unwrap();
    assert!(files.len() > 30);
    for path in files {
        assert!(
            text_of(Reader::open(&path).unwrap()).unwrap()
                == std::fs::read_to_string(&path).unwrap(),
            "{path:?}"
        );
    }
}

#[test]
#[ignore = "needs real treebanks"]
fn the_heads_of_the_penn_sample_equal_nltks() {
    let trees = |part: &str| {
        Reader::open(&data().join("wsj_sample").join(part))
            .unwrap()
            .map(|sentence| sentence.unwrap().tree().unwrap().heads)
            .collect::<Vec<_>>()
    };
    let ours = trees("brackets");
    assert!(ours.len() > 3000 && ours == trees("heads"));
}

#[test]
#[ignore = "needs real treebanks"]
fn the_mixed_encodings_of_conll_2007_basque_need_the_flag() {
    let bytes = std::fs::read(data().join("eu_conll2007/eus.train")).unwrap();
    assert!(convert(&bytes).starts_with("in:604: the line is not valid UTF-8"));
    assert!(
        read_as("latin1", &bytes).unwrap() == convert(&*encoding_rs::WINDOWS_1252.decode(&bytes).0)
    );
}
