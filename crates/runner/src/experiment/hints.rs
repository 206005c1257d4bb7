//! Turns the TOML reader's complaints about newcomers' usual mistakes into their fixes.

use std::ops::Range;

use espalier_systems::{systems, unknown_name};

use super::axes::{ALSO_TRAIN, DATA_AXES, TRAIN_ON};

/// The tables of which a file can have several.
const REPEATED: [&str; 6] = ["run", "table", "plot", "claim", "comparison", "imported"];

pub fn explain(text: &str, place: Range<usize>, message: &str) -> String {
    let start = text
        .get(..place.start)
        .and_then(|before| before.rfind('\n'))
        .map_or(0, |end| end + 1);
    let line = text[start..]
        .lines()
        .next()
        .unwrap_or_default()
        .split('#')
        .next()
        .unwrap_or_default()
        .trim();
    if let Some(hint) = look_alike(text, start, place.end) {
        return hint;
    }
    let header = line
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
        .map(|name| name.trim().to_lowercase());
    if let Some(name) = header.filter(|name| REPEATED.contains(&name.as_str())) {
        return format!(
            "write [[{name}]] with two brackets on each side, since a file can have several"
        );
    }
    let (key, value) = line
        .split_once('=')
        .map_or(("", ""), |(key, value)| (key.trim(), value.trim()));
    if message.contains("expected a sequence") {
        return match (key, value.parse::<u64>()) {
            ("seeds", Ok(count @ 2..=5)) => {
                let all = Vec::from_iter(1..=count);
                format!(
                    "`seeds` is a list: write seeds = {all:?} for {count} seeds, or seeds = [{count}] for that one"
                )
            }
            ("seeds", _) => {
                "`seeds` is a list of the seeds themselves, such as seeds = [1, 2, 3]".to_owned()
            }
            ("train" | "parse", _) => {
                format!(
                    "no shell reads a command, so list its words: {key} = [\"python3\", \"mine.py\"]"
                )
            }
            _ if !key.is_empty() && !value.starts_with(['[', '{']) => {
                format!("`{key}` is a list: write {key} = [{value}]")
            }
            _ => message.trim().to_owned(),
        };
    }
    // Serde says "unknown field `a`, expected one of `b`, `c`".
    let mut quoted = message.split('`').skip(1).step_by(2);
    let (Some(name), expected) = (quoted.next(), quoted.collect::<Vec<_>>()) else {
        return message.trim().to_owned();
    };
    let is_among_runs = expected.contains(&"grid") || expected.contains(&"run");
    match message {
        _ if message.starts_with("unknown variant") => unknown_name("value", name, expected),
        _ if !message.starts_with("unknown field") => message.trim().to_owned(),
        _ if is_among_runs && key == name && is_setting(name, text) => {
            let table = if value.starts_with('[') && !takes_lists(name) {
                "grid"
            } else {
                "settings"
            };
            let value = if value.ends_with('[') { "[…]" } else { value };
            format!("`{name}` is a setting: in a [[run]], write {table} = {{ {name} = {value} }}")
        }
        _ => unknown_name("key", name, expected),
    }
}

/// Word processors and web pages put in characters that look like TOML's own. This finds one outside quotes, on the
/// line that begins at `start`, up to just past `end`.
fn look_alike(text: &str, start: usize, end: usize) -> Option<String> {
    let line = text[start..].lines().next()?;
    let mut quote = None;
    for (_, letter) in line
        .char_indices()
        .take_while(|&(offset, _)| start + offset <= end)
    {
        let name = match letter {
            '"' | '\'' if quote.is_none_or(|open| open == letter) => {
                quote = quote.xor(Some(letter));
                continue;
            }
            _ if quote.is_some() => continue,
            '\u{a0}' | '\u{202f}' => "a no-break space; type a plain space",
            '\u{2000}'..='\u{200f}' | '\u{3000}' => {
                "an invisible or unusual space; type a plain space"
            }
            '“' | '”' | '‘' | '’' => "a curly quote; type a straight one",
            '–' | '—' | '−' => "a long dash; type a plain hyphen",
            _ => continue,
        };
        return Some(format!(
            "U+{:04X} on this line is {name}",
            u32::from(letter)
        ));
    }
    None
}

fn takes_lists(name: &str) -> bool {
    let default_is_list = |system: &espalier_systems::SystemInfo| {
        system
            .setting(name)
            .is_ok_and(|setting| setting.default.is_array())
    };
    [TRAIN_ON, ALSO_TRAIN].contains(&name) || systems().iter().any(default_is_list)
}

/// A setting of the user's own system stands in braces in its command.
fn is_setting(name: &str, text: &str) -> bool {
    DATA_AXES.contains(&name)
        || systems().iter().any(|system| system.setting(name).is_ok())
        || text.contains(&format!("{{{name}}}"))
}
