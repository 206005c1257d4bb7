//! A table of texts goes in, and a table of words comes out.

use polars::prelude::*;
use polars_io::SerReader;
use polars_io::parquet::read::ParquetReader;
use polars_io::parquet::write::ParquetWriter;
use serde_json::{Value, json};

use crate::{Desk, assert_has};

const PARSE: &str = "parse --corpus sample --set epochs=3 --set folds=2";
const COLUMNS: &str = "--text-column Body --id-column Key";
const ROWS: [(&str, &str); 4] = [
    (
        "007",
        "  The café didn't open; we left, sadly.\n\nIt \"rained\".",
    ),
    ("8", ""),
    ("x y", "=1+1 is the \u{fb01}rst sum"),
    ("0", " "),
];

fn delimited(delimiter: char, line_end: &str) -> String {
    let row = |(id, text): (&str, &str)| {
        format!(
            "{id}{delimiter}5{delimiter}\"{}\"{line_end}",
            text.replace('"', "\"\"")
        )
    };
    format!(
        "Key{delimiter}Stars{delimiter}Body{line_end}{}",
        ROWS.map(row).concat()
    )
}

fn objects(lines: &str) -> Vec<Value> {
    lines
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn every_kind_of_table_gives_the_same_documents() {
    let desk = Desk::new();
    desk.write("clean", &delimited(',', "\n"));
    let (parsed, log) = desk.run(&format!("{PARSE} clean {COLUMNS}"));
    assert_has(&log, "Empty texts, which gave no words: 2 of 4");
    let documents = Vec::from_iter(
        parsed
            .lines()
            .filter_map(|line| line.strip_prefix("# newdoc id = ")),
    );
    assert_eq!(documents, ["007", "x y"]);

    desk.write("semicolons", &format!("\u{feff}{}", delimited(';', "\r\n")));
    desk.write("hinted", &format!("sep=|\r\n{}", delimited('|', "\r\n")));
    desk.write("returns", delimited('\t', "\r").trim_end());
    let wide: Vec<u8> = format!("\u{feff}{}", delimited('\t', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    std::fs::write(desk.path("wide"), wide).unwrap();
    desk.write(
        "objects",
        &ROWS
            .map(|(id, text)| format!("{}\r\n\n", json!({ "Body": text, "Key": id })))
            .concat(),
    );
    let mut frame = df!("Key" => ROWS.map(|row| row.0), "Body" => ROWS.map(|row| Some(row.1).filter(|text| !text.is_empty()))).unwrap();
    ParquetWriter::new(std::fs::File::create(desk.path("columns")).unwrap())
        .finish(&mut frame)
        .unwrap();
    for file in [
        "semicolons",
        "hinted",
        "returns",
        "wide",
        "objects",
        "columns",
    ] {
        assert_eq!(
            desk.run(&format!("{PARSE} {file} {COLUMNS}")).0,
            parsed,
            "{file}"
        );
        let wrong = desk.fail(&format!("{PARSE} {file} --text-column body"));
        assert!(
            wrong.contains("no column `body`")
                && wrong.contains("`Body`")
                && wrong.contains("`Key`"),
            "{wrong}"
        );
    }
    for file in ["clean", "semicolons", "hinted", "objects", "columns"] {
        assert_has(&desk.fail(&format!("{PARSE} {file}")), "--text-column");
    }

    desk.write("one.csv", "Body\r\nYes, it is; go.\r\n\r\n\r\nNo.\r\n");
    let numbered = desk.run(&format!("{PARSE} one.csv --text-column Body")).0;
    assert_has(&numbered, "# text = Yes, it is; go.");
    assert_has(&numbered, "# newdoc id = 4");
    desk.write("letter", "Dear Ann, hello\nIt rained, so we left\n");
    desk.run(&format!("{PARSE} letter"));
}

#[test]
fn a_damaged_table_is_refused_at_its_line() {
    let desk = Desk::new();
    for (table, fault) in [
        (
            "Key,Body\n1,\"Two\nlines\"\n2,\"Open\n3,Lost\n",
            "t:4: a cell starts with a quote",
        ),
        (
            "Key,Body\r\n1,\"Open\r\n2,A \"word\" here\r\n",
            "t:2: a cell starts with a quote",
        ),
        ("Key,Body\n1,Fine\n2,One, two\n", "t:3: the row has 3 cells"),
        (
            "Key,Body\n1,Fine\n,No id\n",
            "t:3: this row has a text and no id",
        ),
        ("Key,Body,Body\n1,a,b\n", "several columns"),
        (
            "{\"Key\":1,\"Body\":\"a\"}\r\n{\"Key\":2,\n",
            "t:2: the line is not one JSON object",
        ),
        (
            "{\"Key\":1,\"Body\":[\"a\"]}",
            "t:1: `Body` must be a string",
        ),
    ] {
        desk.write("t", table);
        assert_has(&desk.fail(&format!("{PARSE} t {COLUMNS} -o out")), fault);
        assert!(!desk.path("out").exists());
    }
    desk.write("t", "Key\tBody\n1\t\"Good\" food\n");
    assert_has(
        &desk.run(&format!("{PARSE} t {COLUMNS} --verbatim")).0,
        "# text = \"Good\" food",
    );
}

#[test]
fn each_word_has_a_row_with_its_place_in_its_document() {
    let desk = Desk::new();
    desk.write("t.csv", &delimited(',', "\n"));
    let parse = format!("{PARSE} t.csv {COLUMNS}");
    let lines = desk.run(&format!("{parse} --to jsonl")).0;
    let words = objects(&lines);
    for word in &words {
        let (_, text) = ROWS
            .into_iter()
            .find(|(id, _)| word["document"] == *id)
            .unwrap();
        let [start, end] = ["start", "end"].map(|name| word[name].as_u64().unwrap() as usize);
        assert_eq!(
            word["form"],
            String::from_iter(text.chars().take(end).skip(start)).replace('\u{fb01}', "fi")
        );
    }
    assert!(
        words.iter().any(|word| word["form"] == "n't")
            && words.iter().any(|word| word["sentence"] == 2)
    );

    desk.run(&format!("{parse} -o parsed"));
    assert_eq!(desk.run("convert parsed --to jsonl").0, lines);
    let csv = desk.run("convert parsed --to csv").0;
    assert!(csv.starts_with("document,sentence,id,form,lemma,upos,xpos,feats,head,deprel,deps,misc,start,end\n007,1,1,The,"));
    assert_has(&csv, "x y,1,1,'=");
    assert_eq!(csv.lines().count(), words.len() + 1);

    desk.run(&format!("{parse} -o words.parquet"));
    let frame = ParquetReader::new(std::fs::File::open(desk.path("words.parquet")).unwrap())
        .finish()
        .unwrap();
    let ends = frame.column("end").unwrap().i64().unwrap();
    assert!(
        ends.iter()
            .eq(words.iter().map(|word| word["end"].as_i64()))
    );
    assert_eq!(
        frame.column("document").unwrap().str().unwrap().get(0),
        Some("007")
    );
}

#[test]
fn a_long_table_is_the_same_for_any_number_of_threads() {
    let desk = Desk::new();
    let rows: String = (0..4000)
        .map(|row| format!("{row},\"It rained,\r\nso {row} of us left. é\"\r\n"))
        .collect();
    desk.write("t.csv", &format!("Key,Body\r\n{rows}"));
    let [one, three] = [1, 3].map(|threads| {
        desk.run(&format!(
            "{PARSE} t.csv {COLUMNS} --to csv --threads {threads}"
        ))
        .0
    });
    assert!(one == three);
    assert_eq!(one.matches(",rained,").count(), 4000);
    desk.write("t.csv", &format!("Key,Body\r\n{rows}1,2,3\r\n"));
    assert_has(
        &desk.fail(&format!("{PARSE} t.csv {COLUMNS}")),
        "t.csv:8002:",
    );
}
