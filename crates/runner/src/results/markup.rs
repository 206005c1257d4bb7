//! A finished table, and its forms in Markdown, LaTeX and plain text. All their text is escaped here, and only here.

use std::fmt::Write;

use crate::layout;

#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub text: String,
    pub bold: bool,
    pub italic: bool,
    /// A significance mark.
    pub mark: &'static str,
    /// Follows in smaller type.
    pub detail: String,
}

impl Entry {
    pub fn plain(text: String) -> Self {
        Self {
            text,
            ..Self::default()
        }
    }

    /// The text, and what follows it. With `closes_late`, the end of its style counts as following.
    fn render(
        &self,
        escape: fn(&str) -> String,
        [bold, italic, small]: [[&str; 2]; 3],
        closes_late: bool,
    ) -> [String; 2] {
        let style = [
            (self.bold, bold),
            (self.italic && !self.text.is_empty(), italic),
        ]
        .into_iter()
        .find(|&(is_on, _)| is_on);
        let [open, close] = style.map_or([""; 2], |(_, marks)| marks);
        let gap = if self.text.is_empty() { "" } else { " " };
        let detail = if self.detail.is_empty() {
            String::new()
        } else {
            format!("{gap}{}{}{}", small[0], escape(&self.detail), small[1])
        };
        let (early, late) = if closes_late {
            ("", close)
        } else {
            (close, "")
        };
        [
            format!("{open}{}{early}", escape(&self.text)),
            format!("{late}{}{detail}", escape(self.mark)),
        ]
    }

