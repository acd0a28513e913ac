//! Translates each cell once, on demand, and collects the declarations.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use hdps_xml::{Diagnostic, Element, Source, Span, limits, names};

use super::operand::{Operand, Range, Shared};
use super::syntax;
use super::term::{Rank, Term, Types};
use super::{HDPS, Refusal, Translated, refuse};
use crate::xlsx::address::{Address, Area};
use crate::xlsx::{Book, Cell, Formula, Sheet, Value};

/// A sheet's number and a place on it.
pub(super) type Place = (usize, Address);

pub(super) struct Translator<'a> {
    pub path: &'a Path,
    pub book: &'a Book<'a>,
    pub sheets: Vec<Sheet>,
    /// No sheet has anything beyond this place.
    pub extent: Address,
    pub context: Context,
    /// The cells that are translated, and the inputs.
    pub cells: HashMap<Place, Term>,
    /// The names that the user gave to formula cells.
    pub cell_names: HashMap<Place, String>,
    /// The defined names that are inputs but stand for no cell.
    pub constants: HashMap<usize, Operand>,
    /// Lists and functions that are declared once for all who use a range.
    pub shared: HashMap<(Range, Shared), Term>,
    pub declarations: Vec<Element>,
    arrays: HashMap<Place, Operand>,
    /// The formulas under way, and the same as a set.
    path_here: Vec<Place>,
    open: HashSet<Place>,
    taken_names: HashSet<String>,
    values_spent: u64,
    errors: Vec<Diagnostic>,
}

/// The formula that is being translated.
pub(super) struct Context {
    pub sheet: usize,
    /// The cell or cells that it fills.
    pub area: Area,
    /// Whether a range gives all its cells to an operator, and not only the one in line.
    pub in_array: bool,
    /// What `LET` has named, the innermost last.
    pub locals: Vec<(String, Operand)>,
    pub open_names: Vec<usize>,
    pub span: Span,
    stem: String,
    parts: HashMap<String, String>,
}

impl Context {
    /// `label` is what messages call the formula.
    pub fn new(path: &Path, (sheet, at): Place, label: &str, formula: &str) -> Self {
        let source = Source::new(path, format!("{label}: ={}", formula.replace('\n', " ")));
        Self {
            sheet,
            area: Area::between(at, at),
            in_array: false,
            locals: Vec::new(),
            open_names: Vec::new(),
            span: Span::new(&source, 0..label.len()),
            stem: label.into(),
            parts: HashMap::new(),
        }
    }
}

impl<'a> Translator<'a> {
    pub fn new(path: &'a Path, book: &'a Book, sheets: Vec<Sheet>) -> Self {
        let places = sheets.iter().flat_map(|sheet| sheet.cells.keys());
        let extent = places.fold(Address::default(), |far, at| Address {
            row: far.row.max(at.row),
            column: far.column.max(at.column),
        });
        Self {
            path,
            book,
            sheets,
            extent,
            context: Context::new(path, Place::default(), "", ""),
            cells: HashMap::new(),
            cell_names: HashMap::new(),
            constants: HashMap::new(),
            shared: HashMap::new(),
            declarations: Vec::new(),
            arrays: HashMap::new(),
            path_here: Vec::new(),
            open: HashSet::new(),
            taken_names: HashSet::new(),
            values_spent: 0,
            errors: Vec::new(),
        }
    }

    pub fn finish(self) -> Result<Vec<Element>, Vec<Diagnostic>> {
        if self.errors.is_empty() { Ok(self.declarations) } else { Err(self.errors) }
    }

    pub fn label(&self, sheet: usize, cells: impl std::fmt::Display) -> String {
        format!("{}!{cells}", self.book.sheets[sheet].name)
    }

    /// A cell's value. A formula that cannot be translated is reported, and stands for an error.
    pub fn cell(&mut self, place: Place) -> Translated<Term> {
        if let Some(term) = self.cells.get(&place) {
            return Ok(term.clone());
        }
        let Some(cell) = self.sheets[place.0].cells.get(&place.1) else { return Ok(Term::blank()) };
        let Some(formula) = cell.formula.clone() else { return Ok(constant(cell)) };
        if !self.open.insert(place) {
            return self.circle(place);
        }
        self.path_here.push(place);
        let term = stacker::maybe_grow(256 << 10, 4 << 20, || self.formula_cell(place, &formula));
        self.path_here.pop();
        self.open.remove(&place);
        self.cells.insert(place, term.clone());
        Ok(term)
    }

    fn circle(&self, place: Place) -> Translated<Term> {
        let members = self.path_here.iter().skip_while(|it| **it != place);
        let members: Vec<_> = members.take(12).map(|it| self.label(it.0, it.1)).collect();
        refuse(
            format!("closes a circular reference: {}", members.join(", ")),
            "solve for the value, or make one of these cells an input and iterate in the model",
        )
    }

