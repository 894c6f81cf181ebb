//! Numbers as spreadsheets in any country write them.

/// What a cell can mean, depending on the file's decimal mark.
#[derive(Clone, Copy)]
pub(super) struct Readings {
    pub with_point: Option<f64>,
    pub with_comma: Option<f64>,
}

impl Readings {
    pub fn of(cell: &str) -> Self {
        if !cell.contains('.')
            && let Some(whole) = finite(cell)
        {
            return Self { with_point: Some(whole), with_comma: Some(whole) };
        }
        Self { with_point: read(cell, '.', ','), with_comma: read(cell, ',', '.') }
    }
}

fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// `None` if the cell is no number when read with these marks.
fn read(cell: &str, decimal_mark: char, thousands_mark: char) -> Option<f64> {
    const MINUS_SIGN: char = '\u{2212}';
    let cell = cell.replace(MINUS_SIGN, "-");
    let (whole, fraction) = cell.split_once(decimal_mark).unwrap_or((&cell, ""));
    // Thousands are also set apart by several kinds of space, and in Switzerland by apostrophes.
    let separators = [thousands_mark, ' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];
    let groups: Vec<&str> = whole.split(separators).collect();
    if groups.len() > 1 && !are_thousands(groups[0], &groups[1..]) {
        return None;
    }
    let point = if cell.contains(decimal_mark) { "." } else { "" };
    finite(&format!("{}{point}{fraction}", groups.concat()))
}

/// Whether these groups are like those of -12,345,678: one to three digits, and then threes.
fn are_thousands(first: &str, rest: &[&str]) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = first.trim_start_matches(['+', '-']);
    (1..=3).contains(&first.len())
        && is_digits(first)
        && !first.starts_with('0')
        && rest.iter().all(|group| group.len() == 3 && is_digits(group))
}
