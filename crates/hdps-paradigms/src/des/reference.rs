//! Finds the resource, store, tally or process that an action names, in any instance.

use hdps_expr::syntax::{Form, Syntax};
use hdps_expr::{DefinitionId, Fault, FaultKind, NameId, Outcome, Value};
use hdps_kernel::compile::{Block, parse_path};
use hdps_kernel::program::{Blueprint, Code};
use hdps_kernel::{Activation, Instance, Simulation};
use hdps_xml::{Attribute, Diagnostic, Span, names};

use super::Des;
use super::facility::Kind;
use super::state::{self, Spot};

/// `desk`, `desk[k]`, `parent.desk` or `shops[2].desk[k]`.
pub struct Reference {
    pub kind: Kind,
    home: Home,
    mark: NameId,
    indices: Vec<Code>,
    span: Span,
}

enum Home {
    /// The own facility of this number.
    Here(u32),
    /// The nearest ancestor of the definition in which a class is nested.
    Enclosing(DefinitionId),
    At(Code),
}

/// The names, in a definition of this paradigm, of the things that have the field `mark`.
pub fn marked<'a>(blueprint: &'a Blueprint, mark: &str) -> impl Iterator<Item = &'a str> {
    let is_des = blueprint.types.iter().any(|it| it == "DES");
    let all = blueprint.declarations.iter().filter(move |_| is_des);
    all.filter_map(move |it| it.name.strip_suffix(mark)?.strip_suffix('.'))
}

/// The error for a name that is none of the `known` ones that `keyword` declares.
pub fn unknown(keyword: &str, name: &str, known: &[&str]) -> Diagnostic {
    let hint = match known {
        [] => format!("declare it: <DES:{keyword} NAME=\"{name}\"/>"),
        _ => names::suggest(name, known.iter().copied()),
    };
    Diagnostic::new(format!("there is no {} `{name}`", keyword.to_lowercase())).hint(hint)
}

impl Des {
    pub(super) fn reference(
        &self,
        block: &mut Block,
        attribute: &Attribute,
        kind: Kind,
    ) -> Option<Reference> {
        let is_own = self.facilities.iter().any(|it| names::same(&it.name, &attribute.value));
        let path = match is_own {
            true => Syntax { form: Form::Name(attribute.value.clone()), range: 0..0 },
            false => block.compiler.checked(parse_path(attribute))?,
        };
        let mut compile =
            |syntax: &Syntax| block.compiler.syntax(syntax, attribute, &mut block.locals, None);
        let (mut whole, mut indices) = (&path, Vec::new());
        while let Form::Index(of, more) = &whole.form {
            indices.splice(0..0, more.iter().cloned());
            whole = of;
        }
        let (owner, name) = match &whole.form {
            Form::Member(owner, name) => (Some(compile(owner)), name.as_str()),
            Form::Name(name) => (None, name.as_str()),
            _ => (None, attribute.value.as_str()),
        };
        let mark = block.compiler.name(&format!("{}.{}", name.trim(), kind.mark()));
        let found = self.find_home(block, owner, (kind, name, mark), indices.len());
        let home = block.compiler.checked(found.map_err(|it| it.or_at(&attribute.span)))?;
        let indices = indices.iter();
        let indices =
            indices.map(|it| block.compiler.index(it, attribute, &mut block.locals)).collect();
        Some(Reference { kind, home, mark, indices, span: attribute.span.clone() })
    }

    fn find_home(
        &self,
        block: &Block,
        owner: Option<Code>,
        (kind, name, mark): (Kind, &str, NameId),
        indices: usize,
    ) -> Result<Home, Diagnostic> {
        let (program, id) = (block.compiler.program(), block.compiler.id());
        let candidates: Vec<_> = match &owner {
            Some(owner) => program.family(owner.kind.instances().flatten()).collect(),
            None => program.nest(id).map(|it| program.blueprint(it)).collect(),
        };
        let has = |it: &&Blueprint| marked(it, kind.mark()).any(|it| names::same(it, name));
        let Some(found) = candidates.iter().position(has) else {
            let known: Vec<_> = candidates.iter().flat_map(|it| marked(it, kind.mark())).collect();
            return Err(unknown(kind.keyword(), name, &known));
        };
        let own = self.facilities.iter().position(|it| it.mark == mark);
        match (owner, own) {
            (Some(owner), _) => Ok(Home::At(owner)),
            (None, Some(own)) => {
                let blueprint = block.compiler.blueprint();
                let rank = blueprint.declaration(blueprint.slots[&mark]).over.dimensions.len();
                if rank != indices {
                    return Err(wrong_rank(name, rank));
                }
                Ok(Home::Here(own as u32))
            }
            (None, None) => Ok(Home::Enclosing(program.nest(id).nth(found).unwrap_or(id))),
        }
    }
}