    fn formula_cell(&mut self, place: Place, formula: &Formula) -> Term {
        let label = self.label(place.0, place.1);
        let context = match formula {
            Formula::Plain { text, written_at } if *written_at != place.1 => {
                Context::new(self.path, place, &label, &format!("{text}, filled from {written_at}"))
            }
            Formula::Plain { text, .. } | Formula::Array { text, .. } => {
                Context::new(self.path, place, &label, text)
            }
            Formula::DataTable => Context::new(self.path, place, &label, "TABLE()"),
        };
        let outer = std::mem::replace(&mut self.context, context);
        let result = self.result(place, formula).unwrap_or_else(|refusal| {
            self.report(&label, refusal);
            Term::error("#NAME?")
        });
        let given = self.cell_names.get(&place).filter(|_| !result.is_marked()).cloned();
        let name = given.unwrap_or_else(|| self.new_name(&label));
        self.declare("FORMULA", &name, &result.code);
        self.context = outer;
        Term::new(mention(&name), Rank::Name, result.types)
    }

    fn result(&mut self, (sheet, at): Place, formula: &Formula) -> Translated<Term> {
        let term = match formula {
            Formula::Plain { text, written_at } => {
                let operand = self.evaluate(&syntax::parse(text, *written_at, at)?)?;
                self.scalar(&operand)?
            }
            Formula::Array { text, area } => {
                (self.context.area, self.context.in_array) = (*area, true);
                if !self.arrays.contains_key(&(sheet, area.first)) {
                    let operand = self.evaluate(&syntax::parse(text, at, at)?)?;
                    let matrix = Operand::Array(self.matrix(&operand)?);
                    self.arrays.insert((sheet, area.first), matrix);
                }
                let matrix = self.matrix(&self.arrays[&(sheet, area.first)].clone())?;
                matrix.stretched(at.row - area.first.row, at.column - area.first.column)
            }
            Formula::DataTable => {
                return refuse(
                    "is part of a what-if data table",
                    "vary the inputs with an experiment, or copy the formula into each cell",
                );
            }
        };
        Ok(if term.types.has(Types::BLANK) { self.settled(term).as_result() } else { term })
    }

    pub fn report(&mut self, label: &str, Refusal { problem, hint }: Refusal) {
        // A formula that was filled down a column has the same problem in every cell.
        let alike = self.errors.iter().filter(|it| it.message.ends_with(&problem)).count();
        if alike < 3 && self.errors.len() < 100 {
            let error = Diagnostic::at(&self.context.span, format!("{label} {problem}"));
            self.errors.push(error.hint(hint));
        }
    }

    /// Counts the values that ranges have been spread into, since that can grow with the square of
    /// a sheet's size.
    pub fn spend(&mut self, values: u64) -> Translated<()> {
        self.values_spent = self.values_spent.saturating_add(values);
        if self.values_spent <= limits::ARRAY_SIZE.get() {
            return Ok(());
        }
        let refusal = limits::ARRAY_SIZE.exceeded("uses ranges whose size, with all before it,");
        refuse(refusal.message, refusal.hint.unwrap_or_default())
    }

    /// A name of the model's language, close to `wanted`, that nothing else has.
    pub fn new_name(&mut self, wanted: &str) -> String {
        let plain = wanted.chars().map(|c| if c.is_alphanumeric() { c } else { '_' });
        let mut stem = String::from_iter(plain);
        if !stem.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            stem.insert(0, '_');
        }
        let (mut name, mut count) = (stem.clone(), 1);
        while !self.taken_names.insert(names::fold(&name)) {
            count += 1;
            name = format!("{stem}_{count}");
        }
        name
    }

    pub fn declare(&mut self, kind: &str, name: &str, code: &str) -> &mut Element {
        let element = Element::new(HDPS, kind, &self.context.span);
        self.declarations.push_mut(element.with("NAME", name).with("IS", code))
    }

    /// The term as a name, so that it can be repeated but is calculated once.
    pub fn named(&mut self, term: Term) -> Term {
        if term.rank >= Rank::Name {
            return term;
        }
        let name = self.context.parts.get(&*term.code).cloned().unwrap_or_else(|| {
            let name = self.part_name();
            self.declare("FORMULA", &name, &term.code);
            self.context.parts.insert(term.to_string(), name.clone());
            name
        });
        Term::new(name, Rank::Name, term.types)
    }

    /// A new name for a part of the current formula.
    pub fn part_name(&mut self) -> String {
        self.new_name(&format!("{}_part{}", self.context.stem, self.context.parts.len() + 1))
    }

    /// The term in a form whose type can be tested.
    pub fn settled(&mut self, term: Term) -> Term {
        if term.types.is_mixed() { self.named(term) } else { term }
    }
}

fn constant(cell: &Cell) -> Term {
    match &cell.value {
        Value::Blank => Term::blank(),
        Value::Number(number) | Value::Date(number) => Term::number(*number),
        Value::Flag(flag) => Term::flag(*flag),
        Value::Text(text) => Term::text(text),
        Value::Error(name) => Term::error(name),
    }
}

/// A name as an expression writes it.
pub(super) fn mention(name: &str) -> String {
    const KEYWORDS: &str = "and or not mod lt le gt ge for in if true false";
    let is_keyword = KEYWORDS.split(' ').any(|it| it.eq_ignore_ascii_case(name));
    if is_keyword { format!("`{name}`") } else { name.into() }
}
