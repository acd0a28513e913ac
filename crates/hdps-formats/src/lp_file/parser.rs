//! The sections of an LP file.

use std::cmp::Ordering;
use std::sync::Arc;

use hdps_xml::{Diagnostic, Source, Span};

use super::lexer::{self, Kind, Section, Token};
use crate::program::{Draft, LINEAR_ONLY, Row, as_bound};

type Parsed<T = ()> = Result<T, Diagnostic>;

pub(super) fn parse(source: &Arc<Source>) -> Parsed<Draft> {
    let tokens = lexer::tokens(&source.text);
    let mut parser = Parser { source, tokens, at: 0, draft: Draft::new(source) };
    parser.objective()?;
    let mut binaries = Vec::new();
    loop {
        let section = match parser.kind(0) {
            Kind::Section(_) if parser.draft.column_numbers.contains_key(parser.text()) => {
                let message = format!("`{}` is both a variable and a keyword", parser.text());
                return Err(parser.error(message).hint("rename the variable"));
            }
            Kind::Section(Section::End) => break,
            Kind::Section(Section::Objective { .. }) => {
                return Err(parser
                    .error("this starts a second objective")
                    .hint("keep one, or rename this variable"));
            }
            Kind::Section(section) => section,
            Kind::EndOfFile => {
                return Err(parser
                    .error("the file ends before END")
                    .hint("check that it was saved or copied whole"));
            }
            _ => return Err(parser.expected("`+`, `-` or SUBJECT TO")),
        };
        parser.at += 1;
        while !matches!(parser.kind(0), Kind::Section(_) | Kind::EndOfFile) {
            match section {
                Section::Rows => parser.row()?,
                Section::Bounds => parser.bound()?,
                Section::Lacking(what) => {
                    return Err(parser.error(format!("{what} cannot be read")).hint(LINEAR_ONLY));
                }
                _ => {
                    let column = parser.column()?;
                    parser.draft.program.columns[column].integer = true;
                    binaries.extend((section == Section::Binaries).then_some(column));
                }
            }
        }
    }
    parser.at += 1;
    if parser.kind(0) != Kind::EndOfFile {
        return Err(parser.error("the file goes on after END").hint("move END to the last line"));
    }
    for column in binaries {
        let column = &mut parser.draft.program.columns[column];
        (column.lower, column.upper) = (column.lower.max(0.0), column.upper.min(1.0));
    }
    Ok(parser.draft)
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    tokens: Vec<Token>,
    at: usize,
    draft: Draft,
}

impl<'a> Parser<'a> {
    fn kind(&self, ahead: usize) -> Kind {
        self.tokens.get(self.at + ahead).map_or(Kind::EndOfFile, |token| token.kind)
    }

