//! The files that an external system is given. This file's code is part of its jobs' keys.

use espalier_corpus::Sentence;

use crate::corpora::to_conllu;
use crate::experiment::ExternalRecipe;

const TAGS: [&str; 4] = ["lemma", "upos", "xpos", "feats"];

/// The treebank as it is, unless a column is hidden: comments and MISC may repeat what that column held.
pub fn for_training(sentences: &[Sentence], recipe: &ExternalRecipe) -> String {
    if !recipe.hides("form") && !TAGS.iter().any(|tag| recipe.hides(tag)) {
        return to_conllu(sentences);
    }
    reduced(&to_conllu(sentences), |column| !recipe.hides(column))
}

pub fn for_parsing(sentences: &[Sentence], recipe: &ExternalRecipe) -> String {
    let is_shown =
        |column: &str| column == "form" || (TAGS.contains(&column) && recipe.reads_tags());
    reduced(&to_conllu(sentences), |column| {
        is_shown(column) && !recipe.hides(column)
    })
}

/// Keeps only what is known to give nothing away: the columns that are shown, and with the forms, the text and its spacing.
fn reduced(text: &str, is_shown: impl Fn(&str) -> bool) -> String {
    const COLUMNS: [&str; 7] = ["form", "lemma", "upos", "xpos", "feats", "head", "deprel"];
    let has_forms = is_shown("form");
    let mut kept = String::new();
    for line in text.lines() {
        if let Some(comment) = line.strip_prefix('#') {
            let key = comment.split('=').next().unwrap_or_default().trim();
            if matches!(
                key,
                "sent_id" | "newdoc" | "newdoc id" | "newpar" | "newpar id"
            ) || (key == "text" && has_forms)
            {
                kept.extend([line, "\n"]);
            }
            continue;
        }
        let fields: Vec<&str> = line.split('\t').collect();
        let is_range = fields[0].contains('-');
        let is_empty_node = fields[0].contains('.');
        if line.is_empty() {
            kept.push('\n');
        } else if !is_empty_node && (has_forms || !is_range) {
            kept.push_str(fields[0]);
            for (position, column) in (1..).zip(COLUMNS) {
                let field = fields
                    .get(position)
                    .filter(|_| is_shown(column) && (column == "form" || !is_range));
                kept.extend(["\t", field.unwrap_or(&"_")]);
            }
            let is_joined = has_forms
                && fields
                    .get(9)
                    .is_some_and(|misc| misc.split('|').any(|item| item == "SpaceAfter=No"));
            kept.push_str(if is_joined {
                "\t_\tSpaceAfter=No\n"
            } else {
                "\t_\t_\n"
            });
        }
    }
    kept
}

#[test]
fn nothing_but_the_shown_columns_gets_through() {
    let text = "# sent_id = 1\n# text = al\n# heads = 0 1\n1-2\tal\t_\t_\t_\tTypo=Yes\t_\t_\t_\tSpaceAfter=No|Gloss=to\n\
        1\ta\tA\tADP\tP\tF=1\t0\troot\t0:root\tEntity=(1)\tgo.01\n1.1\tx\t_\t_\t_\t_\t_\t_\t1:y\t_\n\n";
    assert_eq!(
        reduced(text, |column| ["form", "upos"].contains(&column)),
        "# sent_id = 1\n# text = al\n1-2\tal\t_\t_\t_\t_\t_\t_\t_\tSpaceAfter=No\n1\ta\t_\tADP\t_\t_\t_\t_\t_\t_\n\n"
    );
    assert_eq!(
        reduced(text, |column| column == "head"),
        "# sent_id = 1\n1\t_\t_\t_\t_\t_\t0\t_\t_\t_\n\n"
    );
}
