//! Head rules, and Penn2Malt's labels.

use std::collections::HashMap;
use std::sync::Arc;

use super::Constituent;
use crate::error::Error;

/// A search among a phrase's children for the first with any of these categories.
#[derive(Clone, Debug)]
struct Scan {
    is_from_right: bool,
    categories: Vec<String>,
}

/// For each category of phrase, how to find the child that heads it.
///
/// ```
/// use espalier_corpus::{HeadRules, Reader};
///
/// let rules = HeadRules::parse("NP\tl NN;l", "mine.rules")?;
/// let sentence = Reader::new(&b"(NP (NN vin) (NN maison))"[..], "in").with_head_rules(rules).next().unwrap()?;
/// assert_eq!(sentence.tree()?.heads, [0, 0, 1]);
/// # Ok::<(), espalier_corpus::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct HeadRules {
    pub(super) description: String,
    searches: Arc<HashMap<String, Vec<Scan>>>,
}

impl Default for HeadRules {
    fn default() -> Self {
        Self::named("english").expect("the built-in rules are valid")
    }
}

impl HeadRules {
    /// The built-in rules, `english` or `chinese`.
    pub fn named(name: &str) -> Option<Self> {
        let (language, text) = match name.to_lowercase().as_str() {
            "english" => ("English", include_str!("english.rules")),
            "chinese" => ("Chinese", include_str!("chinese.rules")),
            _ => return None,
        };
        Some(Self {
            description: format!("the {language} head rules"),
            ..Self::parse(text, name).ok()?
        })
    }

    /// Rules in Penn2Malt's format, from a file called `name`. A line has a category and then its searches, with `;`
    /// between them. A search is `l` or `r`, for the side on which it starts, and the categories that it takes.
    pub fn parse(text: &str, name: &str) -> Result<Self, Error> {
        let mut all: HashMap<String, Vec<Scan>> = HashMap::new();
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            if line.is_empty() || line.starts_with(['#', '%']) {
                continue;
            }
            let (category, searches) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
            for search in searches.trim_end_matches(';').split(';') {
                let mut words = search
                    .split([' ', '\t', '|'])
                    .filter(|word| !word.is_empty());
                let is_from_right = match words.next() {
                    Some("r") => true,
                    Some("l") => false,
                    _ => {
                        return Err(Error::fault(
                            name,
                            number,
                            "a search starts with `l` or `r`, as in `NP r NN NNS;r`",
                        ));
                    }
                };
                let categories = words.map(str::to_owned).collect();
                all.entry(category.to_owned()).or_default().push(Scan {
                    is_from_right,
                    categories,
                });
            }
        }
        if all.is_empty() {
            return Err(Error::fault(name, 1, "there are no head rules here"));
        }
        Ok(Self {
            description: format!("the head rules in {name}"),
            searches: all.into(),
        })
    }

    pub(super) fn knows(&self, category: &str) -> bool {
        self.searches.contains_key(category)
    }

    /// The position of the head among `children`, which is not empty. If no search finds one, it is the first that is
    /// not punctuation, from the side of the last search.
    pub(super) fn head(&self, category: &str, children: &[Constituent]) -> usize {
        let searches = self.searches.get(category).map_or(&[][..], Vec::as_slice);
        let order = |is_from_right| {
            (0..children.len()).map(move |at| {
                if is_from_right {
                    children.len() - 1 - at
                } else {
                    at
                }
            })
        };
        let by_rule = searches.iter().find_map(|search| {
            order(search.is_from_right).find(|&at| {
                search
                    .categories
                    .iter()
                    .any(|wanted| wanted == children[at].category())
            })
        });
        let rest = || order(searches.last().is_some_and(|search| search.is_from_right));
        by_rule
            .or_else(|| rest().find(|&at| !is_punctuation(&children[at])))
            .or(rest().next())
            .unwrap_or_default()
    }
}

fn is_punctuation(constituent: &Constituent) -> bool {
    let category = constituent.category();
    matches!(
        category,
        "," | "." | ":" | "``" | "''" | "-LRB-" | "-RRB-" | "PU" | "PUNCT" | "PONCT" | "$." | "$,"
    )
}

pub fn label(category: &str, head: &Constituent, dependent: &Constituent) -> &'static str {
    let has_function = |wanted| dependent.functions().any(|function| function == wanted);
    match (category, dependent.category()) {
        _ if is_punctuation(dependent) => "P",
        _ if has_function("SBJ") => "SUB",
        _ if has_function("PRD") => "PRD",
        _ if has_function("OBJ") => "OBJ",
        ("VP", "NP") if head.is_word && dependent.functions().next().is_none() => "OBJ",
        ("VP", "VP") if head.is_word => "VC",
        ("SBAR", "S") | ("CP", "IP") => "SBAR",
        ("VP" | "S" | "SQ" | "SINV" | "SBAR" | "IP" | "CP", _) => "VMOD",
        ("NP" | "NAC" | "NX" | "NML" | "WHNP", _) => "NMOD",
        ("ADJP" | "ADVP" | "QP" | "WHADJP" | "WHADVP", _) => "AMOD",
        ("PP" | "WHPP" | "LCP", _) => "PMOD",
        _ => "DEP",
    }
}
