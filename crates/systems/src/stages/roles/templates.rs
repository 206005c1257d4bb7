use super::settings::RoleFeatures;

/// Features 1 to 4 and 6 to 8 of section 2, which every step has.
const COMMON: &str = "bias; w.form; w.lemma; w.pos; w.dep; w.head.pos; w.head.dep; prepositions\n";

const PAPER: [&str; 4] = [
    "size; parent-is-predicate",
    "",
    "parent-is-predicate; side; distance",
    "",
];

const RICH_PREDICATE: &str = "
    w.lemma + w.coarse; w.lemma + w.dep; w.pos + w.dep; w.lemma + children; w.coarse + w.suffix3; w.coarse + w.suffix4
    w.coarse + children; w.lemma + w.head.lemma; w.lemma + w.rc.lc.lemma; w.lemma + w.lc.dep; w.lemma + w.rc.dep
    w.lemma + w.next.form; w.lemma + w.prev.pos; w.pos + w.dep + w.head.pos; w.coarse + w.rc.dep + w.rc.lc.lemma
";

/// Senses are numbered within their lemma, so every template names it.
const RICH_SENSE: &str = "
    w.lemma; w.lemma + w.pos; w.lemma + w.form; w.lemma + w.dep; w.lemma + children; w.lemma + particle; w.lemma + voice
    w.lemma + w.next.form; w.lemma + w.next.pos; w.lemma + w.next.next.form; w.lemma + w.prev.form
    w.lemma + w.head.lemma; w.lemma + w.head.pos + w.dep; w.lemma + w.lc.lemma; w.lemma + w.rc.lemma; w.lemma + w.rc2.lemma
    w.lemma + w.rc.dep; w.lemma + w.rc2.dep; w.lemma + w.rc.lc.lemma; w.lemma + w.rc2.lc.lemma; w.lemma + w.rdeps
";

const RICH_ARGUMENT: &str = "
    path; tag-path; path + side; path + voice + p.coarse; path + w.pos; path + w.lemma; path + sense; path + p.pos
    path + children; path + w.lc.lemma; path + w.lc.lemma + sense; path + distance; path + p.head.lemma; path + w.head.lemma
    path + p.lc.lemma; path + last-role; tag-path + side + distance; sense; sense + w.lemma; sense + w.dep + side + voice
    sense + w.pos + side; sense + w.lc.lemma; w.lc.lemma + w.lemma; w.dep + w.lemma; w.dep + w.lc.lemma + p.coarse
    w.dep + side + voice + p.coarse; w.dep + w.lc2.lemma; w.dep + w.rc.dep + w.rc.pos; w.dep + w.ldeps; last-role + sense + side
";

/// For finding predicates, choosing senses, finding arguments, and labelling them.
pub fn templates(features: RoleFeatures) -> [String; 4] {
    let [predicate, _, argument, role] = PAPER.map(|templates| format!("{COMMON}{templates}\n"));
    match features {
        // With no features, the first class always wins, and that is the most frequent sense.
        RoleFeatures::Paper => [predicate, String::new(), argument, role],
        RoleFeatures::Rich => {
            let finding = RICH_ARGUMENT
                .replace("; path + last-role", "")
                .replace("; last-role + sense + side", "");
            [
                predicate + RICH_PREDICATE,
                RICH_SENSE.to_owned(),
                argument + &finding,
                role + RICH_ARGUMENT,
            ]
        }
    }
}
