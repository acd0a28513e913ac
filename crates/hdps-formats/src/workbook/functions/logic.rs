//! Choices, errors, tests of type, and joining texts.

use super::{Family, MANY};
use crate::workbook::operand::Operand;
use crate::workbook::syntax::Syntax;
use crate::workbook::term::{ERROR, Rank, Term, Types};
use crate::workbook::translator::Translator;
use crate::workbook::{Translated, refuse};

pub(super) const ALL: &[Family] = &[
    ("TRUE FALSE", 0, 0, |_, name, _| Ok(Operand::Value(Term::flag(name == "TRUE")))),
    ("IF", 2, 3, of_values),
    ("IFS CHOOSE", 2, MANY, of_values),
    ("SWITCH", 3, MANY, of_values),
    ("IFERROR IFNA", 2, 2, of_values),
    ("NOT N T VALUE ISERROR ISERR ISNA", 1, 1, of_values),
    ("ISBLANK ISNUMBER ISTEXT ISNONTEXT ISLOGICAL", 1, 1, of_values),
    ("CONCATENATE", 1, MANY, of_values),
    ("CONCAT", 1, MANY, concatenation),
    ("AND OR XOR", 1, MANY, connective),
    ("LET", 3, MANY, with_names),
];

fn of_values(translator: &mut Translator, name: &str, arguments: &[Syntax]) -> Translated<Operand> {
    let operands = translator.evaluate_all(arguments)?;
    translator.lift(&operands, &mut |this, values| Ok(this.logic(name, values)))
}

impl Translator<'_> {
    /// An argument that may be a range, also one that `IF` or `CHOOSE` picks among others.
    pub fn range(&mut self, syntax: &Syntax) -> Translated<Operand> {
        let Syntax::Call(name, arguments) = syntax else { return self.evaluate(syntax) };
        if self.context.in_array || arguments.len() < 2 || (name != "IF" && name != "CHOOSE") {
            return self.evaluate(syntax);
        }
        let mut operands = vec![self.evaluate(&arguments[0])?];
        if let Operand::Cells(_) = operands[0] {
            operands[0] = Operand::Value(self.scalar(&operands[0])?);
        }
        for argument in &arguments[1..] {
            operands.push(self.range(argument)?);
        }
        if operands[1..].iter().any(|it| it.shape() != operands[1].shape()) {
            let problem = format!("has {name} choose among ranges of different shapes");
            return refuse(problem, format!("move the {name} outside the function that uses them"));
        }
        self.context.in_array = true;
        let chosen = self.lift(&operands, &mut |this, values| Ok(this.logic(name, values)));
        self.context.in_array = false;
        chosen
    }

    fn logic(&mut self, name: &str, values: &[Term]) -> Term {
        let (first, rest) = (&values[0], &values[1..]);
        match name {
            "IF" => {
                Term::choice(&self.test(first), &rest[0], rest.get(1).unwrap_or(&Term::flag(false)))
            }
            "IFS" => {
                values.as_chunks().0.iter().rfold(Term::error("#N/A"), |later, [test, value]| {
                    Term::choice(&self.test(test), value, &later)
                })
            }
            "SWITCH" => {
                let (subject, (cases, default)) = (self.named(first.clone()), rest.as_chunks());
                let default = default.first().cloned().unwrap_or_else(|| Term::error("#N/A"));
                cases.iter().rfold(default, |later, [case, value]| {
                    Term::choice(&self.compare("=", &subject, case), value, &later)
                })
            }
            "CHOOSE" => {
                let (types, mut arguments) = (Types::of(rest), vec![self.number(first)]);
                arguments.extend(rest.iter().map(|it| it.among(types)));
                Term::call("choose", &arguments, types)
            }
            "IFERROR" => first.or_else(&rest[0]),
            "IFNA" => {
                let value = self.named(first.clone());
                Term::choice(&Term::call("exists", &[&value], Types::FLAG), &value, &rest[0])
            }
            "ISERROR" => is_error(first),
            "ISNA" => is_missing(first),
            "ISERR" => {
                let value = self.named(first.clone());
                Term::choice(&is_missing(&value), &Term::flag(false), &is_error(&value))
            }
            "NOT" => Term::call("not", &[self.test(first)], Types::FLAG),
            "VALUE" => self.number(first),
            "N" => self.settled(first.clone()).by_type(&mut |it| match it.types {
                Types::TEXT => Term::number(0.0),
                _ => it.as_number(),
            }),
            "T" => self.settled(first.clone()).by_type(&mut |it| match it.types {
                Types::TEXT => it,
                _ => Term::text(""),
            }),
            "CONCATENATE" => {
                let texts: Vec<Term> = values.iter().map(|it| self.text(it)).collect();
                Term::call("concat", &texts, Types::TEXT)
            }
            "ISBLANK" => self.has_type(first, Types::BLANK),
            "ISNUMBER" => self.has_type(first, Types::NUMBER),
            "ISLOGICAL" => self.has_type(first, Types::FLAG),
            "ISTEXT" => self.has_type(first, Types::TEXT),
            _ => Term::call("not", &[self.has_type(first, Types::TEXT)], Types::FLAG),
        }
    }

    /// False for an error, which has no type.
    pub fn has_type(&mut self, term: &Term, wanted: Types) -> Term {
        match term.rank {
            _ if !term.types.has(wanted) => Term::flag(false),
            Rank::Literal => Term::flag(true),
            _ => {
                let term = self.settled(term.clone());
                let fits = term.by_type(&mut |it| Term::flag(it.types == wanted));
                Term::choice(&is_error(&term), &Term::flag(false), &fits)
            }
        }
    }
}

