//! Rules as the engine sees them: patterns over numbered predicates, variables and terms.

/// A value in a fact. Equal values have the same term.
pub type Term = u32;
pub type Predicate = usize;
/// A variable's place among the bindings of its rule.
pub type Variable = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Argument {
    Variable(Variable),
    Constant(Term),
    Any,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub predicate: Predicate,
    pub arguments: Vec<Argument>,
}

/// Something that only the host can compute.
#[derive(Clone, Debug)]
pub struct Expression {
    pub id: usize,
    pub reads: Vec<Variable>,
    /// Whether it reads values of the model, which a firing may change.
    pub is_volatile: bool,
}

#[derive(Clone, Debug)]
pub enum Conjunct {
    Holds(Pattern),
    /// Like `Holds`, once the consequences of `demand` have been derived.
    Asks {
        demand: Pattern,
        pattern: Pattern,
    },
    /// The conjunction has no match. Variables that occur only here are its own.
    Lacks(Vec<Conjunct>),
    Test(Expression),
    /// Binds the variable, or compares it if it is bound.
    Equal(Variable, Expression),
    /// Like `Equal`, but in either direction, and it cannot fail.
    Same(Variable, Argument),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub head: Pattern,
    pub body: Vec<Conjunct>,
}

/// A condition, and the variables whose values are wanted from its matches.
#[derive(Clone, Debug)]
pub struct Goal {
    pub body: Vec<Conjunct>,
    pub outputs: Vec<Variable>,
}

impl Argument {
    pub fn variable(self) -> Option<Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            Self::Constant(_) | Self::Any => None,
        }
    }

    #[inline]
    pub fn term(self, bindings: &[Term]) -> Term {
        match self {
            Self::Variable(variable) => bindings[variable],
            Self::Constant(term) => term,
            Self::Any => unreachable!("`_` is never read"),
        }
    }
}

impl Pattern {
    pub fn variables(&self) -> impl Iterator<Item = Variable> + '_ {
        self.arguments.iter().filter_map(|argument| argument.variable())
    }

    #[inline]
    pub fn terms<'a>(&'a self, bindings: &'a [Term]) -> impl Iterator<Item = Term> + Clone + 'a {
        self.arguments.iter().map(|argument| argument.term(bindings))
    }
}

impl Conjunct {
    pub fn pattern(&self) -> Option<&Pattern> {
        match self {
            Self::Holds(pattern) | Self::Asks { pattern, .. } => Some(pattern),
            _ => None,
        }
    }

    pub fn expression(&self) -> Option<&Expression> {
        match self {
            Self::Test(expression) | Self::Equal(_, expression) => Some(expression),
            _ => None,
        }
    }

    /// The variables that are bound once it has held. A `not` binds none.
    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Self::Holds(pattern) | Self::Asks { pattern, .. } => pattern.variables().collect(),
            Self::Lacks(_) => Vec::new(),
            Self::Test(expression) => expression.reads.clone(),
            Self::Equal(variable, value) => value.reads.iter().chain([variable]).copied().collect(),
            Self::Same(variable, other) => {
                other.variable().into_iter().chain([*variable]).collect()
            }
        }
    }

    /// Every variable in it, at any depth.
    pub fn mentions(&self) -> Vec<Variable> {
        flatten(std::slice::from_ref(self)).into_iter().flat_map(|(it, _)| it.variables()).collect()
    }
}

/// Every conjunct but the `not`s themselves, with the number of `not`s around it.
pub fn flatten(body: &[Conjunct]) -> Vec<(&Conjunct, usize)> {
    let mut all = Vec::new();
    for conjunct in body {
        match conjunct {
            Conjunct::Lacks(inner) => {
                all.extend(flatten(inner).into_iter().map(|(it, depth)| (it, depth + 1)));
            }
            _ => all.push((conjunct, 0)),
        }
    }
    all
}

/// Every pattern, with the number of `not`s around it.
pub fn patterns(body: &[Conjunct]) -> impl Iterator<Item = (&Pattern, usize)> {
    flatten(body).into_iter().filter_map(|(conjunct, depth)| Some((conjunct.pattern()?, depth)))
}
