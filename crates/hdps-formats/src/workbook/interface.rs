//! Defined names as the definition's inputs and outputs.

use hdps_xml::{Element, names};

use super::operand::{Matrix, Operand, Range};
use super::syntax::{self, Syntax};
use super::term::{Rank, Term, Types, listed};
use super::translator::{Context, Place, Translator, mention};
use super::{HDPS, Translated};
use crate::xlsx::Value;
use crate::xlsx::address::{Address, Area, MOST_COLUMNS, MOST_ROWS};

#[derive(Default)]
pub(super) struct Interface {
    pub connectors: Vec<Element>,
    pub recorded: Vec<String>,
    pub has_outputs: bool,
    /// The sizes for which a set has been declared, each with its name.
    sets: Vec<(u32, String)>,
}

/// A defined name that the model shows.
struct Exposed {
    index: usize,
    name: String,
    meaning: Meaning,
}

enum Meaning {
    Cells(Range),
    /// Such as `=0.2` or `={1,2,3}`.
    Constant(Syntax),
    Formula,
}

impl Translator<'_> {
    /// Declares the inputs and the outputs, and all that the outputs depend on.
    pub fn expose_names(&mut self) -> Interface {
        let mut interface = Interface::default();
        let mut all: Vec<Exposed> =
            (0..self.book.names.len()).filter_map(|it| self.exposed(it)).collect();
        // Where names overlap, the smaller is the input and the larger follows it.
        all.sort_by_key(|it| match it.meaning {
            Meaning::Cells(Range { sheet, area }) => {
                (area.rows() as u64 * area.columns() as u64, sheet, area.first)
            }
            _ => (0, 0, Address::default()),
        });
        let mut outputs = Vec::new();
        for exposed in all {
            self.enter(&exposed);
            match self.input(&exposed, &mut interface) {
                Ok(true) => {}
                Ok(false) => outputs.push(exposed),
                Err(refusal) => self.report(&format!("`{}`", exposed.name), refusal),
            }
        }
        for exposed in &outputs {
            if let Some(place) = self.formula_place(exposed) {
                self.cell_names.entry(place).or_insert_with(|| exposed.name.clone());
            }
        }
        for exposed in &outputs {
            self.enter(exposed);
            match self.output(exposed, &mut interface) {
                // Charts and lists use names with formulas that no cell needs.
                Err(_) if matches!(exposed.meaning, Meaning::Formula) => {}
                Err(refusal) => self.report(&format!("`{}`", exposed.name), refusal),
                Ok(()) => {}
            }
        }
        if !interface.has_outputs {
            self.expose_every_formula(&mut interface);
        }
        interface
    }

    fn exposed(&mut self, index: usize) -> Option<Exposed> {
        let defined = &self.book.names[index];
        if defined.is_hidden || defined.name.starts_with("_xl") {
            return None;
        }
        let syntax =
            syntax::parse(&defined.formula, Address::default(), Address::default()).ok()?;
        let meaning = match syntax {
            _ if depends_on_place(&syntax) => return None,
            _ if is_constant(&syntax) => Meaning::Constant(syntax),
            _ if is_reference(&syntax) => match self.evaluate(&syntax).ok()? {
                Operand::Cells(Range { area, .. })
                    if area.rows() == MOST_ROWS || area.columns() == MOST_COLUMNS =>
                {
                    return None;
                }
                Operand::Cells(range) => Meaning::Cells(range),
                _ => return None,
            },
            _ => Meaning::Formula,
        };
        let namesakes = self.book.names.iter().filter(|it| names::same(&it.name, &defined.name));
        let name = match defined.sheet.filter(|_| namesakes.count() > 1) {
            Some(sheet) => self.label(sheet, &defined.name),
            None => defined.name.clone(),
        };
        Some(Exposed { index, name: self.new_name(&name), meaning })
    }

    fn enter(&mut self, exposed: &Exposed) {
        let defined = &self.book.names[exposed.index];
        let place = (defined.sheet.unwrap_or(0), Address::default());
        self.context = Context::new(self.path, place, &defined.name, &defined.formula);
    }

    /// Declares a parameter, if the name stands only for constants that no other input has.
    fn input(&mut self, exposed: &Exposed, interface: &mut Interface) -> Translated<bool> {
        let operand = match &exposed.meaning {
            Meaning::Formula => return Ok(false),
            Meaning::Constant(syntax) => self.evaluate(syntax)?,
            Meaning::Cells(range) => {
                let is_taken = |at: &Place| at.0 == range.sheet && range.area.contains(at.1);
                let mut cells = self.sheets[range.sheet].within(range.area);
                if cells.any(|(_, it)| it.formula.is_some() || matches!(it.value, Value::Error(_)))
                    || self.cells.keys().any(is_taken)
                {
                    return Ok(false);
                }
                Operand::Cells(*range)
            }
        };
        let values = self.matrix(&operand)?;
        let name = mention(&exposed.name);
        let members = Matrix::of(values.rows, values.columns, |row, column| {
            let code = match (values.rows, values.columns) {
                (1, 1) => name.clone(),
                (1, _) | (_, 1) => format!("{name}[{}]", row + column + 1),
                _ => format!("{name}[{}, {}]", row + 1, column + 1),
            };
            let types = match values.stretched(row, column).types {
                Types::BLANK => Types::BLANK.or(Types::NUMBER).or(Types::TEXT),
                types => types,
            };
            Ok(Term::new(code, Rank::Name, types))
        })?;
        match operand {
            Operand::Cells(range) => self.inputs_at(range, &members),
            _ => drop(self.constants.insert(exposed.index, Operand::Array(members))),
        }
        self.declare_array("PARAMETER", &exposed.name, &values, interface);
        self.describe(exposed);
        self.connect(&exposed.name, "IN", interface);
        if values.terms.len() == 1 && values.terms[0].known().is_some() {
            interface.recorded.push(name);
        }
        Ok(true)
    }

    fn inputs_at(&mut self, Range { sheet, area }: Range, members: &Matrix) {
        let columns = area.first.column..=area.last.column;
        let rows = area.first.row..=area.last.row;
        let places =
            rows.flat_map(|row| columns.clone().map(move |column| Address { row, column }));
        for (at, term) in places.zip(&members.terms) {
            self.cells.insert((sheet, at), term.clone());
            // A blank input may be set, so ranges must not skip it.
            self.sheets[sheet].cells.entry(at).or_default();
        }
        self.extent = Area::between(self.extent, area.last).last;
    }

    /// The cell, if the name stands for just one, which has a formula.
    fn formula_place(&self, exposed: &Exposed) -> Option<Place> {
        let Meaning::Cells(Range { sheet, area }) = exposed.meaning else { return None };
        let cell = self.sheets[sheet].cells.get(&area.first)?;
        (area.first == area.last && cell.formula.is_some()).then_some((sheet, area.first))
    }

    fn output(&mut self, exposed: &Exposed, interface: &mut Interface) -> Translated<()> {
        let operand = self.defined_name(exposed.index)?;
        let has_formula = match exposed.meaning {
            Meaning::Cells(Range { sheet, area }) => {
                self.sheets[sheet].within(area).any(|(_, cell)| cell.formula.is_some())
            }
            _ => true,
        };
        self.show(&exposed.name, &operand, has_formula, interface)?;
        self.describe(exposed);
        Ok(())
    }

    /// With no named formula, every formula is an output under its address.
    fn expose_every_formula(&mut self, interface: &mut Interface) {
        let mut outputs = Vec::new();
        for sheet in 0..self.sheets.len() {
            let cells = self.sheets[sheet].cells.iter().filter(|(_, cell)| cell.formula.is_some());
            for at in cells.map(|(at, _)| *at).collect::<Vec<_>>() {
                let name = self.new_name(&self.label(sheet, at));
                self.cell_names.insert((sheet, at), name.clone());
                outputs.push((name, Range { sheet, area: Area::between(at, at) }));
            }
        }
        for (name, cell) in outputs {
            if let Err(refusal) = self.show(&name, &Operand::Cells(cell), true, interface) {
                return self.report(&name, refusal);
            }
        }
    }

    fn show(
        &mut self,
        name: &str,
        operand: &Operand,
        is_result: bool,
        interface: &mut Interface,
    ) -> Translated<()> {
        let values = self.matrix(operand)?;
        // A cell's own formula usually has the name already.
        if *values.terms[0].code != mention(name) {
            let shown = |row, column| Ok(self.settled(values.stretched(row, column)).as_output());
            let shown = Matrix::of(values.rows, values.columns, shown)?;
            self.declare_array("FORMULA", name, &shown, interface);
        }
        self.connect(name, "OUT", interface);
        interface.has_outputs |= is_result;
        interface.recorded.extend(is_result.then(|| mention(name)));
        Ok(())
    }

    /// Gives a declaration the comment on its name.
    fn describe(&mut self, exposed: &Exposed) {
        let Some(doc) = &self.book.names[exposed.index].comment else { return };
        if let Some(it) =
            self.declarations.iter_mut().rfind(|it| it.get("NAME") == Some(&exposed.name))
        {
            it.set("DOC", doc);
        }
    }

    /// A row or a column is a list, and anything larger a list of rows.
    fn declare_array(
        &mut self,
        kind: &str,
        name: &str,
        values: &Matrix,
        interface: &mut Interface,
    ) {
        let list = |terms: &[Term]| format!("[{}]", listed(terms));
        let (code, sizes) = match (values.rows, values.columns) {
            (1, 1) => (values.terms[0].to_string(), vec![]),
            (1, size) | (size, 1) => (list(&values.terms), vec![size]),
            (rows, columns) => {
                let lines = values.terms.chunks(columns as usize).map(list);
                (format!("[{}]", listed(lines)), vec![rows, columns])
            }
        };
        let over: Vec<String> =
            sizes.into_iter().map(|size| self.set_of(size, interface)).collect();
        let element = self.declare(kind, name, &code);
        if !over.is_empty() {
            element.set("OVER", over.join(", "));
        }
    }

    /// A set of that size, so that a value of another size is refused.
    fn set_of(&mut self, size: u32, interface: &mut Interface) -> String {
        if let Some((_, name)) = interface.sets.iter().find(|it| it.0 == size) {
            return name.clone();
        }
        let name = self.new_name(&format!("Cells_{size}"));
        let set = Element::new(HDPS, "SET", &self.context.span).with("NAME", &name);
        self.declarations.push(set.with("SIZE", size.to_string()));
        interface.sets.push((size, name.clone()));
        name
    }

    fn connect(&self, name: &str, direction: &str, interface: &mut Interface) {
        let connector = Element::new(HDPS, "CONNECTOR", &self.context.span).with("NAME", name);
        interface.connectors.push(connector.with("DIRECTION", direction));
    }
}

