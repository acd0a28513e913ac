//! The spreadsheet functions. Most are the language's own, and need only their arguments converted.

mod aggregate;
mod conditional;
mod logic;
mod lookup;
mod shape;

use hdps_xml::names;

use super::operand::Operand;
use super::syntax::Syntax;
use super::term::{Term, Types};
use super::translator::Translator;
use super::{Translated, refuse};

/// Translates a call, given the function's name and arguments of a count that it takes.
type Translate = fn(&mut Translator, &str, &[Syntax]) -> Translated<Operand>;

/// Names, the least and the most arguments, and how they are translated.
type Family = (&'static str, usize, usize, Translate);

const MANY: usize = 255;

/// Signatures, each with the functions that have it. Before the arrow stand the arguments: `n` a
/// number, `r` a number as its 15 digits show it, `t` a text, `L` the numbers of a range, `P` the
/// numbers of a range that has a partner, and `*` the numbers of all further arguments. Those after
/// `|` may be left out.
const PLAIN: &[(&str, &str)] = &[
    (">n", "PI NA"),
    (
        "n>n",
        "ABS SIGN SQRT EXP LN LOG10 SIN COS TAN COT ASIN ACOS ATAN SINH COSH TANH ASINH ACOSH \
         ATANH ERF ERFC DEGREES RADIANS EVEN ODD GAMMALN FACT NORMSDIST NORMSINV NORM.S.INV",
    ),
    ("n|n>n", "LOG"),
    ("r>n", "INT"),
    ("r|n>n", "TRUNC"),
    ("rn>n", "ROUND ROUNDUP ROUNDDOWN FLOOR CEILING MROUND"),
    (
        "nn>n",
        "POWER MOD ATAN2 QUOTIENT PERMUT COMBIN \
         EFFECT NOMINAL NORM.S.DIST T.INV T.INV.2T CHISQ.INV",
    ),
    ("r|nn>n", "FLOOR.MATH CEILING.MATH"),
    (
        "nnn>n",
        "STANDARDIZE RRI SLN NORMINV NORM.INV LOGNORM.INV EXPON.DIST POISSON.DIST GAMMA.INV \
         BETA.INV T.DIST CHISQ.DIST CONFIDENCE.NORM TIME",
    ),
    ("nnnn>n", "SYD NORMDIST NORM.DIST LOGNORM.DIST WEIBULL.DIST BINOM.DIST GAMMA.DIST BETA.DIST"),
    ("nnn|nn>n", "FV PV PMT NPER"),
    ("nnn|nnn>n", "RATE"),
    ("nnnn|nn>n", "IPMT PPMT"),
    ("nnnn|n>n", "DDB DB"),
    ("nnnnnn>n", "CUMIPMT CUMPRINC"),
    ("n*>n", "NPV"),
    ("L|n>n", "IRR"),
    ("Lnn>n", "MIRR"),
    ("nPP>n", "XNPV FORECAST"),
    ("PP|n>n", "XIRR"),
    ("PP>n", "COVAR COVARIANCE.P COVARIANCE.S CORREL PEARSON RSQ SLOPE INTERCEPT"),
    ("Ln>n", "PERCENTILE PERCENTILE.INC PERCENTILE.EXC QUARTILE QUARTILE.INC SMALL LARGE"),
    ("nL|n>n", "RANK"),
    (
        "*>n",
        "SUMSQ GCD LCM MEDIAN MODE VAR VAR.S VAR.P VARP STDEV STDEV.S STDEV.P STDEVP DEVSQ AVEDEV \
         GEOMEAN HARMEAN",
    ),
    ("n>f", "ISEVEN ISODD"),
    ("n>n", "HOUR MINUTE SECOND"),
    ("t>n", "LEN"),
    ("t>t", "UPPER LOWER TRIM"),
    ("t|n>t", "LEFT RIGHT"),
    ("tnn>t", "MID"),
    ("tn>t", "REPT"),
    ("ttt>t", "SUBSTITUTE"),
    ("tt|n>n", "FIND SEARCH"),
    ("tt>f", "EXACT"),
];

/// The same for functions of the calendar, which count days from 1900.
const DATED: &[(&str, &str)] = &[
    ("nnn>n", "DATE"),
    ("n>n", "YEAR MONTH DAY ISOWEEKNUM"),
    ("n|n>n", "WEEKDAY"),
    ("nn>n", "EDATE EOMONTH DAYS"),
    ("nn|n>n", "DAYS360 YEARFRAC"),
    ("nn|L>n", "NETWORKDAYS WORKDAY"),
    ("nnt>n", "DATEDIF"),
    ("t>n", "DATEVALUE"),
    ("nt>t", "TEXT"),
];

/// Other names for the same function.
const SYNONYMS: [(&str, &str); 12] = [
    ("RANK.EQ", "RANK"),
    ("MODE.SNGL", "MODE"),
    ("FORECAST.LINEAR", "FORECAST"),
    ("GAMMALN.PRECISE", "GAMMALN"),
    ("POISSON", "POISSON.DIST"),
    ("BINOMDIST", "BINOM.DIST"),
    ("EXPONDIST", "EXPON.DIST"),
    ("WEIBULL", "WEIBULL.DIST"),
    ("GAMMADIST", "GAMMA.DIST"),
    ("GAMMAINV", "GAMMA.INV"),
    ("TINV", "T.INV.2T"),
    ("CONFIDENCE", "CONFIDENCE.NORM"),
];

fn families() -> impl Iterator<Item = &'static Family> {
    let topics = [logic::ALL, aggregate::ALL, conditional::ALL, lookup::ALL, shape::ALL];
    topics.into_iter().flatten()
}

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|it| it == name)
}

