//! Numbers as people write them: `1 234,50 €`, `(1,200)`, `12%`.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

/// What a text means under each decimal mark. At least one of the two makes sense of it.
pub(crate) struct Reading {
    pub with_point: Option<f64>,
    pub with_comma: Option<f64>,
    pub currency: Option<&'static str>,
}

impl Reading {
    pub fn with(&self, decimal: Decimal) -> Option<f64> {
        if decimal == Decimal::Point { self.with_point } else { self.with_comma }
    }

    /// The decimal mark, if only one makes sense of the text.
    pub fn evidence(&self) -> Option<Decimal> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    }
}

/// Longer signs come before those that they contain.
const CURRENCIES: [&str; 40] = [
    "US$", "CA$", "AU$", "NZ$", "HK$", "R$", "C$", "A$", "$", "€", "£", "¥", "₹", "₩", "₽", "₺",
    "₪", "₴", "₫", "฿", "₱", "₦", "円", "元", "zł", "Kč", "kr.", "kr", "USD", "EUR", "GBP", "CHF",
    "JPY", "CNY", "CAD", "AUD", "INR", "SEK", "NOK", "DKK",
];

pub(crate) fn read(text: &str) -> Option<Reading> {
    if text.bytes().all(|it| it.is_ascii_digit()) {
        let whole = text.parse().ok().filter(|it: &f64| it.is_finite());
        return whole.map(|_| Reading { with_point: whole, with_comma: whole, currency: None });
    }
    let text: String = text.chars().map(plain).collect();
    let Parts { digits, is_negative, is_percent, currency } = take_apart(&text)?;
    let (digits, exponent) = match digits.split_once(['e', 'E']) {
        Some((digits, exponent)) => (digits, i32::from(exponent.parse::<i16>().ok()?)),
        None => (digits, 0),
    };
    // Moving the exponent makes 7% exactly the number that 0.07 is.
    let exponent = exponent - if is_percent { 2 } else { 0 };
    let has_exponent = text.contains(['e', 'E']) && currency.is_none();
    let with = |decimal: char, thousands: char| {
        let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
        let is_digits = |text: &str| text.bytes().all(|it| it.is_ascii_digit());
        let whole = match is_digits(whole) {
            true => whole.into(),
            false => ungrouped(whole, thousands).filter(|_| !has_exponent)?,
        };
        let sign = if is_negative { "-" } else { "" };
        let number: f64 = format!("{sign}{whole}.{fraction}e{exponent}").parse().ok()?;
        (is_digits(fraction) && number.is_finite()).then_some(number)
    };
    let (with_point, mut with_comma) = (with('.', ','), with(',', '.'));
    // Those who write dollars and pounds this way mean thousands by the comma.
    if with_point.is_some() && digits.contains(',') && text.contains(['$', '£', '¥']) {
        with_comma = None;
    }
    with_point.or(with_comma).map(|_| Reading { with_point, with_comma, currency })
}

fn plain(c: char) -> char {
    match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        '−' | '–' => '-',
        '’' => '\'',
        '￥' => '¥',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

#[derive(Default)]
struct Parts<'a> {
    digits: &'a str,
    is_negative: bool,
    is_percent: bool,
    currency: Option<&'static str>,
}

/// Takes off at most one sign, and one currency or per cent sign, in any order.
fn take_apart(text: &str) -> Option<Parts<'_>> {
    let (mut parts, mut signs, mut units) = (Parts { digits: text, ..Parts::default() }, 0, 0);
    while signs <= 1 && units <= 1 {
        let text = parts.digits.trim();
        let without = |affix: &str| text.strip_prefix(affix).or(text.strip_suffix(affix));
        let bracketed = text.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
        let is_bare = |c: Option<char>| c.is_some_and(|it| it.is_ascii_digit());
        parts.digits = if is_bare(text.chars().next()) && is_bare(text.chars().next_back()) {
            return Some(Parts { digits: text, ..parts });
        } else if let Some(rest) = bracketed.or(without("-")) {
            (parts.is_negative, signs) = (true, signs + 1);
            rest
        } else if let Some(rest) = text.strip_prefix('+') {
            signs += 1;
            rest
        } else if let Some(rest) = without("%") {
            (parts.is_percent, units) = (true, units + 1);
            rest
        } else if let Some(&sign) = CURRENCIES.iter().find(|it| without(it).is_some()) {
            (parts.currency, units) = (Some(sign), units + 1);
            without(sign)?
        } else {
            return Some(Parts { digits: text, ..parts });
        };
    }
    None
}

/// The digits of a whole number in groups of three, or in India's groups of two before the last.
fn ungrouped(whole: &str, thousands: char) -> Option<String> {
    let mark = whole.chars().find(|it| !it.is_ascii_digit())?;
    let sizes: Vec<usize> = whole.split(mark).map(str::len).collect();
    let [first, middle @ .., 3] = &sizes[..] else { return None };
    let is_grouped =
        [3, 2].iter().any(|size| (1..=*size).contains(first) && middle.iter().all(|it| it == size));
    let digits = whole.replace(mark, "");
    ([thousands, ' ', '\''].contains(&mark)
        && is_grouped
        && !whole.starts_with('0')
        && digits.bytes().all(|it| it.is_ascii_digit()))
    .then_some(digits)
}
