//! Sums, counts and averages of the cells that meet criteria.

use super::aggregate::Numbers;
use super::{Family, MANY};
use crate::workbook::operand::Operand;
use crate::workbook::syntax::Syntax;
use crate::workbook::term::{Rank, Term, Types, listed};
use crate::workbook::translator::Translator;
use crate::workbook::{Translated, refuse};

pub(super) const ALL: &[Family] = &[
    ("SUMIF AVERAGEIF", 2, 3, |translator, name, arguments| {
        let values = arguments.get(2).filter(|it| !matches!(it, Syntax::Omitted));
        conditional(translator, name, Some(values.unwrap_or(&arguments[0])), &arguments[..2])
    }),
    ("SUMIFS AVERAGEIFS MINIFS MAXIFS", 3, MANY, |translator, name, arguments| {
        conditional(translator, name, Some(&arguments[0]), &arguments[1..])
    }),
    ("COUNTIF", 2, 2, |translator, name, arguments| conditional(translator, name, None, arguments)),
    ("COUNTIFS", 2, MANY, |translator, name, arguments| {
        conditional(translator, name, None, arguments)
    }),
    ("COUNTBLANK", 1, 1, |translator, _, arguments| {
        let range = translator.range(&arguments[0])?;
        let mask = translator.mask(std::slice::from_ref(&range), &[Term::text("")])?;
        Ok(Operand::Value(translator.count_in(&mask, &range)))
    }),
];

fn conditional(
    translator: &mut Translator,
    name: &str,
    values: Option<&Syntax>,
    conditions: &[Syntax],
) -> Translated<Operand> {
    let (conditions, []) = conditions.as_chunks() else {
        return refuse(format!("gives {name} a range with no criterion"), "add the criterion");
    };
    let (mut ranges, mut criteria) = (Vec::new(), Vec::new());
    for [range, criterion] in conditions {
        ranges.push(translator.range(range)?);
        criteria.push(translator.evaluate(criterion)?);
    }
    let shape = ranges[0].shape();
    let mut values = values.map(|it| translator.range(it)).transpose()?;
    if let Some(cells @ Operand::Cells(_)) = values.as_mut().filter(|_| name.ends_with("IF")) {
        // Only the first cell of SUMIF's last range matters.
        *cells = cells.part((0, 0), shape)?;
    }
    let used = translator.used_shape(&ranges[0]);
    if ranges
        .iter()
        .chain(&values)
        .any(|it| it.shape() != shape || translator.used_shape(it) != used)
    {
        return refuse(
            format!("gives {name} ranges of different shapes"),
            "give them all the same shape",
        );
    }
    translator.lift(&criteria, &mut |this, criteria| {
        let mask = this.mask(&ranges, criteria)?;
        let Some(values) = &values else { return Ok(this.count_in(&mask, &ranges[0])) };
        let value = this.pick(values, "at1")?;
        let filter = match value.types {
            Types::NUMBER => format!("{mask}[at1]"),
            types if types.has(Types::NUMBER) => format!("{mask}[at1] and isnumber({value})"),
            _ => "0".into(),
        };
        let code = format!("({value} for at1 in range(1, {}) if {filter})", used.0 * used.1);
        let chosen = Numbers::of_list(Term::new(code, Rank::Call, Types::BLANK));
        Ok(chosen.folded(name.trim_end_matches('S').trim_end_matches("IF")))
    })
}

impl Translator<'_> {
    /// A list with 1 for each place at which every range meets its criterion.
    fn mask(&mut self, ranges: &[Operand], criteria: &[Term]) -> Translated<Term> {
        let mut tests = Vec::new();
        for (range, criterion) in ranges.iter().zip(criteria) {
            let criterion = self.settled(criterion.clone()).as_result().as_key();
            tests.push(Term::call("meets", &[self.keys(range)?, criterion], Types::NUMBER));
        }
        let code = tests.iter().map(Term::to_string).collect::<Vec<_>>().join(" * ");
        Ok(self.named(Term::new(code, Rank::Product, Types::NUMBER)))
    }

    /// The blanks beyond the used shape count if the last place, which is then one of them, does.
    fn count_in(&self, mask: &Term, range: &Operand) -> Term {
        let size = |(rows, columns): (u32, u32)| u64::from(rows) * u64::from(columns);
        let (all, used) = (size(range.shape()), size(self.used_shape(range)));
        let mut parts = vec![mask.to_string()];
        if all > used {
            parts.push(format!("{} * {mask}[{used}]", all - used));
        }
        Term::new(format!("sum({})", listed(parts)), Rank::Call, Types::NUMBER)
    }
}
