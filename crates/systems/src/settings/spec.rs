use schemars::generate::SchemaSettings;
use serde_json::Value;

use super::{Settings, unknown_name};
use crate::error::Error;

/// When a setting has its effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// In training, through the stages that all systems share.
    Stages,
    /// In training the parser itself.
    Training,
    /// In parsing: one model serves every value.
    Decoding,
}

/// One setting, as read from the field of a settings struct.
#[derive(Clone, Debug)]
pub struct Setting {
    /// Its key.
    pub name: String,
    /// What it does.
    pub about: String,
    /// Its value unless one is given.
    pub default: Value,
    /// When it has its effect.
    pub phase: Phase,
    /// For a setting that is newer than the first model format, the value that does what was done before it existed.
    /// A field declares it with `#[schemars(extend("before" = ..))]`.
    pub(crate) before: Option<Value>,
    allowed: Allowed,
}

#[derive(Clone, Debug, Default)]
struct Allowed {
    words: Vec<String>,
    integers: Option<(u64, u64)>,
    numbers: Option<(f64, f64)>,
    booleans: bool,
    text: bool,
    /// Whether it takes a list of such values.
    is_list: bool,
}

impl Allowed {
    fn gather(&mut self, schema: &Value) {
        let list = |key: &str| schema[key].as_array().into_iter().flatten();
        for alternative in list("oneOf").chain(list("anyOf")) {
            self.gather(alternative);
        }
        self.words.extend(
            list("enum")
                .chain([&schema["const"]])
                .filter_map(Value::as_str)
                .map(str::to_owned),
        );
        let low = &schema["minimum"];
        let high = &schema["maximum"];
        match schema["type"].as_str() {
            Some("integer") => self.integers = low.as_u64().zip(high.as_u64()),
            Some("number") => self.numbers = low.as_f64().zip(high.as_f64()),
            Some("array") => {
                self.is_list = true;
                self.gather(&schema["items"]);
            }
            Some("boolean") => self.booleans = true,
            Some("string") if schema.get("enum").or(schema.get("const")).is_none() => {
                self.text = true
            }
            _ => {}
        }
    }
}

impl Setting {
    pub(crate) fn all_of<S: Settings>(phase: Phase) -> Vec<Self> {
        let generator = SchemaSettings::default()
            .with(|settings| settings.inline_subschemas = true)
            .into_generator();
        let schema = generator.into_root_schema_for::<S>().to_value();
        // A flattened struct's schema has its own defaults, not those that the outer struct gives it.
        let defaults = serde_json::to_value(S::default()).unwrap_or_default();
        let setting = |(name, default): (&String, &Value)| {
            let field = &schema["properties"][name];
            let mut allowed = Allowed::default();
            allowed.gather(field);
            let about = field["description"]
                .as_str()
                .unwrap_or_default()
                .replace('\n', " ");
            Self {
                name: name.clone(),
                about,
                default: default.clone(),
                phase,
                before: field.get("before").cloned(),
                allowed,
            }
        };
        defaults
            .as_object()
            .into_iter()
            .flatten()
            .map(setting)
            .collect()
    }

    /// Whether its value is free text, which may be a path.
    pub fn takes_any_text(&self) -> bool {
        self.allowed.text
    }

    /// The values that it takes, in words.
    pub fn range(&self) -> String {
        let Allowed {
            words,
            integers,
            numbers,
            booleans,
            text,
            is_list,
        } = &self.allowed;
        let ranges = [
            integers.map(|(low, high)| format!("{low} to {high}")),
            numbers.map(|(low, high)| format!("{low:?} to {high:?}")),
            booleans.then(|| "true, false".to_owned()),
            text.then(|| "any text".to_owned()),
        ];
        let range = ranges
            .into_iter()
            .flatten()
            .chain(words.iter().cloned())
            .collect::<Vec<_>>()
            .join(", ");
        if *is_list {
            format!("a list of {range}")
        } else {
            range
        }
    }

    /// The value in its one standard spelling, if the setting takes it.
    pub fn check(&self, value: &Value) -> Result<Value, Error> {
        let words = &self.allowed.words;
        let items: Vec<Value> = match value {
            _ if !self.allowed.is_list => return self.check_one(value),
            Value::Array(items) => items.clone(),
            Value::String(text) if text == "none" => Vec::new(),
            // As tables show a list of words, and as a shell leaves one.
            Value::String(text) if !words.is_empty() => text
                .split(['+', ',', ' ', '[', ']'])
                .filter(|word| !word.is_empty())
                .map(Value::from)
                .collect(),
            single => vec![single.clone()],
        };
        let items: Vec<Value> = items
            .iter()
            .map(|item| self.check_one(item))
            .collect::<Result<_, _>>()?;
        // A list of words is a set.
        let chosen = words
            .iter()
            .filter(|word| items.iter().any(|item| item == *word));
        Ok(if words.is_empty() {
            items.into()
        } else {
            chosen.cloned().collect()
        })
    }

    fn check_one(&self, value: &Value) -> Result<Value, Error> {
        let Allowed {
            words,
            integers,
            numbers,
            booleans,
            text,
            ..
        } = &self.allowed;
        let standard = match value {
            Value::String(_) if *text => Some(value.clone()),
            Value::String(given) if !words.is_empty() => {
                let Some(word) = words.iter().find(|word| word.eq_ignore_ascii_case(given)) else {
                    let kind = format!("`{}` value", self.name);
                    return Err(Error::Setting(unknown_name(
                        &kind,
                        given,
                        words.iter().map(String::as_str),
                    )));
                };
                Some(Value::from(word.as_str()))
            }
            Value::Bool(_) if *booleans => Some(value.clone()),
            _ => {
                let integer = value
                    .as_u64()
                    .filter(|n| integers.is_some_and(|(low, high)| (low..=high).contains(n)));
                let number = value
                    .as_f64()
                    .filter(|x| numbers.is_some_and(|(low, high)| (low..=high).contains(x)));
                integer.map(Value::from).or(number.map(Value::from))
            }
        };
        standard.ok_or_else(|| {
            Error::Setting(format!(
                "`{}` cannot be {value}; it takes {}",
                self.name,
                self.range()
            ))
        })
    }
}
