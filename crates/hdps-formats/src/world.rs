//! World, kind and environment files in the text syntax of ObjectDtree (Blank and Duboué).
//!
//! Only their structure is read here. They become the elements of the type DTREE, which checks
//! what they mean, so both forms of a model are one model.

mod environment;
mod kind;
mod lexer;
mod reader;
mod tree;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use hdps_xml::{Attribute, Diagnostic, Element, Span, names};

use self::environment::Environment;
use self::reader::{DTREE, HDPS, Read, Reader};

/// The project that runs a world file.
pub fn import(path: &Path, bytes: &[u8]) -> Result<Element, Vec<Diagnostic>> {
    let read = || World::read(Reader::new(path, bytes)?)?.into_project();
    read().map_err(|error| vec![error])
}

/// The project that runs the world that an environment file names.
pub fn import_environment(path: &Path, bytes: &[u8]) -> Result<Element, Vec<Diagnostic>> {
    let read = || {
        let mut reader = Reader::new(path, bytes)?;
        let start = reader.expect("Environment")?;
        let mut environment = Environment::read(&mut reader)?;
        reader.expect_end()?;
        let file = environment.take_world().ok_or_else(|| {
            Diagnostic::at(&start, "this environment names no world")
                .hint("add a line such as: world = \"shop.world\"")
        })?;
        let mut world = World::read(Reader::named_by(&file)?)?;
        world.environment.add(environment);
        world.into_project()
    };
    read().map_err(|error| vec![error])
}

/// A kind file makes no agents by itself.
pub fn refuse_kind(path: &Path, _: &[u8]) -> Result<Element, Vec<Diagnostic>> {
    let error = Diagnostic::new(format!("{} is a kind, which cannot run alone", path.display()));
    Err(vec![error.hint("run the .world file that names it")])
}

struct World {
    name: Attribute,
    body: Element,
    environment: Environment,
    /// Each file that has been read, with the name of its kind.
    kinds: Vec<(PathBuf, Attribute)>,
    populations: HashSet<String>,
}

impl World {
    fn read(mut reader: Reader) -> Read<Self> {
        let mut environment = Environment::default();
        if reader.take("Environment").is_some() {
            environment = Environment::read(&mut reader)?;
        }
        let start = reader.expect("World")?;
        let name = match reader.sees("{") {
            true => Attribute::new("NAME", "World", &start),
            false => reader.name("NAME")?,
        };
        let body = Element::new(DTREE, "MODEL", &start);
        let mut world =
            Self { name, body, environment, kinds: Vec::new(), populations: HashSet::new() };
        reader.block(|reader| world.part(reader))?;
        if reader.take("Environment").is_some() {
            world.environment.add(Environment::read(&mut reader)?);
        }
        reader.expect_end()?;
        match world.environment.take_world() {
            Some(file) => Err(Diagnostic::at(&file.span, "this file has a world already")
                .hint("remove the line, or move the environment to a file NAME.environment")),
            None => Ok(world),
        }
    }

    fn part(&mut self, reader: &mut Reader) -> Read<()> {
        if reader.sees_text() {
            self.population(reader)
        } else if reader.take("Environment").is_some() {
            self.environment.add(Environment::read(reader)?);
            Ok(())
        } else if kind::section(reader, &mut self.body)? {
            Ok(())
        } else {
            Err(reader.unexpected("a kind file in quotes, such as \"client.kind\", or a section"))
        }
    }

    /// `"client.kind": 200 instances as clients with { money = 50 }`
    fn population(&mut self, reader: &mut Reader) -> Read<()> {
        let file = reader.text()?;
        let kind = self.kind_in(&file)?;
        reader.expect(":")?;
        let count = reader.expression_before("COUNT", &["instances", "instance"])?;
        if reader.take("instance").is_none() {
            reader.expect("instances")?;
        }
        let name = match reader.take("as") {
            Some(_) => reader.name("NAME")?,
            None => Attribute::new("NAME", self.free_name(&kind), &file.span),
        };
        self.populations.insert(names::fold(&name.value));
        let mut population = Element::new(DTREE, "POPULATION", &file.span);
        population.attributes = vec![name, Attribute::new("KIND", kind, &file.span), count];
        if reader.take("with").is_some() {
            reader.assignments("WITH", &mut population)?;
        }
        self.body.push(population);
        Ok(())
    }

    fn free_name(&self, kind: &str) -> String {
        let numbered = (2..).map(|number| format!("{kind}s{number}"));
        let mut candidates = std::iter::once(format!("{kind}s")).chain(numbered);
        candidates.find(|it| !self.populations.contains(&names::fold(it))).unwrap_or_default()
    }

    /// The name of the kind in a file, which is read the first time that it is named.
    fn kind_in(&mut self, file: &Attribute) -> Read<String> {
        let path = file.path().canonicalize().unwrap_or_else(|_| file.path());
        if let Some((_, name)) = self.kinds.iter().find(|it| it.0 == path) {
            return Ok(name.value.clone());
        }
        let kind = kind::read(Reader::named_by(file)?)?;
        let name = kind.require("NAME")?.clone();
        self.kinds.push((path, name.clone()));
        self.body.push(kind);
        Ok(name.value)
    }

    fn into_project(mut self) -> Read<Element> {
        let span = self.body.span.clone();
        let mut run = Element::new(HDPS, "RUN", &span);
        self.environment.apply(&mut run, &mut self.body)?;
        let usual = usual_columns(&self.body);
        if run.get("RECORD").is_none() && !usual.is_empty() {
            run.set("RECORD", usual.join(", "));
        }
        let mut model = with_children(HDPS, "MODEL", &span, [self.body]).with("TYPE", "DTREE");
        model.attributes.push(self.name);
        Ok(with_children(HDPS, "PROJECT", &span, [run, model]))
    }
}

fn with_children(
    namespace: &str,
    name: &str,
    span: &Span,
    children: impl IntoIterator<Item = Element>,
) -> Element {
    let mut element = Element::new(namespace, name, span);
    children.into_iter().for_each(|it| element.push(it));
    element
}

/// The world's own numbers and statistics, and the mean of those of each population.
fn usual_columns(body: &Element) -> Vec<String> {
    let mut columns = numbers_of(body);
    for population in body.elements().filter(|it| it.name == "POPULATION") {
        let name = population.get("NAME").unwrap_or_default();
        let is_its = |it: &&Element| it.name == "KIND" && it.get("NAME") == population.get("KIND");
        let numbers = body.elements().filter(is_its).flat_map(numbers_of);
        let always_known = numbers.filter(|it| !it.ends_with(".mean"));
        columns.extend(always_known.map(|it| format!("mean({name}.{it})")));
    }
    columns
}

fn numbers_of(kind: &Element) -> Vec<String> {
    let of_member = |member: &Element| {
        let name = member.get("NAME").unwrap_or_default();
        let value_type = names::fold(member.get("TYPE").unwrap_or_default());
        match member.name.as_str() {
            "STATISTIC" => ["count", "sum", "mean"].map(|it| format!("{name}.{it}")).to_vec(),
            "ATTRIBUTE" if value_type != "string" && value_type != "agent" => vec![name.into()],
            _ => Vec::new(),
        }
    };
    kind.elements().flat_map(of_member).collect()
}