fn wrong_rank(name: &str, rank: usize) -> Diagnostic {
    let (problem, hint) = match rank {
        0 => ("has no members to index".into(), "leave out the index, or give it an OVER".into()),
        1 => ("needs one index".into(), format!("name one member, as in {name}[1]")),
        _ => (format!("needs {rank} indices"), "give one for each set in its OVER".to_string()),
    };
    let problem: String = problem;
    Diagnostic::new(format!("shape mismatch: `{name}` {problem}")).hint(hint)
}

impl Reference {
    /// The own facility that it names, and its indices.
    #[inline]
    pub fn at_home(&self) -> Option<(u32, &[Code])> {
        if let Home::Here(facility) = self.home { Some((facility, &self.indices)) } else { None }
    }

    #[inline]
    pub fn locate(&self, simulation: &mut Simulation, at: &Activation) -> Outcome<Spot> {
        match self.home {
            Home::Here(facility) if self.indices.is_empty() => {
                Ok(Spot { owner: at.me, facility, member: 0 })
            }
            _ => self.search(simulation, at).map_err(|fault| fault.or_at(&self.span)),
        }
    }

    fn search(&self, simulation: &mut Simulation, at: &Activation) -> Outcome<Spot> {
        let (owner, facility) = match &self.home {
            Home::Here(facility) => (at.me, *facility),
            Home::Enclosing(definition) => {
                let mut ancestors = simulation.ancestry(at.me).skip(1);
                let owner = ancestors.find(|&it| simulation.definition_of(it) == *definition);
                self.facility_of(simulation, owner.unwrap_or(at.me))?
            }
            Home::At(code) => {
                let owner = simulation.value(at, code)?.instance()?;
                self.facility_of(simulation, owner)?
            }
        };
        let mut places = state::of(simulation, owner).members[facility as usize].places.clone();
        let rank = places.rank();
        for index in self.indices.iter().filter(|_| rank == self.indices.len()) {
            let (index, list) = (simulation.value(at, index)?, places.as_list()?);
            places = list.items[list.position(&index)?].clone();
        }
        match places {
            Value::Number(member) if rank == self.indices.len() => {
                Ok(Spot { owner, facility, member: member as u32 })
            }
            _ => {
                let wrong = wrong_rank(self.name(simulation), rank);
                Err(Fault::of(FaultKind::Shape, wrong))
            }
        }
    }

    fn name<'p>(&self, simulation: &Simulation<'p>) -> &'p str {
        let field = simulation.program().names.spelling(self.mark);
        field.rsplit_once('.').map_or(field, |it| it.0)
    }

    fn facility_of(&self, simulation: &Simulation, owner: Instance) -> Outcome<(Instance, u32)> {
        check_alive(simulation, owner)?;
        let found = Des::of(simulation, owner)
            .and_then(|des| des.facilities.iter().position(|it| it.mark == self.mark));
        found.map(|facility| (owner, facility as u32)).ok_or_else(|| {
            lacking(simulation, owner, self.kind.keyword(), self.kind.mark(), self.name(simulation))
        })
    }
}

pub fn check_alive(simulation: &Simulation, instance: Instance) -> Outcome<()> {
    match simulation.is_alive(instance) {
        true => Ok(()),
        false => Err(Fault::missing("the instance has been dropped")
            .hint("test exists(...) before you use it")),
    }
}

#[cold]
pub fn lacking(
    simulation: &Simulation,
    owner: Instance,
    keyword: &str,
    mark: &str,
    name: &str,
) -> Box<Fault> {
    let known: Vec<_> = marked(simulation.blueprint_of(owner), mark).collect();
    let mut error = unknown(keyword, name, &known);
    error.message += &format!(" in {}", simulation.path(owner));
    Fault::of(FaultKind::Shape, error)
}