impl Translator<'_> {
    pub fn call(&mut self, name: &str, arguments: &[Syntax]) -> Translated<Operand> {
        let name = SYNONYMS.iter().find(|it| it.0 == name).map_or(name, |it| it.1);
        if let Some(&(_, least, most, translate)) = families().find(|it| is_among(name, it.0)) {
            check_count(name, arguments, least, most)?;
            return translate(self, name, arguments);
        }
        if self.book.counts_from_1904 && DATED.iter().any(|it| is_among(name, it.1)) {
            return refuse(
                format!("uses {name} in a workbook that counts days from 1904"),
                "change the workbook to the 1900 date system",
            );
        }
        match PLAIN.iter().chain(DATED).find(|it| is_among(name, it.1)) {
            Some((signature, _)) => self.plain_call(name, signature, arguments),
            None => refuse(format!("uses {name}, a function that is not supported"), advice(name)),
        }
    }

    fn plain_call(
        &mut self,
        name: &str,
        signature: &str,
        arguments: &[Syntax],
    ) -> Translated<Operand> {
        let (takes, gives) = signature.split_once('>').unwrap_or_default();
        let kinds = takes.replace('|', "").into_bytes();
        let most = if takes.ends_with('*') { MANY } else { kinds.len() };
        check_count(name, arguments, takes.find('|').unwrap_or(takes.len()), most)?;
        // An optional argument that is left out at the end takes its default.
        let given =
            arguments.iter().rposition(|it| !matches!(it, Syntax::Omitted)).map_or(0, |it| it + 1);
        let arguments = &arguments[..given.max(takes.find('|').unwrap_or(arguments.len()))];

        // The lists are the same for every member of an array of the other arguments.
        let (mut lists, mut values) = (Vec::new(), Vec::new());
        for (at, kind) in kinds.iter().enumerate().take(arguments.len()) {
            match kind {
                b'*' => lists.push(self.numbers_of(&arguments[at..])?.list()),
                b'L' => lists.push(self.numbers_of(&arguments[at..=at])?.list()),
                b'P' if lists.is_empty() => {
                    lists.extend(self.pairs(&arguments[at], &arguments[at + 1])?)
                }
                b'P' => {}
                _ => values.push(self.evaluate(&arguments[at])?),
            }
        }
        let types = match gives {
            "t" => Types::TEXT,
            "f" => Types::FLAG,
            _ => Types::NUMBER,
        };
        self.lift(&values, &mut |this, values| {
            let (mut lists, mut values) = (lists.iter(), values.iter());
            let argument = |kind: &u8| match kind {
                b'n' => values.next().map(|it| this.number(it).to_string()),
                b'r' => values.next().map(|it| format!("significant({})", this.number(it))),
                b't' => values.next().map(|it| this.text(it).to_string()),
                _ => lists.next().cloned(),
            };
            let arguments: Vec<String> = kinds.iter().map_while(argument).collect();
            Ok(Term::call(&name.to_lowercase(), &arguments, types))
        })
    }
}

fn check_count(name: &str, arguments: &[Syntax], least: usize, most: usize) -> Translated<()> {
    let hint = match most {
        _ if (least..=most).contains(&arguments.len()) => return Ok(()),
        MANY => format!("give it at least {least}"),
        _ if most == least => format!("give it {least}"),
        _ => format!("give it {least} to {most}"),
    };
    refuse(format!("gives {name} {} arguments, which is not supported", arguments.len()), hint)
}

fn advice(name: &str) -> String {
    match name {
        "RAND" | "RANDBETWEEN" | "RANDARRAY" => {
            "make the cell a named input, and draw its value in the model".into()
        }
        "NOW" | "TODAY" => "make the cell a named input, so that a run can be repeated".into(),
        "INDIRECT" => "choose among fixed cells with INDEX or CHOOSE".into(),
        _ => {
            let known = PLAIN.iter().chain(DATED).map(|it| it.1).chain(families().map(|it| it.0));
            match names::nearest(name, known.flat_map(|it| it.split(' '))) {
                Some(nearest) => {
                    format!("{nearest} is supported; docs/workbooks.md lists the rest")
                }
                None => {
                    "docs/workbooks.md lists those that are; or make the cell a named input".into()
                }
            }
        }
    }
}
