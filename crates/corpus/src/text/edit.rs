//! Changes a sentence's words, and keeps its multiword tokens, its spacing and `# text` in step.

use super::{PlainText, tokens};
use crate::sentence::{AsideKind, Column, Sentence};

/// What follows each token but the last.
fn gaps(sentence: &Sentence) -> Vec<String> {
    let PlainText { text, tokens } = PlainText::of(std::slice::from_ref(sentence));
    tokens
        .windows(2)
        .map(|pair| text[pair[0].end..pair[1].start].replace(char::is_control, " "))
        .collect()
}

fn rewrite_text(sentence: &mut Sentence, gaps: &[String]) {
    if sentence.comment("text").is_some() {
        let before = [""].into_iter().chain(gaps.iter().map(String::as_str));
        let text: String = before
            .zip(tokens(sentence))
            .flat_map(|(gap, token)| [gap, token.form])
            .collect();
        sentence.set_comment("text", &text);
    }
}

/// Changes one column of the multiword token that starts at a word.
fn set_in_range(sentence: &mut Sentence, first: usize, column: Column, value: &str) {
    let is_range = |aside: &crate::sentence::Aside| {
        aside.kind == AsideKind::Range && aside.words_before + 1 == first
    };
    if let Some(place) = sentence.asides.iter().position(is_range) {
        let fields = sentence
            .slice(sentence.asides[place].text)
            .split('\t')
            .enumerate();
        let fields: Vec<&str> = fields
            .map(|(at, field)| if at == column as usize { value } else { field })
            .collect();
        sentence.asides[place].text = sentence.append(&fields.join("\t"));
    }
}

/// Replaces each form, those of multiword tokens too. `change` is told whether the form is such a token's, or that of
/// one of its words.
pub fn change_forms(sentence: &mut Sentence, mut change: impl FnMut(&str, bool) -> String) {
    let original = sentence.clone();
    for token in tokens(&original) {
        if token.is_multiword {
            set_in_range(
                sentence,
                *token.words.start(),
                Column::Form,
                &change(token.form, true),
            );
        }
        for word in token.words {
            sentence.set(
                word,
                Column::Form,
                &change(original.get(word, Column::Form), token.is_multiword),
            );
        }
    }
    rewrite_text(sentence, &gaps(&original));
}

/// Removes the last word, whose children go to its head. It is left, and false returned, if it is a root, a part of a
/// multiword token or the end of an entity.
pub fn drop_last_word(sentence: &mut Sentence) -> bool {
    let original = sentence.clone();
    let [.., before, last] = &Vec::from_iter(tokens(&original))[..] else {
        return false;
    };
    let word = sentence.len();
    let is_free = !last.is_multiword && last.misc("Entity").is_none();
    let Some(head) = sentence
        .head(word)
        .ok()
        .filter(|&head| head != 0 && is_free)
    else {
        return false;
    };
    sentence.drop_secondary_arcs();
    sentence.words.pop();
    for child in sentence
        .ids()
        .filter(|&child| original.head(child).is_ok_and(|own| own == word))
    {
        sentence.set(child, Column::Head, &head.to_string());
    }

    let is_spacing =
        |item: &&str| item.starts_with("SpaceAfter=") || item.starts_with("SpacesAfter=");
    let kept = before
        .misc
        .split('|')
        .filter(|item| !is_spacing(item) && *item != "_");
    let misc = Vec::from_iter(kept.chain(last.misc.split('|').filter(is_spacing))).join("|");
    match before.is_multiword {
        true => set_in_range(
            sentence,
            *before.words.start(),
            Column::Misc,
            if misc.is_empty() { "_" } else { &misc },
        ),
        false => sentence.set(word - 1, Column::Misc, &misc),
    }
    rewrite_text(sentence, &gaps(&original));
    true
}
