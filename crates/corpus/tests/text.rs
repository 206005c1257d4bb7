//! Running text: reading it, telling it from a treebank, making it from one, and scoring parses of it.

use espalier_corpus::alignment::{Counts, Stretch};
use espalier_corpus::score::Convention;
use espalier_corpus::text::{PlainText, records_spacing};
use espalier_corpus::{ReadOptions, Reader, Sentence};

/// Each line has an id, a form, a head, a label and MISC, with spaces between them.
fn sentences(text: &str) -> Vec<Sentence> {
    let line = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
        [id, form, head, label, misc] if id != "#" => {
            format!("{id}\t{form}\t_\t_\t_\t_\t{head}\t{label}\t_\t{misc}\n")
        }
        _ => format!("{line}\n"),
    };
    Reader::new(text.lines().map(line).collect::<String>().as_bytes(), "in")
        .map(Result::unwrap)
        .collect()
}

fn read(bytes: &[u8], buffer: usize) -> Result<String, String> {
    read_as("utf-8", bytes, buffer)
}

fn read_as(encoding: &str, bytes: &[u8], buffer: usize) -> Result<String, String> {
    let options = ReadOptions::default().with_encoding(encoding).unwrap();
    let reader =
        Reader::new(std::io::BufReader::with_capacity(buffer, bytes), "in").with_options(options);
    let mut reader = reader.into_text().unwrap();
    let mut text = String::new();
    while let Some(piece) = reader.read().map_err(|fault| fault.to_string())? {
        text.push_str(piece);
    }
    Ok(text)
}

#[test]
fn text_takes_the_encodings_of_treebanks_and_binary_is_refused() {
    let spanish = "El señor llegó.\r\n\r\nAdiós.";
    let chinese = "今天天气非常好，我们一起去公园散步。".repeat(9);
    let wide: Vec<u8> = format!("\u{feff}{spanish}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(
        read(&wide, 64).unwrap().trim_start_matches('\u{feff}'),
        spanish
    );
    let legacy = encoding_rs::WINDOWS_1252.encode(spanish).0;
    assert!(
        read(&legacy, 64)
            .unwrap_err()
            .starts_with("in:1: the line is not valid UTF-8")
    );
    assert_eq!(read_as("cp1252", &legacy, 64).unwrap(), spanish);
    assert_eq!(
        read_as("gbk", &encoding_rs::GBK.encode(&chinese).0, 201).unwrap(),
        chinese
    );
    assert_eq!(read(chinese.as_bytes(), 4).unwrap(), chinese);
    for (bytes, line) in [
        (&b"%PDF-1.4\nsome text"[..], 1),
        (b"one line\nof text\n\0", 3),
        (b"\xff\xd8\x01\x02\x03\x04", 1),
    ] {
        assert!(
            read(bytes, 9)
                .unwrap_err()
                .starts_with(&format!("in:{line}: this is not text"))
        );
    }
}

#[test]
fn prose_is_told_from_a_treebank_however_damaged() {
    let holds_text = |text: &str| Reader::new(text.as_bytes(), "in").holds_text().unwrap();
    for prose in [
        "Hello.",
        "# A title\n\n1. First we eat.\n2. Then we go.\n",
        "(It rained.) We left.",
        "1984 was a year, and so was 1985.",
        "猫喜欢音乐。",
    ] {
        assert!(holds_text(prose), "{prose}");
    }
    for damaged in [
        "# sent_id = 1\nIt rained.",
        "A title\n1\tIt\tit\tPRON",
        "1 It it PRON PRP _ 2 nsubj _ _",
        "1,It,it,PRON,PRP,_,2,nsubj,_,_",
        "1 It 2 nsubj\n2 rained 0 x",
        "It\tPRP\t2\tnsubj",
        "( (S (NP (PRP It)",
        "It PRP\nrained VBD\nhard RB\n. .\n",
        "# generator = x\n",
    ] {
        assert!(!holds_text(damaged), "{damaged}");
    }
}

#[test]
fn a_treebanks_text_comes_from_misc_or_its_comment_or_its_script() {
    let marked = sentences(
        "1 Hi 0 x SpaceAfter=No\n2 ! 1 x _\n\n1 So 0 x _\n2 ! 1 x _\n\n# newpar\n1-2 al _ _ _\n1 a 0 x _\n2 el 1 x _",
    );
    assert_eq!(PlainText::of(&marked).text, "Hi! So !\n\nal\n");
    assert_eq!(
        PlainText::of(&sentences(
            "# text = a-b c\n1 a 0 x _\n2 - 1 x _\n3 b 1 x _\n4 c 1 x _"
        ))
        .text,
        "a-b c\n"
    );
    let bare = |words: &str| {
        sentences(
            &(1..)
                .zip(words.split(' '))
                .map(|(id, word)| format!("{id} {word} 0 x _\n"))
                .collect::<String>(),
        )
    };
    assert_eq!(
        PlainText::of(&bare("Bai , \" hau \" ( da ) .")).text,
        "Bai, \"hau\" (da).\n"
    );
    assert_eq!(
        PlainText::of(&bare("他 , 喜欢 New York 。")).text,
        "他,喜欢New York。"
    );
    assert!(records_spacing(&marked) && !records_spacing(&bare("a .")));
}

fn scores(gold: &str, parse: &str) -> Result<Vec<String>, String> {
    let gold = sentences(gold);
    let parse = sentences(parse);
    let mut gold = gold.iter().map(Ok);
    let mut parse = parse.iter().map(Ok);
    let mut all = Counts::default();
    while let Some(stretch) =
        Stretch::next(&mut gold, &mut parse, "parse").map_err(|fault| fault.to_string())?
    {
        for counts in stretch
            .counts(Convention::Conll18, &Default::default())
            .unwrap()
        {
            for (sum, ratio) in all.0.iter_mut().zip(counts.0) {
                *sum += ratio;
            }
        }
    }
    let shown = all
        .named()
        .filter(|(name, _)| name.ends_with("_f1") || ["uas", "las", "clas"].contains(name));
    Ok(shown
        .map(|(name, ratio)| format!("{name} {}/{}", ratio.hits, ratio.total))
        .collect())
}

#[test]
fn a_worked_example_with_other_tokens_words_and_sentences() {
    let gold = "1 Vive 0 root _\n2-3 al _ _ _\n2 a 4 case _\n3 el 4 det _\n4 sur 1 obl _\n\n1 Sí 0 root _\n2 . 1 punct _";
    let parse =
        "1 Vive 0 root _\n2-3 al _ _ _\n2 A 4 det _\n3 l 4 det _\n4 sur 1 obl:x _\n5 Sí. 1 conj _";
    // Vive, a and sur are aligned, out of 6 and 5 words. All three have the right head, and `a` has the wrong label.
    let expected = [
        "uas 3/5.5",
        "las 2/5.5",
        "tokens_f1 3/4.5",
        "sentences_f1 0/1.5",
        "words_f1 3/5.5",
        "clas 2/3",
    ];
    assert_eq!(scores(gold, parse).unwrap(), expected);
    assert_eq!(
        scores(gold, &parse.replace("sur", "sol")).unwrap_err(),
        "in:5: the word is `sol`, but in:5 has `sur`"
    );
    assert_eq!(
        scores(gold, &parse.replace("Sí.", "S")).unwrap_err(),
        "in:7: parse ends inside this sentence"
    );
}
