//! Tells running text from a treebank, however damaged, and from tokenised text.

use crate::conll::is_id;

/// Whether a file that starts so is plainly running text.
pub fn is_prose(name: &str, start: &str) -> bool {
    let name = name.to_lowercase();
    let lines: Vec<&str> = start
        .split(['\n', '\r'])
        .map(|line| line.trim_matches([' ', '\u{feff}']))
        .filter(|line| !line.is_empty())
        .collect();
    let is_table = lines.iter().any(|line| is_of_treebank(line))
        || lines.windows(2).any(|pair| are_rows(pair[0], pair[1]));
    // A word on each line, perhaps with its tags.
    let is_short = |line: &&&str| {
        line.chars().count() <= 20 && line.split_whitespace().count() <= 3 && !is_sentence(line)
    };
    let is_vertical =
        lines.len() >= 4 && 10 * lines.iter().filter(is_short).count() >= 9 * lines.len();
    let is_only_comments = !lines.is_empty() && lines.iter().all(|line| line.starts_with("# "));
    !is_table
        && !is_vertical
        && !is_only_comments
        && ![".conll", ".mrg", ".cupt", ".psd"]
            .iter()
            .any(|ending| name.contains(ending))
}

/// Several words, and a mark that ends a sentence right after the last.
fn is_sentence(line: &str) -> bool {
    let line = line.trim_end_matches(['"', '”', '」', '』']);
    let ends_in = |marks: &[char]| {
        line.strip_suffix(marks)
            .is_some_and(|rest| rest.ends_with(char::is_alphabetic))
    };
    ends_in(&['。', '！', '？'])
        || (ends_in(&['.', '!', '?', '؟', '।']) && line.contains(' ') && !line.contains('\t'))
}

fn is_of_treebank(line: &str) -> bool {
    if let Some(comment) = line.strip_prefix('#') {
        let key = comment
            .split(['=', ' '])
            .find(|word| !word.is_empty())
            .unwrap_or_default();
        return matches!(key, "sent_id" | "newdoc" | "newpar")
            || key.starts_with("global.")
            || comment
                .split_once('=')
                .is_some_and(|(key, _)| key.split_whitespace().count() == 1);
    }
    let cells = || {
        line.split(['\t', ' ', ',', ';'])
            .map(|cell| cell.trim_matches('"'))
            .filter(|cell| !cell.is_empty())
    };
    let tabbed = line.split('\t').filter(|cell| !cell.is_empty()).count();
    let starts_with_id = cells().next().is_some_and(is_id);
    let is_bracket = |cell: &str| {
        cell.strip_prefix('(').is_some_and(|label| {
            label
                .chars()
                .all(|letter| letter.is_ascii_uppercase() || "(-".contains(letter))
        })
    };
    let is_tree = cells().next().is_some_and(is_bracket)
        && cells().nth(1).is_none_or(|next| next.starts_with('('))
        && !line.ends_with('.');
    let ends_in_arc = || {
        let cells: Vec<&str> = line.split_whitespace().collect();
        cells.len() <= 8
            && matches!(cells[..], [.., _, "0", label] if label.eq_ignore_ascii_case("root"))
    };
    (starts_with_id && line.contains('\t'))
        || (tabbed >= 3 && line.split('\t').any(|cell| is_id(cell) || cell == "_"))
        || (starts_with_id && cells().filter(|cell| *cell == "_").count() >= 2)
        || is_tree
        || ends_in_arc()
}

/// Two lines whose first cells count up, with a number in the same later cell.
fn are_rows(first: &str, second: &str) -> bool {
    let numbers = |line: &str| {
        line.split_whitespace()
            .map(|cell| cell.parse::<usize>().ok())
            .collect::<Vec<_>>()
    };
    let first = numbers(first);
    let second = numbers(second);
    let counts_up = matches!((first.first(), second.first()), (Some(Some(letter)), Some(Some(next))) if letter.checked_add(1) == Some(*next));
    counts_up
        && first
            .iter()
            .zip(&second)
            .skip(1)
            .any(|(number, next)| number.is_some() && next.is_some())
}

/// A word of tokenised text that seems to have punctuation stuck to it.
pub fn untokenised_word(line: &str) -> Option<&str> {
    let last = line.split_ascii_whitespace().next_back();
    line.split_ascii_whitespace().find(|&word| {
        let stem = word.trim_end_matches(['.', ',', ';', '?', '!']);
        let is_plain = stem.len() > 1 && stem.chars().all(char::is_lowercase);
        match &word[stem.len()..] {
            "" => {
                word.chars().count() > 4
                    && word.contains(['，', '。'])
                    && word.contains(char::is_alphabetic)
            }
            // Abbreviations are short, and rarely end a line.
            "." => {
                Some(word) == last
                    && stem.chars().count() > 3
                    && stem.chars().all(char::is_alphabetic)
            }
            _ => is_plain,
        }
    })
}
