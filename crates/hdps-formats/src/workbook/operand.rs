//! What a part of a formula gives: one value, cells, or an array.

use std::rc::Rc;

use super::term::{ERROR, Rank, Term, Types, listed};
use super::translator::Translator;
use super::{Translated, refuse};
use crate::xlsx::address::{Address, Area, MOST_COLUMNS, MOST_ROWS};

#[derive(Clone)]
pub(super) enum Operand {
    Value(Term),
    /// Cells stay untranslated until they are needed, so that a range may hold its own formula.
    Cells(Range),
    Array(Rc<Matrix>),
    /// The same cells on several sheets.
    Stack(Vec<Range>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Range {
    pub sheet: usize,
    pub area: Area,
}

pub(super) struct Matrix {
    pub rows: u32,
    pub columns: u32,
    /// Row by row.
    pub terms: Vec<Term>,
}

/// The forms in which a range is declared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Shared {
    Keys,
    Picker,
    Numbers,
}

impl Matrix {
    pub fn of(
        rows: u32,
        columns: u32,
        mut term: impl FnMut(u32, u32) -> Translated<Term>,
    ) -> Translated<Rc<Self>> {
        let places = (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)));
        let terms = places.map(|(row, column)| term(row, column)).collect::<Translated<_>>()?;
        Ok(Rc::new(Self { rows, columns, terms }))
    }

    /// A single row or column repeats for ever. Anything else has #N/A beyond its edge.
    pub fn stretched(&self, row: u32, column: u32) -> Term {
        let row = if self.rows == 1 { 0 } else { row };
        let column = if self.columns == 1 { 0 } else { column };
        match row < self.rows && column < self.columns {
            true => self.terms[row as usize * self.columns as usize + column as usize].clone(),
            false => Term::error("#N/A"),
        }
    }
}

impl Operand {
    /// Its rows and columns.
    pub fn shape(&self) -> (u32, u32) {
        match self {
            Self::Cells(range) => (range.area.rows(), range.area.columns()),
            Self::Array(matrix) => (matrix.rows, matrix.columns),
            Self::Value(_) | Self::Stack(_) => (1, 1),
        }
    }

    /// The part of this `shape` that starts at a row and a column, counted from 0.
    pub fn part(&self, (row, column): (u32, u32), shape: (u32, u32)) -> Translated<Self> {
        match self {
            Self::Cells(Range { sheet, area }) => {
                let first =
                    Address { row: area.first.row + row, column: area.first.column + column };
                let last = Address {
                    row: (first.row + shape.0).min(MOST_ROWS) - 1,
                    column: (first.column + shape.1).min(MOST_COLUMNS) - 1,
                };
                Ok(Self::Cells(Range { sheet: *sheet, area: Area { first, last } }))
            }
            Self::Array(matrix) => {
                Matrix::of(shape.0, shape.1, |r, c| Ok(matrix.stretched(row + r, column + c)))
                    .map(Self::Array)
            }
            other => Ok(other.clone()),
        }
    }
}

