//! Functions of all the numbers in their ranges. Texts, flags and blanks there do not count.

use super::{Family, MANY};
use crate::workbook::expression::arithmetic;
use crate::workbook::operand::{Operand, Range, Shared};
use crate::workbook::syntax::Syntax;
use crate::workbook::term::{Rank, Term, Types, listed};
use crate::workbook::translator::Translator;
use crate::workbook::{Translated, refuse};
use crate::xlsx::Formula;
use crate::xlsx::address::Area;

pub(super) const ALL: &[Family] = &[
    ("SUM AVERAGE MIN MAX PRODUCT", 1, MANY, |translator, name, arguments| {
        Ok(Operand::Value(translator.numbers_of(arguments)?.folded(name)))
    }),
    ("COUNT COUNTA", 1, MANY, count),
    ("SUMPRODUCT", 1, MANY, sum_of_products),
    ("SUBTOTAL", 2, MANY, subtotal),
];

/// A longer range is declared once for all who use it.
const MOST_IN_PLACE: u64 = 12;

/// Expressions that each give a number or a list of them.
#[derive(Default)]
pub(in crate::workbook) struct Numbers {
    parts: Vec<Term>,
    /// Whether there is at least one number, whatever the inputs.
    is_sure: bool,
    has_lists: bool,
}

impl Numbers {
    pub fn of_list(list: Term) -> Self {
        Self { is_sure: list.types == Types::NUMBER, has_lists: true, parts: vec![list] }
    }

    pub fn list(&self) -> String {
        match (self.has_lists, &self.parts[..]) {
            (true, [only]) => only.to_string(),
            (true, parts) => format!("flatten({})", listed(parts)),
            (false, parts) => format!("[{}]", listed(parts)),
        }
    }

    /// `SUM`, `AVERAGE`, `MIN`, `MAX` or `PRODUCT`, with a spreadsheet's result for no numbers.
    pub fn folded(&self, name: &str) -> Term {
        let of_none = if name == "AVERAGE" { Term::error("#DIV/0!") } else { Term::number(0.0) };
        let result = Term::call(&name.to_lowercase(), &self.parts, Types::NUMBER);
        match self.parts.len() {
            0 => of_none,
            _ if self.is_sure || name == "SUM" => result,
            _ => Term::choice(&Term::call("count", &self.parts, Types::NUMBER), &result, &of_none),
        }
    }

    fn add(&mut self, term: Term) {
        if term.types == Types::NUMBER {
            self.is_sure = true;
            self.parts.push(term);
        } else if term.types.has(Types::NUMBER) {
            self.has_lists = true;
            let code = format!("[x for x in [{term}] if isnumber(x)]");
            self.parts.push(Term::new(code, Rank::Call, term.types));
        }
    }
}

impl Translator<'_> {
    pub fn numbers_of(&mut self, arguments: &[Syntax]) -> Translated<Numbers> {
        let mut numbers = Numbers::default();
        for argument in arguments {
            let operand = self.range(argument)?;
            let (rows, columns) = operand.shape();
            match operand {
                // A text or a flag counts if it is given directly.
                Operand::Value(term) if !term.types.is_mixed() => numbers.add(term.as_number()),
                Operand::Cells(_) if u64::from(rows) * u64::from(columns) > MOST_IN_PLACE => {
                    let list = self.share(&operand, Shared::Numbers, |this, name| {
                        let mut own = Numbers::default();
                        this.filled(&operand)?.into_iter().for_each(|term| own.add(term));
                        this.declare("FORMULA", name, &own.list());
                        let types = if own.is_sure { Types::NUMBER } else { Types::BLANK };
                        Ok(Term::new(name, Rank::Name, types))
                    })?;
                    numbers.is_sure |= list.types == Types::NUMBER;
                    numbers.has_lists = true;
                    numbers.parts.push(list);
                }
                _ => self.filled(&operand)?.into_iter().for_each(|term| numbers.add(term)),
            }
        }
        Ok(numbers)
    }

    /// Two lists, without the places at which either range has no number.
    pub fn pairs(&mut self, first: &Syntax, second: &Syntax) -> Translated<[String; 2]> {
        let (first, second) = (self.evaluate_array(first)?, self.evaluate_array(second)?);
        let (first, second) = (self.matrix(&first)?, self.matrix(&second)?);
        if first.terms.len() != second.terms.len() {
            return refuse("pairs two ranges of different sizes", "give both as many cells");
        }
        let mut pairs: Vec<_> = first.terms.iter().zip(&second.terms).collect();
        pairs.retain(|(a, b)| a.types.has(Types::NUMBER) && b.types.has(Types::NUMBER));
        if pairs.iter().all(|(a, b)| !Types::of([*a, *b]).is_mixed()) {
            let (first, second) = (pairs.iter().map(|it| it.0), pairs.iter().map(|it| it.1));
            return Ok([format!("[{}]", listed(first)), format!("[{}]", listed(second))]);
        }
        let all = listed(pairs.iter().map(|(a, b)| format!("[{a}, {b}]")));
        let all = self.named(Term::new(format!("[{all}]"), Rank::Call, Types::NUMBER));
        Ok([1, 2].map(|side| format!("[x[{side}] for x in {all} if all(isnumber(x))]")))
    }

    /// How many of the terms are numbers for `COUNT`, or are not blank for `COUNTA`.
    fn count_of(&mut self, name: &str, terms: &[Term]) -> Term {
        let (mut known, mut open) = (0.0, Vec::new());
        for term in terms {
            let counts = match name {
                "COUNT" => self.has_type(term, Types::NUMBER).typed(Types::NUMBER),
                _ => arithmetic("-", &Term::number(1.0), &self.has_type(term, Types::BLANK)),
            };
            match counts.known() {
                Some(count) => known += count,
                None => open.push(counts),
            }
        }
        open.push(Term::number(known));
        Term::call("sum", &open, Types::NUMBER)
    }
}

