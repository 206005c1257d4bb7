//! One Rust file, reduced to what can change a result.

use proc_macro2::{Delimiter, LexError, Spacing, TokenStream, TokenTree};

/// Functions and modules of this name guess at time and memory, which only orders the jobs.
const EFFORT: &str = "effort";

/// The names from the crate's root down.
pub type ModulePath = Vec<String>;

#[derive(Debug, Default)]
pub struct Code {
    /// The tokens, each followed by a space unless it is the start of an operator.
    pub text: String,
    /// What `crate::` and `super::` lead to.
    pub imports: Vec<ModulePath>,
    /// Each path that starts with `self::` or a plain name. Some of them lead into the modules that it declares.
    pub local_paths: Vec<ModulePath>,
    /// The modules that it declares with `mod name;`.
    pub children: Vec<ModulePath>,
    /// The arguments of `include_str!` and `include_bytes!`.
    pub included: Vec<String>,
}

impl Code {
    pub fn read(source: &str, module: &[String]) -> Result<Self, LexError> {
        let mut code = Self::default();
        code.add(source.replace('\r', "").parse()?, module);
        Ok(code)
    }

    fn add(&mut self, stream: TokenStream, module: &[String]) {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        let mut next = 0;
        while next < tokens.len() {
            if let Some(length) = inert_length(&tokens[next..]) {
                next += length;
                continue;
            }
            self.note_references(&tokens[..next], &tokens[next..], module);
            match &tokens[next] {
                TokenTree::Group(group) => {
                    let inner = match &tokens[..next] {
                        [.., keyword, name] if is_word(keyword, "mod") => child(module, name),
                        _ => module.to_vec(),
                    };
                    self.text += &format!("{:?}( ", group.delimiter());
                    self.add(group.stream(), &inner);
                    self.text += ") ";
                }
                TokenTree::Punct(mark) if mark.spacing() == Spacing::Joint => {
                    self.text.push(mark.as_char())
                }
                token => self.text += &format!("{token} "),
            }
            next += 1;
        }
    }

    fn note_references(&mut self, before: &[TokenTree], tokens: &[TokenTree], module: &[String]) {
        let starts_path = !ends_in_separator(before);
        match tokens {
            [first, rest @ ..]
                if starts_path
                    && (is_word(first, "crate") || is_word(first, "super"))
                    && after_separator(rest).is_some() =>
            {
                follow(tokens, module.to_vec(), &mut self.imports);
            }
            [TokenTree::Ident(_), rest @ ..] if starts_path && after_separator(rest).is_some() => {
                follow(tokens, module.to_vec(), &mut self.local_paths);
            }
            [keyword, name, end, ..] if is_word(keyword, "mod") && is_mark(end, ';') => {
                self.children.push(child(module, name));
            }
            [name, _, TokenTree::Group(argument), ..]
                if is_word(name, "include_str") || is_word(name, "include_bytes") =>
            {
                self.included
                    .push(argument.stream().to_string().trim_matches('"').to_owned());
            }
            _ => {}
        }
    }
}

fn child(module: &[String], name: &TokenTree) -> ModulePath {
    [module, &[name.to_string()]].concat()
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(name) if name == word)
}

fn is_mark(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(found) if found.as_char() == mark)
}

fn is_group(token: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == delimiter)
}

fn after_separator(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    match tokens {
        [first, second, rest @ ..] if is_mark(first, ':') && is_mark(second, ':') => Some(rest),
        _ => None,
    }
}

fn ends_in_separator(tokens: &[TokenTree]) -> bool {
    after_separator(&tokens[tokens.len().saturating_sub(2)..]).is_some()
}

/// Adds every path that starts at `tokens`, with braces multiplied out.
fn follow(tokens: &[TokenTree], mut path: ModulePath, found: &mut Vec<ModulePath>) {
    match tokens.first() {
        Some(TokenTree::Group(group)) => {
            let listed: Vec<TokenTree> = group.stream().into_iter().collect();
            for branch in listed
                .split(|token| is_mark(token, ','))
                .filter(|branch| !branch.is_empty())
            {
                follow(branch, path.clone(), found);
            }
            return;
        }
        Some(word) if is_word(word, "crate") => path.clear(),
        Some(word) if is_word(word, "super") => _ = path.pop(),
        Some(word) if is_word(word, "self") => {}
        Some(TokenTree::Ident(name)) => path.push(name.to_string()),
        _ => return found.push(path),
    }
    match after_separator(&tokens[1..]) {
        Some(rest) => follow(rest, path, found),
        None => found.push(path),
    }
}

/// An attribute's content, and the tokens after it.
fn attribute(tokens: &[TokenTree]) -> Option<(String, &[TokenTree])> {
    let rest = tokens
        .split_first()
        .filter(|(first, _)| is_mark(first, '#'))?
        .1;
    let rest = &rest[usize::from(is_mark(rest.first()?, '!'))..];
    match rest.split_first()? {
        (TokenTree::Group(content), rest) if content.delimiter() == Delimiter::Bracket => {
            Some((content.stream().to_string().replace(' ', ""), rest))
        }
        _ => None,
    }
}

/// How many of the first tokens compute nothing: a doc comment, a test, or a guess at the effort.
fn inert_length(tokens: &[TokenTree]) -> Option<usize> {
    if let Some((content, rest)) = attribute(tokens)
        && content.starts_with("doc")
    {
        return Some(tokens.len() - rest.len());
    }
    let mut item = tokens;
    let mut is_test = false;
    while let Some((content, rest)) = attribute(item) {
        is_test |= content == "test" || content == "cfg(test)";
        item = rest;
    }
    if is_word(item.first()?, "pub") {
        item = &item[1 + usize::from(is_group(item.get(1)?, Delimiter::Parenthesis))..];
    }
    // Only items with a sure end are dropped. Anything else counts, which costs a rerun at worst.
    let keyword = ["fn", "mod", "impl", "use"]
        .into_iter()
        .find(|word| item.first().is_some_and(|t| is_word(t, word)))?;
    let is_effort = matches!(keyword, "fn" | "mod") && is_word(item.get(1)?, EFFORT);
    let is_end = |token: &TokenTree| {
        is_mark(token, ';') || (keyword != "use" && is_group(token, Delimiter::Brace))
    };
    let length = item.iter().position(is_end)? + 1;
    (is_test || is_effort).then_some(tokens.len() - item.len() + length)
}
