//! Numbers as people, spreadsheets and Fortran write them.

/// A number with a decimal point and no grouping, such as `310.`, `0.172D-02` or `−4`. It may be `nan` or `inf`.
pub(crate) fn parse_plain(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(['D', 'd'], "e").replace(['−', '–'], "-").parse().ok())
}

/// The sign between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

/// What a cell is worth under each decimal mark.
#[derive(Debug, Clone, Copy)]
pub(super) struct Readings {
    pub with_point: Option<f64>,
    pub with_comma: Option<f64>,
}

impl Readings {
    pub fn of(cell: &str) -> Self {
        Self { with_point: parse_grouped(cell, '.', ','), with_comma: parse_grouped(cell, ',', '.') }
    }

    pub fn is_number(&self) -> bool {
        self.with_point.or(self.with_comma).is_some()
    }

    /// The mark that the cell proves, as `0,5` and `1,234.5` do and `1,500` does not.
    pub fn proves(&self) -> Option<DecimalMark> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        }
    }
}

fn parse_grouped(cell: &str, decimal: char, thousands: char) -> Option<f64> {
    let is_separator = |c: char| c == thousands || matches!(c, ' ' | '\'' | '’' | '\u{a0}' | '\u{202f}' | '\u{2009}');
    if decimal == '.' && !cell.contains(is_separator) {
        return parse_plain(cell);
    }
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    if fraction.contains(is_separator) || cell.ends_with(',') || cell.starts_with(',') {
        return None;
    }
    if let Some((first, rest)) = whole.trim_start_matches(['+', '-', '−']).split_once(is_separator) {
        let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
        if !leads || !rest.split(is_separator).all(|group| group.len() == 3 && digits(group)) {
            return None;
        }
    }
    parse_plain(&cell.replace(is_separator, "").replace(decimal, "."))
}