fn count(translator: &mut Translator, name: &str, arguments: &[Syntax]) -> Translated<Operand> {
    let mut terms = Vec::new();
    for argument in arguments {
        match translator.range(argument)? {
            Operand::Value(term) if term.rank == Rank::Literal => terms.push(term.as_number()),
            operand => terms.extend(translator.filled(&operand)?),
        }
    }
    Ok(Operand::Value(translator.count_of(name, &terms)))
}

fn sum_of_products(
    translator: &mut Translator,
    _: &str,
    arguments: &[Syntax],
) -> Translated<Operand> {
    let mut matrices = Vec::new();
    for argument in arguments {
        let operand = translator.evaluate_array(argument)?;
        matrices.push(translator.matrix(&operand)?);
    }
    if matrices.iter().any(|it| (it.rows, it.columns) != (matrices[0].rows, matrices[0].columns)) {
        return refuse(
            "gives SUMPRODUCT ranges of different shapes",
            "give them all the same shape",
        );
    }
    let mut products = Numbers::default();
    for at in 0..matrices[0].terms.len() {
        let factors = matrices.iter().map(|matrix| {
            translator.settled(matrix.terms[at].clone()).by_type(&mut |it| match it.types {
                Types::NUMBER => it,
                _ => Term::number(0.0),
            })
        });
        let product = factors.reduce(|product, factor| arithmetic("*", &product, &factor));
        product.into_iter().filter(|it| it.known() != Some(0.0)).for_each(|it| products.add(it));
    }
    Ok(Operand::Value(products.folded("SUM")))
}

/// Leaves out other subtotals, and from 101 on, hidden rows.
fn subtotal(translator: &mut Translator, _: &str, arguments: &[Syntax]) -> Translated<Operand> {
    const FUNCTIONS: &str = "AVERAGE COUNT COUNTA MAX MIN PRODUCT STDEV STDEVP SUM VAR VARP";
    let code = if let Syntax::Number(code) = arguments[0] { code as usize } else { 0 };
    let Some(name) = FUNCTIONS.split(' ').nth((code % 100).wrapping_sub(1)) else {
        return refuse("has a SUBTOTAL with no fixed function", "write its number, such as 9");
    };
    let mut terms = Vec::new();
    for operand in translator.evaluate_all(&arguments[1..])? {
        let Operand::Cells(Range { sheet, area }) = operand else {
            return refuse(
                "gives SUBTOTAL something other than a range",
                "use the function itself",
            );
        };
        let hidden = &translator.sheets[sheet].hidden_rows;
        if code < 100 && hidden.range(area.first.row..=area.last.row).next().is_some() {
            return refuse(
                "has a SUBTOTAL over hidden rows, which count only if no filter hid them",
                format!("show the rows, or use function {} to leave them out", code + 100),
            );
        }
        let counted = translator.sheets[sheet].within(area).filter(|(at, cell)| {
            let is_subtotal = matches!(&cell.formula, Some(Formula::Plain { text, .. })
                if text.to_uppercase().contains("SUBTOTAL("));
            !is_subtotal && !hidden.contains(&at.row)
        });
        for area in counted.map(|(at, _)| Area::between(at, at)).collect::<Vec<_>>() {
            terms.extend(translator.filled(&Operand::Cells(Range { sheet, area }))?);
        }
    }
    if name.starts_with("COUNT") {
        return Ok(Operand::Value(translator.count_of(name, &terms)));
    }
    let mut numbers = Numbers::default();
    terms.into_iter().for_each(|term| numbers.add(term));
    Ok(Operand::Value(match name.starts_with("STDEV") || name.starts_with("VAR") {
        true => Term::call(&name.to_lowercase(), &[numbers.list()], Types::NUMBER),
        false => numbers.folded(name),
    }))
}