impl Translator<'_> {
    /// The one value that a plain formula takes: from a range, the cell in its own row or column.
    pub fn scalar(&mut self, operand: &Operand) -> Translated<Term> {
        let Operand::Cells(Range { sheet, area }) = *operand else {
            return Ok(self.matrix(operand)?.stretched(0, 0));
        };
        let here = self.context.area.first;
        let at = Address {
            row: if area.rows() == 1 { area.first.row } else { here.row },
            column: if area.columns() == 1 { area.first.column } else { here.column },
        };
        if !area.contains(at) {
            return refuse(
                format!("uses the range {} where one value belongs", self.label(sheet, area)),
                "enter it as an array formula, or use SUMPRODUCT",
            );
        }
        self.cell((sheet, at))
    }

    /// Every value. A whole column or row ends with the first blank after the workbook's last cell.
    pub fn matrix(&mut self, operand: &Operand) -> Translated<Rc<Matrix>> {
        match operand {
            Operand::Value(term) => Matrix::of(1, 1, |_, _| Ok(term.clone())),
            Operand::Array(matrix) => Ok(matrix.clone()),
            Operand::Cells(Range { sheet, area }) => {
                let (used, (mut rows, mut columns)) = (self.used_shape(operand), operand.shape());
                if rows == MOST_ROWS {
                    rows = used.0;
                }
                if columns == MOST_COLUMNS {
                    columns = used.1;
                }
                self.spend(u64::from(rows) * u64::from(columns))?;
                let Address { row: top, column: left } = area.first;
                Matrix::of(rows, columns, |row, column| {
                    self.cell((*sheet, Address { row: top + row, column: left + column }))
                })
            }
            Operand::Stack(_) => refuse(
                "uses a range across several sheets where one sheet's belongs",
                "only SUM, AVERAGE and the like take such a range",
            ),
        }
    }

    /// A shape beyond which a range has only blanks, as its last row and column then have too.
    /// Ranges of the same shape are cut alike.
    pub fn used_shape(&self, operand: &Operand) -> (u32, u32) {
        let (rows, columns) = operand.shape();
        match operand {
            Operand::Cells(_) => {
                (rows.min(self.extent.row + 2), columns.min(self.extent.column + 2))
            }
            _ => (rows, columns),
        }
    }

    /// Applies `map` to one value of each operand, or across them where they count as arrays.
    pub fn lift(
        &mut self,
        operands: &[Operand],
        map: &mut dyn FnMut(&mut Self, &[Term]) -> Translated<Term>,
    ) -> Translated<Operand> {
        let mut matrices = Vec::new();
        for operand in operands {
            matrices.push(match operand {
                Operand::Cells(_) if !self.context.in_array => {
                    let value = Operand::Value(self.scalar(operand)?);
                    self.matrix(&value)?
                }
                _ => self.matrix(operand)?,
            });
        }
        let rows = matrices.iter().map(|it| it.rows).max().unwrap_or(1);
        let columns = matrices.iter().map(|it| it.columns).max().unwrap_or(1);
        if (rows, columns) == (1, 1) {
            let terms: Vec<Term> = matrices.iter().map(|it| it.stretched(0, 0)).collect();
            return map(self, &terms).map(Operand::Value);
        }
        self.spend(u64::from(rows) * u64::from(columns))?;
        let member = |row, column| {
            let terms = matrices.iter().map(|it| match it.terms.len() {
                1 => self.named(it.stretched(0, 0)),
                _ => it.stretched(row, column),
            });
            let terms: Vec<Term> = terms.collect();
            map(self, &terms)
        };
        Matrix::of(rows, columns, member).map(Operand::Array)
    }

    /// The values that are not blank for certain, row by row.
    pub fn filled(&mut self, operand: &Operand) -> Translated<Vec<Term>> {
        let ranges = match operand {
            Operand::Cells(range) => std::slice::from_ref(range),
            Operand::Stack(ranges) => ranges,
            _ => return Ok(self.matrix(operand)?.terms.clone()),
        };
        let mut terms = Vec::new();
        for Range { sheet, area } in ranges {
            let places: Vec<Address> = self.sheets[*sheet].within(*area).map(|it| it.0).collect();
            self.spend(places.len() as u64)?;
            for at in places {
                terms.push(self.cell((*sheet, at))?);
            }
        }
        Ok(terms)
    }

    /// A list to search in, up to the used shape. A blank is `[]`, and an error matches nothing.
    pub fn keys(&mut self, operand: &Operand) -> Translated<Term> {
        self.share(operand, Shared::Keys, |this, name| {
            let used = this.matrix(&operand.part((0, 0), this.used_shape(operand))?)?;
            let nothing = Term::new("[]", Rank::Literal, Types::TEXT);
            let error = Term::new(ERROR, Rank::Literal, Types::TEXT);
            let key =
                |term: &Term| this.settled(term.as_key()).with_blank_as(&nothing).or_else(&error);
            let code = format!("[{}]", listed(used.terms.iter().map(key)));
            this.declare("FORMULA", name, &code);
            Ok(Term::new(name, Rank::Name, Types::of(&used.terms)))
        })
    }

    /// The value at a position from 1 within the used shape, row by row. Other cells are not
    /// calculated for it, so their errors do not matter.
    pub fn pick(&mut self, operand: &Operand, position: &str) -> Translated<Term> {
        let picker = self.share(operand, Shared::Picker, |this, name| {
            let used = this.matrix(&operand.part((0, 0), this.used_shape(operand))?)?;
            // A term that is blank for certain is never calculated, but the position may be an error.
            let types = match Types::of(&used.terms) {
                Types::BLANK => Types::BLANK.or(Types::NUMBER),
                types => types,
            };
            let items = listed(used.terms.iter().map(|term| term.among(types)));
            if used.terms.iter().all(|term| term.rank == Rank::Literal) {
                this.declare("FORMULA", name, &format!("[{items}]"));
                return Ok(Term::new(name, Rank::Name, types));
            }
            // No defined name can be like this one, which is a cell's address.
            this.declare("FUNCTION", name, &format!("choose(at1, {items})")).set("TAKES", "at1");
            Ok(Term::new(name, Rank::Call, types))
        })?;
        let code = match picker.rank {
            Rank::Name => format!("{picker}[{position}]"),
            _ => format!("{picker}({position})"),
        };
        Ok(Term::new(code, Rank::Call, picker.types))
    }

    /// Has `declare` declare a form of the operand under a new name, once for each range.
    pub fn share(
        &mut self,
        operand: &Operand,
        form: Shared,
        declare: impl FnOnce(&mut Self, &str) -> Translated<Term>,
    ) -> Translated<Term> {
        let Operand::Cells(range) = operand else {
            let name = self.part_name();
            return declare(self, &name);
        };
        if let Some(term) = self.shared.get(&(*range, form)) {
            return Ok(term.clone());
        }
        let name = self.new_name(&self.label(range.sheet, range.area));
        let term = declare(self, &name)?;
        self.shared.insert((*range, form), term.clone());
        Ok(term)
    }
}
