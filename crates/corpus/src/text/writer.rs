//! Sentences back to running text.

use std::ops::Range;

use super::escape::unescape;
use super::{Token, defaults, is_space, starts_paragraph, tokens};
use crate::sentence::Sentence;

/// Joins sentences, with a blank line where a paragraph starts.
#[derive(Debug, Default)]
pub struct TextWriter {
    /// Whether the treebank uses `SpaceAfter`, so that a sentence without it has a space after every token.
    has_marks: bool,
    /// What follows the last sentence, unless a paragraph starts there. None if its own MISC has said it.
    pending: Option<&'static str>,
    has_guessed: bool,
}

fn is_marked(token: &Token) -> bool {
    token.misc.contains("SpaceAfter=No") || token.misc.contains("SpacesAfter=")
}

/// Whether a space follows each token in `# text`, if that is made of the tokens.
fn spaces_in_comment(sentence: &Sentence, tokens: &[Token]) -> Option<Vec<bool>> {
    let mut rest = sentence.comment("text")?;
    let space_after = |token: &Token| {
        rest = rest.trim_start_matches(is_space).strip_prefix(token.form)?;
        Some(rest.is_empty() || rest.starts_with(is_space))
    };
    tokens.iter().map(space_after).collect()
}

/// Whether any of the sentences says where its spaces are.
pub fn records_spacing(sentences: &[Sentence]) -> bool {
    sentences.iter().any(|sentence| {
        let tokens: Vec<Token> = tokens(sentence).collect();
        tokens.iter().any(is_marked) || spaces_in_comment(sentence, &tokens).is_some()
    })
}

impl TextWriter {
    /// Appends a sentence, and tells `placed` where each of its tokens stands.
    pub fn write(
        &mut self,
        sentence: &Sentence,
        out: &mut String,
        mut placed: impl FnMut(Range<usize>),
    ) {
        let tokens: Vec<Token> = tokens(sentence).collect();
        let spaces = self.spaces_after(sentence, &tokens);
        if let Some(usual) = self.pending.take() {
            let is_said = tokens
                .first()
                .is_some_and(|first| first.misc("SpacesBefore").is_some());
            out.push_str(if starts_paragraph(sentence) && !is_said {
                "\n\n"
            } else {
                usual
            });
        }
        for (token, has_space) in tokens.iter().zip(spaces) {
            out.push_str(self.pending.take().unwrap_or_default());
            unescape(token.misc("SpacesBefore").unwrap_or_default(), out);
            let start = out.len();
            match token.misc("SpacesInToken") {
                Some(typed) => unescape(typed, out),
                None => out.push_str(token.form),
            }
            placed(start..out.len());
            match token.misc("SpacesAfter") {
                Some(spaces) => unescape(spaces, out),
                None => self.pending = Some(if has_space { " " } else { "" }),
            }
        }
    }

    /// Ends the last line, unless the last sentence says how the text ends.
    pub fn finish(&mut self, out: &mut String) {
        if self.pending.take() == Some(" ") {
            out.push('\n');
        }
    }

    /// Whether some sentence recorded no spacing, and got the default for its script.
    pub fn has_guessed(&self) -> bool {
        self.has_guessed
    }

    fn spaces_after(&mut self, sentence: &Sentence, tokens: &[Token]) -> Vec<bool> {
        let is_marked = tokens.iter().any(is_marked);
        self.has_marks |= is_marked;
        match (!is_marked)
            .then(|| spaces_in_comment(sentence, tokens))
            .flatten()
        {
            Some(spaces) => spaces,
            None if self.has_marks => tokens
                .iter()
                .map(|token| token.misc("SpaceAfter") != Some("No"))
                .collect(),
            None => {
                self.has_guessed = true;
                defaults::spaces_after(&tokens.iter().map(|token| token.form).collect::<Vec<_>>())
            }
        }
    }
}

/// The text from which some sentences were made.
#[derive(Debug, Default)]
pub struct PlainText {
    /// With a blank line between paragraphs.
    pub text: String,
    /// Where each token of each sentence stands.
    pub tokens: Vec<Range<usize>>,
}

impl PlainText {
    /// It holds nothing of their annotation but the spacing and the paragraphs.
    pub fn of(sentences: &[Sentence]) -> Self {
        let mut writer = TextWriter::default();
        let mut plain = Self::default();
        for sentence in sentences {
            writer.write(sentence, &mut plain.text, |place| plain.tokens.push(place));
        }
        writer.finish(&mut plain.text);
        plain
    }
}
