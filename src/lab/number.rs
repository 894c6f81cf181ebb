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

fn read(cell: &str, decimal_mark: char, group_mark: char) -> Option<f64> {
    let cell = cell.replace('\u{2212}', "-");
    let (whole, fraction) = cell.split_once(decimal_mark).unwrap_or((&cell, ""));
    let groups: Vec<&str> =
        whole.split([group_mark, ' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’']).collect();
    if let [first, rest @ ..] = &groups[..]
        && !rest.is_empty()
    {
        let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let first = first.trim_start_matches(['+', '-']);
        let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
        if !leads || !rest.iter().all(|group| group.len() == 3 && digits(group)) {
            return None;
        }
    }
    let point = if cell.contains(decimal_mark) { "." } else { "" };
    finite(&format!("{}{point}{fraction}", groups.concat()))
}
