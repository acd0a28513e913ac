//! The expressions of declared values: shapes, sources and rates.

use hdps_expr::syntax::{self, Form};
use hdps_expr::{Axis, Expr, Kind, Locals, Slot, Value};
use hdps_xml::{Attribute, Diagnostic, Span};

use super::Compiler;
use super::declarer::Written;
use crate::program::{Arrayed, Code, Declaration, Integration, Names, Over, Role};

impl Compiler<'_> {
    /// Finds the shapes that are known before the run. Errors are left for the real pass.
    pub(super) fn infer_kinds(&mut self) {
        let draft = self.draft;
        for (slot, written) in (0..).map(Slot).zip(&draft.written) {
            if let (true, Some(source)) =
                (self.blueprint().declaration(slot).role.is_set(), &written.source)
            {
                self.blueprint_mut().declaration_mut(slot).kind = self.set(slot, source).kind;
            }
        }
        for (slot, written) in (0..).map(Slot).zip(&draft.written) {
            let role = self.blueprint().declaration(slot).role;
            let leaf = if matches!(role, Role::State(_)) { Kind::Number } else { Kind::Unknown };
            if written.over.is_some() || leaf == Kind::Number {
                let over = self.over(written.over.as_ref(), &mut Locals::default());
                self.blueprint_mut().declaration_mut(slot).kind = shape(&over, leaf);
            }
        }
    }

    pub(super) fn compile_values(&mut self) {
        let draft = self.draft;
        let mut states = Vec::new();
        for (slot, written) in (0..).map(Slot).zip(&draft.written) {
            let source = self.source(slot, written);
            let rate = written
                .rate
                .as_ref()
                .map(|rate| self.arrayed(rate, written.over.as_ref(), Some("a rate")));
            let over = match &source {
                Some(source) => source.over.clone(),
                None => self.over(written.over.as_ref(), &mut Locals::default()),
            };
            if let Some(exposed) = &written.exposed_over {
                let theirs = shape(&self.over(Some(exposed), &mut Locals::default()), Kind::Number);
                self.check_fits(&theirs, &over, true, &exposed.span);
            }
            let max_connections =
                written.max_connections.as_ref().map(|it| self.number(it, Some("MAX_CONNECTIONS")));
            let declaration = self.blueprint_mut().declaration_mut(slot);
            (declaration.source, declaration.rate, declaration.over) = (source, rate, over);
            if let Some(connector) = &mut declaration.connector {
                connector.max_connections = max_connections;
            }
            if let Role::State(number) = &mut declaration.role {
                *number = states.len() as u32;
                states.push(slot);
            }
        }
        if let Some(written) = &draft.integration {
            let mut setting =
                |it: &Option<Attribute>| it.as_ref().map(|it| self.number(it, Some(&it.name)));
            let (step, tolerance) = (setting(&written.step), setting(&written.tolerance));
            if !states.is_empty() {
                let (motion, jolt) = (self.hidden_slot(), self.hidden_slot());
                let (method, exact_switches) = (written.method, written.exact_switches);
                let integration =
                    Integration { method, step, tolerance, exact_switches, states, motion, jolt };
                self.blueprint_mut().integration = Some(integration);
            }
        }
    }

    pub(super) fn hidden_slot(&mut self) -> Slot {
        let blueprint = self.blueprint_mut();
        blueprint.declarations.push(Declaration::new(
            "",
            Names::UNNAMED,
            &blueprint.span,
            Role::Hidden,
        ));
        Slot(blueprint.declarations.len() as u32 - 1)
    }

    fn source(&mut self, slot: Slot, written: &Written) -> Option<Arrayed> {
        let source = written.source.as_ref()?;
        let declaration = self.blueprint().declaration(slot);
        let code = match declaration.role {
            Role::Set | Role::SizedSet => self.set(slot, source),
            Role::Table { hold } => self.table(source, written.y.as_ref()?, hold),
            Role::Function => {
                let mut locals = Locals::default();
                declaration.takes.iter().for_each(|name| _ = locals.add(name, Kind::Unknown));
                self.expression(source, &mut locals, Some("a function"))
            }
            role => {
                let pure = (role == Role::Formula).then_some("a formula");
                return Some(self.arrayed(source, written.over.as_ref(), pure));
            }
        };
        Some(Arrayed { over: Over::default(), code, per_member: false })
    }

    fn set(&mut self, slot: Slot, source: &Attribute) -> Code {
        if self.blueprint().declaration(slot).role == Role::SizedSet {
            let mut size = self.number(source, None);
            size.kind = Kind::list(size.constant().map(|it| it as usize), Kind::Number);
            return size;
        }
        let members = split_members(&source.value);
        let axis = match Axis::new(members.iter().map(String::as_str)) {
            Ok(axis) if !members.iter().any(String::is_empty) => axis,
            refused => {
                let message = match refused {
                    Err(name) if !name.is_empty() => format!("`{name}` stands twice in this set"),
                    _ => "a member of this set has no name".into(),
                };
                self.report(Diagnostic::at(&source.span, message).hint("write OF=\"a, b, c\""));
                return Code::new(Expr::Constant(Value::Empty), Kind::Unknown, &source.span, 0);
            }
        };
        let kind = Kind::List {
            len: Some(members.len()),
            axis: Some(axis.clone()),
            item: Kind::Unknown.into(),
        };
        Code::new(
            Expr::Constant(Value::array(Some(axis.clone()), axis.members.clone())),
            kind,
            &source.span,
            0,
        )
    }

    /// A list of two lists: the X and the Y of a table.
    fn table(&mut self, x: &Attribute, y: &Attribute, hold: bool) -> Code {
        let mut locals = Locals::default();
        let both = [x, y].map(|attribute| {
            let items = self.checked(syntax::parse_list(attribute)).unwrap_or_default();
            let whole = syntax::Syntax { form: Form::List(items), range: 0..attribute.value.len() };
            self.syntax(&whole, attribute, &mut locals, Some("a table")).expr
        });
        let mut expr = Expr::List(both.into());
        if let Expr::List(both) = &expr
            && let [Expr::Constant(xs), Expr::Constant(ys)] = &both[..]
        {
            match crate::values::curve(xs, ys, hold) {
                Ok(curve) => expr = Expr::Constant(curve),
                Err(fault) => self.report(fault.diagnostic.or_at(&x.span)),
            }
        }
        Code::new(expr, Kind::Unknown, &x.span, locals.size())
    }

    /// Compiles `OVER`, and adds its indices to `locals`, which must be empty.
    pub fn over(&mut self, attribute: Option<&Attribute>, locals: &mut Locals) -> Over {
        let Some(attribute) = attribute else { return Over::default() };
        let mut dimensions = Vec::new();
        for clause in self.checked(syntax::parse_over(attribute)).unwrap_or_default() {
            if clause.filter.is_some() {
                let hint = "an array has every member: put the test in the expression, as in if(test, x, 0)";
                self.report(
                    Diagnostic::at(&attribute.span, "this OVER cannot have an `if`").hint(hint),
                );
            }
            let mut own = Locals::default();
            let (_, expr, kind) =
                self.with_checker(attribute, &mut own, Some("an OVER"), |checker| {
                    checker.bind(&clause)
                });
            locals.bind(&clause, kind.item().unwrap_or_default());
            dimensions.push(Code::new(expr, kind, &attribute.span, own.size()));
        }
        Over { dimensions }
    }

    /// Compiles the expression of something that may be an array.
    pub fn arrayed(
        &mut self,
        attribute: &Attribute,
        over: Option<&Attribute>,
        pure: Option<&str>,
    ) -> Arrayed {
        let mut locals = Locals::default();
        let over = self.over(over, &mut locals);
        let indices = locals.len();
        let code = self.expression(attribute, &mut locals, pure);
        let uses_index =
            code.expr.contains(|it| matches!(it, Expr::Local(local) if *local < indices));
        if indices > 0 && !uses_index {
            self.check_fits(&code.kind, &over, false, &code.span);
        }
        Arrayed { per_member: indices > 0 && (uses_index || code.expr.draws()), over, code }
    }

    fn check_fits(&mut self, kind: &Kind, over: &Over, exactly: bool, span: &Span) {
        let wanted = shape(over, Kind::Number);
        let depth = |kind: &Kind| {
            std::iter::successors(Some(kind.clone()), |it| {
                matches!(it, Kind::List { .. }).then(|| it.item()).flatten()
            })
            .count()
        };
        let mismatch = match wanted.paired_with(kind) {
            Err(message) => message,
            Ok(_) if exactly && depth(&wanted) != depth(kind) => {
                "shape mismatch: the dimensions differ".into()
            }
            Ok(_) => return,
        };
        let hint = "give one value for all, or one for each member of OVER";
        self.report(Diagnostic::at(span, mismatch).hint(hint));
    }

    pub(super) fn check_assigned_shape(&mut self, slot: Slot, code: &Code) {
        let over = self.blueprint().declaration(slot).over.clone();
        if !over.dimensions.is_empty() {
            self.check_fits(&code.kind, &over, false, &code.span);
        }
    }
}

fn shape(over: &Over, leaf: Kind) -> Kind {
    over.dimensions.iter().rev().fold(leaf, |item, dimension| match &dimension.kind {
        Kind::List { len, axis, .. } if matches!(dimension.expr, Expr::Load(_)) => {
            Kind::List { len: *len, axis: axis.clone(), item: item.into() }
        }
        _ => Kind::list(None, item),
    })
}

/// The members in `a, b, 'c, d'`. In quotes, a doubled quote stands for one.
pub fn split_members(text: &str) -> Vec<String> {
    let mut members = Vec::new();
    let mut rest = text.trim();
    while !rest.is_empty() {
        let mut member = String::new();
        while let Some((quoted, after)) = rest.strip_prefix('\'').and_then(|it| it.split_once('\''))
        {
            member += quoted;
            member.extend(after.starts_with('\'').then_some('\''));
            rest = after;
        }
        let (plain, after) = rest.split_once(',').unwrap_or((rest, ""));
        members.push(member + plain.trim());
        rest = after.trim_start();
    }
    members
}
