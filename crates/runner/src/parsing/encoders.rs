//! What a thread makes of its parsed sentences, before they are put in order.

use anyhow::Result;
use espalier_corpus::text::TextWriter;
use espalier_corpus::{Column, Format, Sentence, write_sentence};

pub trait Encoder {
    type Parcel: Default + Send;

    fn write(&mut self, sentence: &Sentence, out: &mut Self::Parcel) -> Result<()>;

    fn finish(&mut self, _: &mut Self::Parcel) {}
}

/// For output in which a sentence's rows depend on all before it.
pub struct Copier;

impl Encoder for Copier {
    type Parcel = Vec<Sentence>;

    fn write(&mut self, sentence: &Sentence, out: &mut Vec<Sentence>) -> Result<()> {
        out.push(sentence.clone());
        Ok(())
    }
}

pub struct Formatter {
    format: Format,
    text: TextWriter,
    has_warned: bool,
}

impl Formatter {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            text: TextWriter::default(),
            has_warned: false,
        }
    }
}

impl Encoder for Formatter {
    type Parcel = Vec<u8>;

    #[inline]
    fn write(&mut self, sentence: &Sentence, out: &mut Vec<u8>) -> Result<()> {
        if self.format == Format::Tokens {
            refuse_spaces(sentence)?;
        }
        if self.format != Format::Text {
            write_sentence(sentence, self.format, out);
            return Ok(());
        }
        let mut text = String::new();
        self.text.write(sentence, &mut text, drop);
        out.extend_from_slice(text.as_bytes());
        if self.text.has_guessed() && !std::mem::replace(&mut self.has_warned, true) {
            tracing::warn!(
                "{}",
                sentence.fault(
                    1,
                    "no spacing is recorded, so the text has the default spacing of its script"
                )
            );
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) {
        let mut text = String::new();
        self.text.finish(&mut text);
        out.extend_from_slice(text.as_bytes());
    }
}

fn refuse_spaces(sentence: &Sentence) -> Result<()> {
    for word in sentence.ids() {
        let form = sentence.get(word, Column::Form);
        if form.contains(|letter: char| letter.is_ascii_whitespace()) {
            let cause = format!(
                "the word `{form}` has a space, so as tokens it would be read back as several words; --to conllu keeps it"
            );
            return Err(sentence.fault(word, cause).into());
        }
    }
    Ok(())
}