fn is_error(term: &Term) -> Term {
    Term::comparison(format!("compare(iferror({term}, {ERROR}), {ERROR}) = 0"))
}

fn is_missing(term: &Term) -> Term {
    Term::new(format!("iferror(not exists({term}), 0)"), Rank::Call, Types::FLAG)
}

/// Texts and blanks in a range do not count, and every argument is calculated.
fn connective(
    translator: &mut Translator,
    name: &str,
    arguments: &[Syntax],
) -> Translated<Operand> {
    let neutral = Term::number(f64::from(name == "AND"));
    let mut tests = Vec::new();
    for argument in arguments {
        match translator.range(argument)? {
            Operand::Value(term) if !term.types.is_mixed() => tests.push(term.as_test()),
            operand => {
                let mut terms = translator.filled(&operand)?;
                terms.retain(|it| it.types.has(Types::NUMBER.or(Types::FLAG)));
                tests.extend(terms.into_iter().map(|term| {
                    translator.settled(term).by_type(&mut |it| match it.types {
                        Types::TEXT | Types::BLANK => neutral.clone(),
                        _ => it.as_test(),
                    })
                }));
            }
        }
    }
    Ok(Operand::Value(match name {
        _ if tests.is_empty() => Term::error("#VALUE!"),
        "AND" => Term::call("all", &tests, Types::FLAG),
        "OR" => Term::call("any", &tests, Types::FLAG),
        _ => Term::call("xor", &tests, Types::FLAG),
    }))
}

fn concatenation(
    translator: &mut Translator,
    _: &str,
    arguments: &[Syntax],
) -> Translated<Operand> {
    let mut terms = vec![Term::text("")];
    for argument in arguments {
        let operand = translator.evaluate_array(argument)?;
        terms.extend(translator.filled(&operand)?);
    }
    Ok(Operand::Value(translator.logic("CONCATENATE", &terms)))
}

fn with_names(translator: &mut Translator, _: &str, arguments: &[Syntax]) -> Translated<Operand> {
    let (definitions, [result]) = arguments.as_chunks() else {
        return refuse("has a LET with no result", "end it with a calculation");
    };
    let outer = translator.context.locals.len();
    for [name, value] in definitions {
        let Syntax::Name { name, .. } = name else {
            return refuse(
                "has a LET with a value where a name belongs",
                "write LET(name, value, result)",
            );
        };
        let value = match translator.evaluate_array(value)? {
            Operand::Value(term) => Operand::Value(translator.named(term)),
            other => other,
        };
        translator.context.locals.push((name.clone(), value));
    }
    let result = translator.evaluate_array(result);
    translator.context.locals.truncate(outer);
    result
}
