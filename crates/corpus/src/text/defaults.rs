//! The spacing of a treebank that records none.

/// Whether a character belongs to a script that puts no spaces between its words.
pub fn is_unspaced(letter: char) -> bool {
    matches!(letter,
        '\u{0e00}'..='\u{109f}' // Thai, Lao, Tibetan and Myanmar
        | '\u{1780}'..='\u{17ff}' // Khmer
        | '\u{2e80}'..='\u{30ff}' // Radicals, CJK punctuation and kana
        | '\u{3400}'..='\u{9fff}' | '\u{f900}'..='\u{faff}' | '\u{20000}'..='\u{3ffff}' // Han
        | '\u{ff00}'..='\u{ff9f}' // Full-width and half-width forms
    )
}

/// Whether a space follows each form. In a sentence with words of an unspaced script, one stands only between two
/// words of other scripts. Elsewhere one follows every form, except inside brackets and quotes and before punctuation.
pub fn spaces_after(forms: &[&str]) -> Vec<bool> {
    let is_spaced_letter = |letter: char| letter.is_alphanumeric() && !is_unspaced(letter);
    let words = |is_kind: &dyn Fn(char) -> bool| {
        forms
            .iter()
            .filter(|form| form.starts_with(is_kind))
            .count()
    };
    if 2 * words(&is_unspaced) > words(&is_spaced_letter) {
        let between = forms.windows(2).map(|pair| {
            pair[0].ends_with(is_spaced_letter) && pair[1].starts_with(is_spaced_letter)
        });
        return between.chain([false]).collect();
    }
    let mut is_in_quotes = false;
    let space_after = |(index, form): (usize, &&str)| {
        is_in_quotes ^= *form == "\"";
        let opens = matches!(*form, "(" | "[" | "{" | "«" | "“" | "¿" | "¡" | "``")
            || (*form == "\"" && is_in_quotes);
        let closes = |next: &&str| {
            next.chars()
                .all(|letter| ".,;:!?…)]}»”%،؛؟।".contains(letter))
                || *next == "''"
                || (*next == "\"" && is_in_quotes)
        };
        forms
            .get(index + 1)
            .is_none_or(|next| !opens && !closes(next))
    };
    forms.iter().enumerate().map(space_after).collect()
}