    fn text(&self) -> &'a str {
        &self.source.text[self.tokens[self.at].range.clone()]
    }

    fn span(&self) -> Span {
        Span::new(self.source, self.tokens[self.at].range.clone())
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::at(&self.span(), message)
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        match self.kind(0) {
            Kind::Arrow => self.error("indicator constraints cannot be read").hint(LINEAR_ONLY),
            Kind::Product => self
                .error("quadratic terms and other products cannot be read")
                .hint(format!("{LINEAR_ONLY}; write a coefficient without `*`, as in 3 x")),
            Kind::EndOfFile => self
                .error(format!("expected {wanted}, but the file ends"))
                .hint("check that it was saved or copied whole"),
            _ => self.error(format!("expected {wanted}, found `{}`", self.text())).hint(
                "a constraint has the form `name: 3 x - 2.5 y <= 10`, and a bound `0 <= x <= 5`",
            ),
        }
    }

    fn is_at_label(&self) -> bool {
        matches!(self.kind(0), Kind::Name | Kind::Number(_)) && self.kind(1) == Kind::Colon
    }

    fn label(&mut self) -> Option<&'a str> {
        let label = self.is_at_label().then(|| self.text());
        self.at += if label.is_some() { 2 } else { 0 };
        label
    }

    fn column(&mut self) -> Parsed<usize> {
        if self.kind(0) != Kind::Name {
            return Err(self.expected("a variable"));
        }
        let (name, span) = (self.text(), self.span());
        if name.starts_with([',', ';'])
            || !name.starts_with(|c: char| c.is_alphanumeric() || c.is_ascii())
        {
            return Err(self.expected("a variable"));
        }
        self.at += 1;
        Ok(self.draft.column(name, || span))
    }

    fn sign(&mut self) -> Option<f64> {
        let mut product = None;
        while let Kind::Sign(sign) = self.kind(0) {
            product = Some(product.unwrap_or(1.0) * sign);
            self.at += 1;
        }
        product
    }

    fn number(&mut self) -> Parsed<f64> {
        let sign = self.sign().unwrap_or(1.0);
        let Kind::Number(number) = self.kind(0) else { return Err(self.expected("a number")) };
        self.at += 1;
        Ok(as_bound(sign * number))
    }

    fn comparison(&mut self) -> Option<Ordering> {
        let Kind::Comparison(comparison) = self.kind(0) else { return None };
        self.at += 1;
        Some(comparison)
    }

    /// A limit that stands before what it limits, as the `0 <=` of `0 <= x`.
    fn limit_before(&mut self) -> Option<(Ordering, f64)> {
        let start = self.at;
        self.sign();
        let limits = matches!((self.kind(0), self.kind(1)), (Kind::Number(_), Kind::Comparison(_)));
        self.at = start;
        let number = limits.then(|| self.number().ok())??;
        Some((self.comparison()?.reverse(), number))
    }

    /// The limits before and after something, as its lower and upper bounds.
    fn limits(&mut self, before: Option<(Ordering, f64)>) -> Parsed<(Option<f64>, Option<f64>)> {
        let span = self.span();
        let after = match self.comparison() {
            Some(comparison) => Some((comparison, self.number()?)),
            None if before.is_none() => return Err(self.expected("`<=`, `>=` or `=`")),
            None => None,
        };
        let side = |unless: Ordering| {
            let mut limits = before.into_iter().chain(after).filter(|it| it.0 != unless);
            match (limits.next(), limits.next()) {
                (limit, None) => Ok(limit.map(|it| it.1)),
                _ => Err(Diagnostic::at(&span, "these two comparisons limit the same side")
                    .hint("write a range as 1 <= x <= 5")),
            }
        };
        Ok((side(Ordering::Less)?, side(Ordering::Greater)?))
    }

    /// Terms, each column once, and a constant.
    fn sum(&mut self) -> Parsed<(Vec<(usize, f64)>, f64)> {
        let (mut terms, mut constant) = (Vec::new(), 0.0);
        let (span, start) = (self.span(), self.at);
        loop {
            let opens = self.at == start && matches!(self.kind(0), Kind::Name | Kind::Number(_));
            let Some(mut factor) = self.sign().or(opens.then_some(1.0)) else { break };
            if let Kind::Number(number) = self.kind(0) {
                self.at += 1;
                factor *= number;
                if self.kind(0) != Kind::Name || self.is_at_label() {
                    constant += factor;
                    continue;
                }
            }
            terms.push((self.column()?, factor));
        }
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        if !terms.iter().map(|term| term.1).chain([constant]).all(f64::is_finite) {
            return Err(Diagnostic::at(&span, "a coefficient cannot be infinite")
                .hint("give a finite number"));
        }
        Ok((terms, constant))
    }

    fn objective(&mut self) -> Parsed {
        let Kind::Section(Section::Objective { maximize }) = self.kind(0) else {
            return Err(self.error("an LP file starts with MAXIMIZE or MINIMIZE").hint(
                "hdps reads the CPLEX LP format; for lp_solve's or another, save the model as MPS",
            ));
        };
        self.draft.objective_span = self.span();
        self.at += 1;
        if self.source.text[self.tokens[self.at].range.start..].starts_with("multi-objectives") {
            return Err(self.error("multi-objectives cannot be read").hint("keep one objective"));
        }
        self.label();
        let (terms, constant) = self.sum()?;
        let program = &mut self.draft.program;
        (program.maximize, program.constant) = (maximize, constant);
        terms.into_iter().for_each(|(column, cost)| program.columns[column].cost = cost);
        Ok(())
    }

    fn row(&mut self) -> Parsed {
        self.draft.row_spans.push(self.span());
        let name =
            self.label().map_or_else(|| format!("R{}", self.draft.row_spans.len()), String::from);
        let (start, mut before) = (self.at, self.limit_before());
        // In `0 <= 5`, as an empty row is written, the first number is the row itself.
        if before.is_some() && self.number().is_ok() && self.tokens[self.at].starts_line {
            before = None;
        }
        self.at = start;
        if before.is_some() {
            self.limit_before();
        }
        let (terms, constant) = self.sum()?;
        let (lower, upper) = self.limits(before)?;
        if !self.tokens[self.at].starts_line && !self.is_at_label() {
            return Err(self.expected("the end of the constraint, as its right side is one number"));
        }
        let (lower, upper) = (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY));
        self.draft.program.rows.push(Row {
            name,
            lower: lower - constant,
            upper: upper - constant,
            terms,
        });
        Ok(())
    }

    fn bound(&mut self) -> Parsed {
        let before = self.limit_before();
        let column = self.column()?;
        let (lower, upper) = if before.is_none() && self.text().eq_ignore_ascii_case("free") {
            self.at += 1;
            (Some(f64::NEG_INFINITY), Some(f64::INFINITY))
        } else {
            self.limits(before)?
        };
        let column = &mut self.draft.program.columns[column];
        (column.lower, column.upper) =
            (lower.unwrap_or(column.lower), upper.unwrap_or(column.upper));
        Ok(())
    }
}