    /// The letters that follow its text.
    pub(super) fn tail_length(&self) -> usize {
        self.mark.chars().count()
            + self.detail.chars().count()
            + usize::from(!self.detail.is_empty())
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    /// A rule is drawn where it changes.
    pub section: usize,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
pub struct Sheet {
    pub title: String,
    /// For each column, the heading that it shares with its neighbours, and its own.
    pub headings: Vec<(String, String)>,
    /// So many columns at the start hold text, and the rest numbers.
    pub text_columns: usize,
    pub rows: Vec<Row>,
    pub notes: Vec<String>,
}

impl Sheet {
    /// The shared headings and the number of columns under each, if there are any.
    pub(super) fn spans(&self) -> Option<Vec<(&str, usize)>> {
        let spans = self
            .headings
            .chunk_by(|a, b| a.0 == b.0)
            .map(|span| (span[0].0.as_str(), span.len()));
        self.headings
            .iter()
            .any(|(shared, _)| !shared.is_empty())
            .then(|| spans.collect())
    }

    /// The entry of a column of numbers that has the most after its number. The others leave room for that, so that
    /// the decimals line up.
    pub(super) fn longest_tail(&self, column: usize) -> Option<&Entry> {
        let entries = self
            .rows
            .iter()
            .filter_map(|row| row.entries.get(column))
            .filter(|_| column >= self.text_columns);
        entries
            .filter(|entry| entry.tail_length() > 0)
            .max_by_key(|entry| entry.tail_length())
    }

    /// The rows for a font of fixed width.
    fn padded_rows(&self, escape: fn(&str) -> String, styles: [[&str; 2]; 3]) -> Vec<Vec<String>> {
        let halves = |row: &Row| {
            row.entries
                .iter()
                .map(|entry| entry.render(escape, styles, true))
                .collect()
        };
        let rows: Vec<Vec<[String; 2]>> = self.rows.iter().map(halves).collect();
        let width = |column: usize| {
            let tails = rows
                .iter()
                .filter_map(|row| row.get(column))
                .map(|[_, tail]| tail.chars().count());
            tails
                .max()
                .filter(|_| column >= self.text_columns)
                .unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.headings.len()).map(width).collect();
        let cell = |(column, [text, tail]): (usize, [String; 2])| {
            format!("{text}{tail:0$}", widths[column])
        };
        rows.into_iter()
            .map(|row| row.into_iter().enumerate().map(cell).collect())
            .collect()
    }

    /// Each row, and whether a rule stands above it.
    fn ruled_rows(&self) -> impl Iterator<Item = (bool, &[Entry])> {
        let starts_section =
            |index: usize| index > 0 && self.rows[index - 1].section != self.rows[index].section;
        self.rows
            .iter()
            .enumerate()
            .map(move |(index, row)| (starts_section(index), row.entries.as_slice()))
    }
}

fn escape_with(text: &str, special: impl Fn(char) -> Option<String>) -> String {
    let escape = |letter: char| {
        special(letter).unwrap_or_else(|| if letter.is_control() { ' ' } else { letter }.into())
    };
    text.chars().map(escape).collect()
}

pub(super) fn escape_plain(text: &str) -> String {
    escape_with(text, |_| None)
}

fn escape_markdown(text: &str) -> String {
    // Brackets and underscores stay readable where they can start no link and no emphasis.
    let has_links = text.contains("](") || text.contains("]:");
    let has_emphasis = text
        .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .any(|word| word.starts_with('_'));
    let is_special = |letter| {
        "\\`*|<>&~$#".contains(letter)
            || (has_links && letter == '[')
            || (has_emphasis && letter == '_')
    };
    escape_with(text, |letter| {
        is_special(letter).then(|| format!("\\{letter}"))
    })
}

pub fn escape_latex(text: &str) -> String {
    escape_with(text, |letter| {
        let command = match letter {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => return Some(format!("\\{letter}")),
            // After a line break these would be read as its options.
            '[' | '*' => return Some(format!("{{{letter}}}")),
            '\\' => r"\textbackslash{}",
            '~' => r"\textasciitilde{}",
            '^' => r"\textasciicircum{}",
            '<' => r"\textless{}",
            '>' => r"\textgreater{}",
            '|' => r"\textbar{}",
            '±' => r"$\pm$",
            '†' => r"$^\dagger$",
            '‡' => r"$^\ddagger$",
            '–' => "--",
            _ => return None,
        };
        Some(command.to_owned())
    })
}

pub fn markdown(sheet: &Sheet) -> String {
    let heading = |(shared, name): &(String, String)| {
        escape_markdown(&if shared.is_empty() {
            name.clone()
        } else {
            format!("{shared}: {name}")
        })
    };
    let mut rows = vec![sheet.headings.iter().map(heading).collect::<Vec<_>>()];
    rows.extend(sheet.padded_rows(escape_markdown, [["**"; 2], ["*"; 2], [""; 2]]));
    let text = format!(
        "## {}\n\n{}",
        escape_markdown(&sheet.title),
        layout::markdown(rows, sheet.text_columns)
    );
    sheet.notes.iter().fold(text + "\n", |text, note| {
        text + &escape_markdown(note) + "\n"
    })
}

/// Needs `\usepackage{booktabs}`. Its label is `tab:` and the name. A table that is too long for a page becomes several.
pub fn latex(sheet: &Sheet, name: &str) -> String {
    const ROWS_ON_A_PAGE: usize = 45;
    let label = format!("\\label{{tab:{}}}", name.replace(' ', "-"));
    let pages = sheet.rows.len().div_ceil(ROWS_ON_A_PAGE);
    if pages <= 1 {
        return latex_float(sheet, &label);
    }
    let part = |(number, rows): (usize, &[Row])| {
        let title = format!(
            "{} (part {number} of {pages})",
            sheet.title.trim_end_matches('.')
        );
        let notes = if number == pages {
            sheet.notes.clone()
        } else {
            Vec::new()
        };
        latex_float(
            &Sheet {
                title,
                notes,
                rows: rows.to_vec(),
                ..sheet.clone()
            },
            if number == 1 { &label } else { "" },
        )
    };
    (1..)
        .zip(sheet.rows.chunks(sheet.rows.len().div_ceil(pages)))
        .map(part)
        .collect()
}

fn latex_float(sheet: &Sheet, label: &str) -> String {
    let line = |cells: Vec<String>| format!("{} \\\\\n", cells.join(" & "));
    let alignment =
        "l".repeat(sheet.text_columns) + &"r".repeat(sheet.headings.len() - sheet.text_columns);
    let mut text = format!(
        "\\begin{{table*}}\n\\centering\\small\n\\begin{{tabular}}{{{alignment}}}\n\\toprule\n"
    );
    if let Some(spans) = sheet.spans() {
        text += &line(
            spans
                .iter()
                .map(|(name, width)| {
                    format!("\\multicolumn{{{width}}}{{c}}{{{}}}", escape_latex(name))
                })
                .collect(),
        );
        let mut last = 0;
        for (name, width) in spans {
            last += width;
            if !name.is_empty() {
                let _ = writeln!(text, "\\cmidrule(lr){{{}-{last}}}", last + 1 - width);
            }
        }
    }
    text += &line(
        sheet
            .headings
            .iter()
            .map(|(_, name)| escape_latex(name))
            .collect(),
    );
    text += "\\midrule\n";
    let render = |entry: &Entry| {
        entry.render(
            escape_latex,
            [
                ["\\textbf{", "}"],
                ["\\textit{", "}"],
                ["{\\scriptsize ", "}"],
            ],
            false,
        )
    };
    let rooms: Vec<_> = (0..sheet.headings.len())
        .map(|column| sheet.longest_tail(column).map(render))
        .collect();
    let cell = |(entry, room): (&Entry, &Option<[String; 2]>)| match (render(entry), room) {
        ([number, tail], Some([_, longest])) if tail != *longest => {
            format!("{number}\\rlap{{{tail}}}\\phantom{{{longest}}}")
        }
        (halves, _) => halves.concat(),
    };
    for (is_ruled, entries) in sheet.ruled_rows() {
        text += if is_ruled { "\\midrule\n" } else { "" };
        text += &line(entries.iter().zip(&rooms).map(cell).collect());
    }
    let caption = format!(
        "{}. {}",
        sheet.title.trim_end_matches('.'),
        sheet.notes.join(" ")
    );
    format!(
        "{text}\\bottomrule\n\\end{{tabular}}\n\\caption{{{}}}{label}\n\\end{{table*}}\n",
        escape_latex(&caption)
    )
}

/// For the terminal. A star stands for bold, and parentheses for italics.
pub fn plain(sheet: &Sheet) -> String {
    let mut rows: Vec<Vec<String>> = Vec::new();
    if let Some(spans) = sheet.spans() {
        rows.push(
            spans
                .into_iter()
                .flat_map(|(name, width)| {
                    (0..width).map(move |at| escape_plain(if at == 0 { name } else { "" }))
                })
                .collect(),
        );
    }
    rows.push(
        sheet
            .headings
            .iter()
            .map(|(_, name)| escape_plain(name))
            .collect(),
    );
    rows.extend(sheet.padded_rows(escape_plain, [["*", ""], ["(", ")"], [""; 2]]));
    let notes: String = sheet
        .notes
        .iter()
        .map(|note| format!("  {}\n", escape_plain(note)))
        .collect();
    format!(
        "{}\n{}{notes}",
        escape_plain(&sheet.title),
        layout::columns(&rows, sheet.text_columns)
    )
}
