//! Any bytes, in any format: no panic and no hang, in reading or in what follows it.
#![no_main]

use std::sync::LazyLock;

use espalier_corpus::entities::{self, BbnEntities};
use espalier_corpus::{Format, HeadRules, Reader, roles, write_sentence};

const FORMATS: [Format; 7] = [
    Format::Conllu,
    Format::Conllx,
    Format::Conll2008,
    Format::Conll2009,
    Format::MaltTab,
    Format::Penn,
    Format::Tokens,
];

const COLUMNS: [&str; 3] = [
    "form,head,deprel",
    "id,skip,form,ner,keep,head",
    "form,misc,ner,roleset",
];

/// The words that the seed of BBN's markup has.
static WORDS: LazyLock<espalier_corpus::Sentence> = LazyLock::new(|| {
    let words = &b"Ash , Elm & Co. -LRB- third-highest"[..];
    Reader::new(words, "words")
        .with_format(Format::Tokens)
        .next()
        .unwrap()
        .unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let named = Reader::new(bytes, "in").with_format(FORMATS[bytes.len() % FORMATS.len()]);
    let mapped = Reader::new(bytes, "in")
        .with_columns(COLUMNS[bytes.len() % COLUMNS.len()].parse().unwrap());
    for mut sentence in Reader::new(bytes, "in")
        .chain(named)
        .chain(mapped)
        .flatten()
    {
        let _ = (
            sentence.tree(),
            entities::bio_tags(&sentence),
            sentence.first_other_arc(),
        );
        sentence.clone().keep_predicted_columns_in_misc();
        sentence.prefer_predicted_columns();
        if let Ok(Some(frames)) = roles::frames(&sentence) {
            roles::score(&frames, &frames);
            roles::set_frames(&mut sentence, &frames);
        }
        for format in FORMATS {
            write_sentence(&sentence, format, &mut Vec::new());
        }
    }
    let mut sentence = WORDS.clone();
    if BbnEntities::new(std::io::Cursor::new(bytes.to_vec()), "in")
        .annotate(&mut sentence)
        .is_ok()
    {
        let _ = entities::bio_tags(&sentence);
    }
    let _ = HeadRules::parse(&String::from_utf8_lossy(bytes), "in");
});
