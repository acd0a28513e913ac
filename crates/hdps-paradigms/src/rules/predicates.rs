//! The predicates of a definition: the names that its facts and consequences use.

use hdps_expr::syntax::{self, Form, Syntax};
use hdps_xml::{Attribute, Diagnostic, Element, Span, names};
use rustc_hash::FxHashMap;

use super::NAMESPACE;
use super::aggregate::is_variable;
use super::engine::Predicate;

pub struct Signature {
    pub name: String,
    pub arity: usize,
    /// Whether a `FACT` or an `ASSERT` gives it base facts.
    pub is_stated: bool,
    pub first_use: Span,
}

#[derive(Default)]
pub struct Predicates {
    pub all: Vec<Signature>,
    by_key: FxHashMap<String, Predicate>,
}

/// `name(a, b)`, or `name` alone.
pub struct Atom<'a> {
    pub name: &'a str,
    pub arguments: &'a [Syntax],
    pub syntax: &'a Syntax,
}

impl<'a> Atom<'a> {
    pub fn of(syntax: &'a Syntax) -> Option<Self> {
        let (name, arguments) = match &syntax.form {
            Form::Call(name, arguments) => (name, arguments.as_slice()),
            Form::Name(name) => (name, [].as_slice()),
            _ => return None,
        };
        (name != "_" && !is_variable(name)).then_some(Self { name, arguments, syntax })
    }
}

pub fn place(attribute: &Attribute, syntax: &Syntax) -> Span {
    attribute.span.within(&attribute.value, syntax.range.clone())
}

/// The operands of `a and b and c`, whatever its brackets.
pub fn conjuncts(syntax: &Syntax) -> Vec<&Syntax> {
    let (mut pending, mut all) = (vec![syntax], Vec::new());
    while let Some(syntax) = pending.pop() {
        match &syntax.form {
            Form::And(parts) => pending.extend(parts.iter().rev()),
            _ => all.push(syntax),
        }
    }
    all
}

impl Predicates {
    /// Finds the predicates of a body. Its mistakes are reported when its parts are compiled.
    pub fn of(body: &Element) -> Self {
        let mut predicates = Self::default();
        predicates.collect(body);
        predicates
    }

    fn collect(&mut self, element: &Element) {
        let attribute = match element.name.as_str() {
            _ if &*element.namespace != NAMESPACE => None,
            "FACT" => element.attribute("IS"),
            "ASSERT" => element.attribute("FACT"),
            "RULE" => element.attribute("THEN"),
            _ => None,
        };
        if let Some(attribute) = attribute
            && let Ok(syntax) = syntax::parse(attribute)
        {
            for atom in conjuncts(&syntax).into_iter().filter_map(Atom::of) {
                let predicate = *self.by_key.entry(names::fold(atom.name)).or_insert_with(|| {
                    let (arity, first_use) = (atom.arguments.len(), place(attribute, atom.syntax));
                    self.all.push(Signature {
                        name: atom.name.into(),
                        arity,
                        is_stated: false,
                        first_use,
                    });
                    self.all.len() - 1
                });
                self.all[predicate].is_stated |= element.name != "RULE";
            }
        }
        element.elements().for_each(|child| self.collect(child));
    }

    pub fn find(&self, name: &str) -> Option<Predicate> {
        self.by_key.get(&names::fold(name)).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.all.iter().map(|it| it.name.as_str())
    }

    /// The predicate of something that must be a pattern, and its arguments.
    pub fn resolve<'a>(
        &self,
        attribute: &Attribute,
        syntax: &'a Syntax,
    ) -> Result<(Predicate, &'a [Syntax]), Diagnostic> {
        let refuse = |message: String| Diagnostic::at(&place(attribute, syntax), message);
        let Some(Atom { name, arguments, .. }) = Atom::of(syntax) else {
            let hint = match syntax.form {
                Form::Not(_) => "a fact is false unless it is stated; RULES:RETRACT removes one",
                _ => {
                    "write a name and its arguments, as in owns('ash', 'birch'), and join several with `and`"
                }
            };
            return Err(refuse(format!("{} must be a fact", attribute.name)).hint(hint));
        };
        let Some(predicate) = self.find(name) else {
            let hint = match names::nearest(name, self.names()) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => {
                    "a name is a predicate once a FACT, a THEN or a RULES:ASSERT uses it".into()
                }
            };
            return Err(refuse(format!("unknown predicate `{name}`")).hint(hint));
        };
        let Signature { arity, first_use, .. } = &self.all[predicate];
        if arguments.len() != *arity {
            let (given, line) = (arguments.len(), first_use.position().0);
            let plural = if given == 1 { "" } else { "s" };
            return Err(refuse(format!(
                "`{name}` has {given} argument{plural} here, but {arity} on line {line}"
            ))
            .hint("a predicate always has the same number; in a pattern, `_` matches anything"));
        }
        Ok((predicate, arguments))
    }
}
