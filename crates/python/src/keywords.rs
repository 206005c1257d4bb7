//! The library's advice names an option by the command's flag. Python's users know it as a keyword.

/// Flags that stand alone.
const SWITCHES: [&str; 6] = [
    "partial",
    "verbatim",
    "quoted",
    "phead",
    "head",
    "confusion",
];

/// Flags that take a value, and the examples of one that messages give.
const OPTIONS: [(&str, &[&str]); 17] = [
    ("malformed", &["score"]),
    ("train", &[]),
    ("from", &["text", "tokens"]),
    ("encoding", &["utf-16le", "cp1252"]),
    ("columns", &["id,form,skip,head,deprel"]),
    ("head-rules", &[]),
    ("corpus", &["sample"]),
    ("executor", &["slurm"]),
    ("dev", &[]),
    ("out", &[]),
    ("store", &[]),
    ("teacher", &[]),
    ("unlabelled", &[]),
    ("time", &[]),
    ("partition", &[]),
    ("account", &[]),
    ("memory", &[]),
];

/// Turns `--from text` into `format="text"`, and so on. What a message quotes stays as it is.
pub fn with_keywords(message: &str) -> String {
    let mut changed = String::new();
    let mut rest = message;
    while let Some(start) = rest.find("--") {
        changed += &rest[..start];
        let is_quoted = changed.matches('`').count() % 2 == 1;
        let starts_word = changed.is_empty() || changed.ends_with([' ', '(']);
        let flag = &rest[start + 2..];
        let (text, after) = keyword(flag)
            .filter(|_| starts_word && !is_quoted)
            .unwrap_or(("--".to_owned(), flag));
        changed += &text;
        rest = after;
    }
    changed + rest
}

/// The keyword for the flag whose name starts `text`, and what follows it.
fn keyword(text: &str) -> Option<(String, &str)> {
    let (name, rest) = first_word(text);
    if SWITCHES.contains(&name) {
        return Some((format!("{name}=True"), rest));
    }
    if name == "set" {
        return Some(setting(rest).unwrap_or(("a keyword".to_owned(), rest)));
    }
    let (_, examples) = OPTIONS.iter().find(|(option, _)| *option == name)?;
    let keyword = if name == "from" {
        "format".to_owned()
    } else {
        name.replace('-', "_")
    };
    let with_example = |example: &&str| {
        let after = rest.strip_prefix(' ')?.strip_prefix(example)?;
        Some((format!("{keyword}=\"{example}\""), after))
    };
    examples
        .iter()
        .find_map(with_example)
        .or(Some((format!("`{keyword}`"), rest)))
}

/// For ` KEY=VALUE`.
fn setting(text: &str) -> Option<(String, &str)> {
    let (key, rest) = first_word(text.strip_prefix(' ')?);
    let (value, rest) = first_word(rest.strip_prefix('=')?);
    let value = if value == "true" {
        "True".to_owned()
    } else {
        format!("\"{value}\"")
    };
    Some((format!("{}={value}", key.replace('-', "_")), rest))
}

fn first_word(text: &str) -> (&str, &str) {
    let is_in_word = |letter: char| letter.is_ascii_lowercase() || letter == '-';
    text.split_at(
        text.find(|letter| !is_in_word(letter))
            .unwrap_or(text.len()),
    )
}
