//! Penn Treebank brackets, turned into dependencies as each one closes.

mod rules;

use crate::conll::Builder;
use crate::error::Error;
use crate::lines::Lines;
use crate::sentence::Sentence;

const MAX_DEPTH: usize = 1000;

/// A closed bracket that holds a word.
struct Constituent {
    name: String,
    is_word: bool,
    head_word: usize,
}

impl Constituent {
    fn category(&self) -> &str {
        if self.is_word { &self.name } else { self.name.split(['-', '=', '|']).next().unwrap_or_default() }
    }

    /// Function tags such as `SBJ`. The numbers of traces are not among them.
    fn functions(&self) -> impl Iterator<Item = &str> {
        self.name.split(['-', '=']).skip(1).filter(|part| !self.is_word && part.starts_with(char::is_alphabetic))
    }
}

#[derive(Default)]
struct Open {
    name: Option<String>,
    form: Option<String>,
    children: Vec<Constituent>,
    has_brackets: bool,
    line: usize,
}

/// Where reading stands in the current line. A line may hold several trees, or part of one.
#[derive(Default)]
pub struct Brackets {
    position: usize,
}

impl Brackets {
    /// Reads the next tree. Brackets cannot be trusted after a fault, so it ends the file.
    pub fn read(&mut self, lines: &mut Lines, sentence: &mut Sentence) -> Result<(), Error> {
        let (mut stack, mut builder) = (Vec::<Open>::new(), Builder::default());
        loop {
            let rest = lines.text.get(self.position..).unwrap_or_default().trim_ascii_start();
            let Some(first) = rest.chars().next() else {
                self.position = 0;
                if lines.advance()? {
                    continue;
                }
                lines.text.clear();
                return stack
                    .first()
                    .map_or(Ok(()), |open| Err(Error::fault(&lines.file, open.line, "this bracket is never closed")));
            };
            let is_boundary = |letter: char| letter.is_ascii_whitespace() || letter == '(' || letter == ')';
            let token = &rest[..if is_boundary(first) { 1 } else { rest.find(is_boundary).unwrap_or(rest.len()) }];
            self.position = lines.text.len() - rest.len() + token.len();
            match take(token, lines.number, &mut stack, &mut builder, sentence) {
                Ok(()) if stack.is_empty() => return Ok(()),
                Ok(()) => {}
                Err(cause) => {
                    lines.text.clear();
                    return Err(lines.give_up(cause));
                }
            }
        }
    }
}

fn take(
    token: &str,
    line: usize,
    stack: &mut Vec<Open>,
    builder: &mut Builder,
    sentence: &mut Sentence,
) -> Result<(), String> {
    let depth = stack.len();
    match (token, stack.last_mut()) {
        ("(", _) if depth == MAX_DEPTH => {
            return Err(format!("brackets are nested deeper than the limit of {MAX_DEPTH}"));
        }
        ("(", Some(Open { form: Some(form), .. })) => return Err(format!("a `)` is missing after `{form}`")),
        ("(", parent) => {
            if let Some(parent) = parent {
                parent.has_brackets = true;
            }
            stack.push(Open { line, ..Open::default() });
        }
        (_, None) => return Err(format!("`{token}` stands outside every bracket")),
        (")", Some(open)) => {
            // Only the top bracket may lack a label, so this is the next tree, read into an unclosed one.
            if depth > 1 && open.name.is_none() {
                return Err(format!(
                    "the bracket from line {} has no label; an earlier one may lack its `)`",
                    open.line
                ));
            }
            let closed = close(std::mem::take(open), builder, sentence)?;
            stack.pop();
            match (stack.last_mut(), closed) {
                (Some(parent), closed) => parent.children.extend(closed),
                (None, Some(top)) => sentence.set_arc(top.head_word, 0, "ROOT"),
                (None, None) => return Err("this tree has no words".into()),
            }
        }
        (_, Some(open)) if open.has_brackets || open.form.is_some() => {
            return Err(format!("the word `{token}` has no tag of its own"));
        }
        (_, Some(open)) if open.name.is_some() => open.form = Some(token.to_owned()),
        (_, Some(open)) => open.name = Some(token.to_owned()),
    }
    Ok(())
}

/// None for an empty element, or a phrase of nothing else.
fn close(open: Open, builder: &mut Builder, sentence: &mut Sentence) -> Result<Option<Constituent>, String> {
    let mut closed = Constituent {
        name: open.name.unwrap_or_default(),
        is_word: open.form.is_some(),
        head_word: sentence.len() + 1,
    };
    match open.form {
        Some(_) if closed.name == "-NONE-" => return Ok(None),
        Some(form) => builder.add(
            sentence,
            &format!("{}\t{form}\t_\t_\t{}{}", closed.head_word, closed.name, "\t_".repeat(5)),
            open.line,
        )?,
        None if !open.has_brackets => return Err(format!("the bracket `({})` needs a tag and a word", closed.name)),
        None if open.children.is_empty() => return Ok(None),
        None => {
            let head = &open.children[rules::head(closed.category(), &open.children)];
            for dependent in open.children.iter().filter(|child| child.head_word != head.head_word) {
                sentence.set_arc(dependent.head_word, head.head_word, rules::label(closed.category(), head, dependent));
            }
            closed.head_word = head.head_word;
        }
    }
    Ok(Some(closed))
}
