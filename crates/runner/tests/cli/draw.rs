use crate::{Desk, assert_has};

fn conllu(words: &[(&str, usize, &str)]) -> String {
    let line = |(id, (form, head, label)): (usize, &(&str, usize, &str))| {
        format!("{id}\t{form}\t_\t_\t_\t_\t{head}\t{label}\t_\t_\n")
    };
    (1..).zip(words).map(line).collect::<String>() + "\n"
}

/// A sentence with two errors, and then one of hostile words with errors too.
fn prepared() -> Desk {
    let desk = Desk::new();
    let mut plain = [
        ("Dogs", 2, "nsubj"),
        ("chase", 0, "root"),
        ("old", 4, "amod"),
        ("cars", 2, "obj"),
    ];
    let mut hostile = [
        ("</svg><script>", 0, "a&b"),
        (r"\input{x}", 1, "]},%"),
        ("&", 1, r"\\"),
        ("[$#^~_\x1b[2J", 2, "<i>"),
    ];
    desk.write(
        "gold",
        &format!("{}# sent_id = <b>%\n{}", conllu(&plain), conllu(&hostile)),
    );
    plain[2].1 = 2;
    plain[3].2 = "obl";
    hostile[0].1 = 2;
    hostile[1].1 = 0;
    desk.write(
        "parse",
        &format!("{}# sent_id = <b>%\n{}", conllu(&plain), conllu(&hostile)),
    );
    desk
}

#[test]
fn the_terminal_shows_arcs_and_marks_errors() {
    let desk = prepared();
    let expected = "Sentence 1
    ┌─▶ nsubj 2 → 1 Dogs
──┬─┼─▶ root  0 → 2 chase
  │ └─▶ amod  2 → 3 old   ✗ gold: amod 4
  └───▶ obl   2 → 4 cars   ✗ gold: obj 2

";
    assert_eq!(desk.run("draw parse --gold gold --sentence 1").0, expected);
    assert_eq!(desk.run("draw gold --gold gold --errors").0, "");
    assert_eq!(desk.run("draw test").0.matches("Sentence ").count(), 5);
    assert_eq!(
        desk.run("draw test -s 2-4,sample-test-009")
            .0
            .matches("Sentence ")
            .count(),
        4
    );
    assert_has(
        &desk.fail("draw gold -s 3"),
        "gold has 2 sentences, and none of them is `3`",
    );
    assert_has(&desk.fail("draw gold --gold test"), "the word is");
    assert_has(
        &desk.fail("draw gold -o gold"),
        "is an input of this command",
    );
}

#[test]
fn hostile_words_stay_text_in_every_drawing() {
    let desk = prepared();
    let [terminal, svg, tikz] = ["terminal", "svg", "tikz"]
        .map(|kind| desk.run(&format!("draw parse --gold gold --to {kind}")).0);
    assert!(
        [&terminal, &svg, &tikz]
            .iter()
            .all(|text| !text.contains('\x1b'))
    );
    assert_has(&terminal, "</svg><script>");
    assert_eq!(
        ["</svg>", "<script", "<i>", "<b>", "<path class=\"wrong\""]
            .map(|tag| svg.matches(tag).count()),
        [1, 0, 0, 0, 3]
    );
    assert_has(&tikz, r"{\textbackslash{}input\{x\}} \& {\symbol{38}} \&");
    assert_eq!(tikz.matches("edge below").count(), 4);
}

#[test]
#[ignore = "needs pdflatex"]
fn the_tikz_drawing_compiles() {
    let desk = prepared();
    desk.run("draw parse --gold gold -o trees.tex");
    // The mark for a control character is beyond pdflatex's fonts, as most scripts are.
    let preamble =
        r"\documentclass{article}\usepackage{tikz-dependency}\DeclareUnicodeCharacter{FFFD}{?}";
    desk.write(
        "paper.tex",
        &format!(r"{preamble}\begin{{document}}\input{{trees}}\end{{document}}"),
    );
    desk.compile_latex("paper.tex");
}

#[test]
#[ignore = "needs script, from util-linux"]
fn an_empty_no_color_leaves_the_colour_on() {
    let desk = Desk::new();
    desk.write("wrong", &desk.read("test").replace("\tdet\t", "\tobj\t"));
    let is_coloured = |value: &str| {
        desk.shell(&format!(
            "NO_COLOR={value} script --quiet --command \"'$0' draw wrong --gold test\" shown < /dev/null"
        ));
        assert_has(&desk.read("shown"), "Sentence");
        desk.read("shown").contains('\u{1b}')
    };
    assert!(is_coloured("") && !is_coloured("1"));
}
