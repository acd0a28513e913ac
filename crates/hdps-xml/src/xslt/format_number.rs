//! `format-number()` and `xsl:decimal-format`.

use crate::{Diagnostic, Element};

/// The attributes of an `xsl:decimal-format`.
#[derive(Default)]
pub(super) struct DecimalFormat(Option<Element>);

impl DecimalFormat {
    pub fn of(declaration: &Element) -> Self {
        Self(Some(declaration.clone()))
    }

    fn word<'a>(&'a self, name: &str, usual: &'a str) -> &'a str {
        self.0.as_ref().and_then(|it| it.get(name)).unwrap_or(usual)
    }

    fn sign(&self, name: &str, usual: char) -> char {
        self.word(name, "").chars().next().unwrap_or(usual)
    }

    pub fn write(&self, number: f64, picture: &str) -> Result<String, Diagnostic> {
        if number.is_nan() {
            return Ok(self.word("NaN", "NaN").into());
        }
        let mut pictures =
            picture.split(self.sign("pattern-separator", ';')).map(|it| self.parts(it));
        let (prefix, digits, suffix) = pictures.next().flatten().ok_or_else(|| {
            Diagnostic::new(format!("`{picture}` is not a number's format"))
                .hint("write one such as `#,##0.00`")
        })?;
        let (minus, prefix, suffix) = match pictures.next().flatten().filter(|_| number < 0.0) {
            Some((prefix, _, suffix)) => (None, prefix, suffix),
            None => ((number < 0.0).then(|| self.sign("minus-sign", '-')), prefix, suffix),
        };
        let scales = [(self.sign("percent", '%'), 100.0), (self.sign("per-mille", '‰'), 1000.0)];
        let scale = scales
            .iter()
            .find(|it| prefix.contains(it.0) || suffix.contains(it.0))
            .map_or(1.0, |it| it.1);
        let size = number.abs() * scale;
        let digits = if size.is_finite() {
            self.digits(size, digits)
        } else {
            self.word("infinity", "Infinity").into()
        };
        Ok(minus.into_iter().collect::<String>() + prefix + &digits + suffix)
    }

    /// What stands before the digits, the digits, and what stands after them.
    fn parts<'a>(&self, picture: &'a str) -> Option<(&'a str, &'a str, &'a str)> {
        let digits = [self.sign("zero-digit", '0'), self.sign("digit", '#')];
        let active = [
            digits[0],
            digits[1],
            self.sign("decimal-separator", '.'),
            self.sign("grouping-separator", ','),
        ];
        let (prefix, rest) = picture.split_at(picture.find(active)?);
        let (middle, suffix) = rest.split_at(rest.len() - rest.trim_start_matches(active).len());
        middle.contains(digits).then_some((prefix, middle, suffix))
    }

    fn digits(&self, size: f64, picture: &str) -> String {
        let (zero, point, comma) = (
            self.sign("zero-digit", '0'),
            self.sign("decimal-separator", '.'),
            self.sign("grouping-separator", ','),
        );
        let (before, after) = picture.split_once(point).unwrap_or((picture, ""));
        let (least_whole, least_decimals) =
            (before.matches(zero).count(), after.matches(zero).count());
        let plain = format!("{size:.*}", after.chars().count().min(400));
        let (whole, decimals) = plain.split_once('.').unwrap_or((&plain, ""));
        let decimals = format!("{:0<1$}", decimals.trim_end_matches('0'), least_decimals.min(400));
        let least_whole = least_whole.clamp(usize::from(decimals.is_empty()), 400);
        let whole = format!("{:0>least_whole$}", whole.trim_start_matches('0'));
        let local = |digits: &str| {
            digits
                .bytes()
                .filter_map(|it| char::from_u32(zero as u32 + u32::from(it - b'0')))
                .collect::<String>()
        };
        let group = before.rsplit_once(comma).map_or(0, |it| it.1.chars().count());
        let whole = grouped(&local(&whole), &comma.to_string(), group);
        if decimals.is_empty() { whole } else { format!("{whole}{point}{}", local(&decimals)) }
    }
}

/// The digits in groups of `size` from the right. A size of 0 makes no groups.
pub(super) fn grouped(digits: &str, separator: &str, size: usize) -> String {
    let count = digits.chars().count();
    let mut out = String::new();
    for (at, digit) in digits.chars().enumerate() {
        if at > 0 && (count - at).is_multiple_of(size) {
            out.push_str(separator);
        }
        out.push(digit);
    }
    out
}