fn is_constant(syntax: &Syntax) -> bool {
    match syntax {
        Syntax::Number(_) | Syntax::Text(_) | Syntax::Flag(_) => true,
        Syntax::Negate(operand) | Syntax::Percent(operand) => is_constant(operand),
        Syntax::Array(rows) => rows.iter().flatten().all(is_constant),
        _ => false,
    }
}

fn is_reference(syntax: &Syntax) -> bool {
    match syntax {
        Syntax::Cells { .. } | Syntax::TablePart { .. } | Syntax::Error(_) => true,
        Syntax::Run(first, rest) => {
            is_reference(first) && rest.iter().all(|it| it.0 == ":" && is_reference(&it.1))
        }
        _ => false,
    }
}

/// Whether a name means something else in each cell that uses it.
fn depends_on_place(syntax: &Syntax) -> bool {
    match syntax {
        Syntax::Cells { is_relative, .. } => *is_relative,
        Syntax::TablePart { part, .. } => part.contains("#This Row"),
        Syntax::Negate(operand) | Syntax::Percent(operand) => depends_on_place(operand),
        Syntax::Run(first, rest) => {
            depends_on_place(first) || rest.iter().any(|it| depends_on_place(&it.1))
        }
        Syntax::Call(name, arguments) => {
            (arguments.is_empty() && (name == "ROW" || name == "COLUMN"))
                || arguments.iter().any(depends_on_place)
        }
        _ => false,
    }
}
