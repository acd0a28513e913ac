//! `HAND_OVER`: one instance takes over another's children, pipes, and what is on its way to it.

use hdps_expr::{Activation, Fault, Instance, NameId, Outcome, Value};
use hdps_xml::{Diagnostic, Span};

use crate::Simulation;
use crate::clock::{Entry, Parcel, What};
use crate::program::{HandOver, Names};

/// The method that tells any instance of a hand-over.
const NOTICE: &str = "HANDED_OVER";

#[derive(Clone, Copy)]
pub struct Succession<'a> {
    pub old: Instance,
    pub heir: Instance,
    /// The action's place, for warnings.
    pub span: &'a Span,
}

impl Simulation<'_> {
    pub(crate) fn hand_over(&mut self, at: &Activation, plan: &HandOver) -> Outcome<()> {
        let old = self.one_instance(at, &plan.from)?;
        let heir = plan.to.as_ref().map_or(Ok(at.me), |to| self.one_instance(at, to))?;
        let problem = if !self.is_alive(heir) {
            return Err(Self::gone());
        } else if old == heir {
            Some(("they are one instance", "choose another, with a test such as `x != self`"))
        } else if self.ancestry(heir).any(|it| it == old) {
            Some(("it is inside it", "MOVE it out first"))
        } else {
            (!self.shares_clock(old, heir))
                .then_some(("they are on different clocks", "remove CLOCK=\"OWN\""))
        };
        if let Some((problem, hint)) = problem {
            let (heir, old) = (self.path(heir), self.path(old));
            return Err(Fault::new(format!("{heir} cannot take over {old}: {problem}")).hint(hint));
        }
        let succession = Succession { old, heir, span: &plan.from.span };
        self.hand_over_children(succession, plan.group)?;
        self.hand_over_pipes(succession)?;
        self.hand_over_mail(succession);
        self.hand_over_entries(succession)?;
        self.check_connections()?;
        self.give_notice(at.me, succession)
    }

    fn hand_over_children(&mut self, it: Succession, spare: Option<NameId>) -> Outcome<()> {
        let spare = spare.map(|name| self.group_named(it.heir, name)).transpose()?;
        for child in self.children(it.old) {
            let name = self.place_name(child)?;
            let is_member = self.instances.record(child).group.is_some();
            let holder = match (self.place_named(it.heir, name), spare) {
                (Some(same), _) if self.is_vacant(it.heir, same) => same,
                (_, Some(spare)) => spare,
                // The heir has such a part of its own.
                (Some(_), None) if !is_member => continue,
                _ => return Err(self.no_group(it.heir, name)),
            };
            self.move_instance(child, it.heir, holder)?;
        }
        Ok(())
    }

    fn hand_over_mail(&mut self, it: Succession) {
        for (name, &slot) in &self.blueprint_of(it.old).ports {
            let port = self.plumbing.ports.get_mut(&self.cell_of(it.old, slot));
            let mail = port.map(|port| std::mem::take(&mut port.mail)).unwrap_or_default();
            match self.blueprint_of(it.heir).ports.get(name) {
                _ if mail.is_empty() => {}
                Some(&slot) => {
                    let waiting = &mut self.plumbing.port(self.cell_of(it.heir, slot)).mail;
                    waiting.extend(mail);
                    waiting.sort_by_key(|message| message.stamp);
                }
                None => self.warn_of_loss(it, "connector", self.program.names.spelling(*name)),
            }
        }
    }

    /// What the old instance set itself to do is its own behaviour, and stays with it.
    fn hand_over_entries(&mut self, it: Succession) -> Outcome<()> {
        let is_meant = |entry: &Entry| {
            entry.target == it.old
                && match &entry.what {
                    What::Event(parcel) => parcel.sender.is_some_and(|sender| sender != it.old),
                    What::Arrival(arrival) => !arrival.is_signal,
                    _ => false,
                }
        };
        for (time, entry) in self.take_entries(self.instances.head(it.old).clock, is_meant) {
            let what = match entry.what {
                What::Event(parcel) if self.is_overtaken(it.old, &parcel, entry.sequence) => None,
                What::Event(parcel) => self.readdress(it, *parcel)?,
                What::Arrival(arrival) => {
                    let heir = self.blueprint_of(it.heir);
                    let name = arrival.name;
                    if heir.ports.contains_key(&name) || heir.event_ids.contains_key(&name) {
                        Some(What::Arrival(arrival))
                    } else {
                        self.warn_of_loss(it, "connector", self.program.names.spelling(name));
                        None
                    }
                }
                _ => None,
            };
            // A new number, so that the heir's earlier CANCELs do not reach it.
            what.into_iter().for_each(|what| _ = self.enqueue(it.heir, time, what));
        }
        Ok(())
    }

    /// Takes the live entries that pass a test out of a clock's queue, in the order of scheduling.
    pub(crate) fn take_entries(
        &mut self,
        clock: u32,
        is_meant: impl Fn(&Entry) -> bool,
    ) -> Vec<(f64, Entry)> {
        let entries =
            self.clocks[clock].entries().filter(|it| is_meant(it.1) && self.is_live(it.1));
        let mut taken: Vec<_> = entries.map(|(time, entry)| (time, entry.clone())).collect();
        if !taken.is_empty() {
            self.retain_entries(clock, |_, entry| !is_meant(entry));
        }
        taken.sort_by_key(|it| it.1.sequence);
        taken
    }

    /// The same event of the heir, with those of the arguments that it takes.
    fn readdress(&mut self, it: Succession, parcel: Parcel) -> Outcome<Option<What>> {
        let (was, heir) =
            (self.blueprint_of(it.old).event(parcel.event), self.blueprint_of(it.heir));
        let name = self.program.names.find(&was.name).unwrap_or(Names::UNNAMED);
        let Some(&event) = heir.event_ids.get(&name) else {
            self.warn_of_loss(it, "event", &was.name);
            return Ok(None);
        };
        let given = was.takes.iter().copied().zip(parcel.arguments);
        let given: Vec<_> = given.filter(|it| heir.event(event).takes.contains(&it.0)).collect();
        let arguments = self.in_order(heir.event(event), &given)?;
        // The last of an instant's events stays last, and can no longer be overtaken.
        let order = parcel.order.min(f64::MAX);
        Ok(Some(What::Event(Parcel { event, order, arguments, ..parcel }.into())))
    }

    pub(crate) fn warn_of_loss(&mut self, it: Succession, kind: &str, name: &str) {
        let (old, heir) = (&self.blueprint_of(it.old).name, &self.blueprint_of(it.heir).name);
        let message =
            format!("{heir} has no {kind} `{name}`, so it cannot take that over from {old}");
        self.warn(Diagnostic::at(it.span, message).hint(format!("give {heir} one of that name")));
    }

    fn give_notice(&mut self, sender: Instance, it: Succession) -> Outcome<()> {
        let names = &self.program.names;
        let Some(notice) = names.find(NOTICE) else { return Ok(()) };
        let given = [("old", it.old), ("new", it.heir)];
        let given = given.map(|(name, who)| (names.find(name), Value::Instance(who)));
        for me in self.subtree(self.root) {
            let blueprint = self.blueprint_of(me);
            let Some(&id) = blueprint.method_ids.get(&notice).filter(|_| self.is_alive(me)) else {
                continue;
            };
            let method = blueprint.event(id);
            let value = |name: &NameId| given.iter().find(|it| it.0 == Some(*name));
            let arguments = method.takes.iter().map(|name| value(name).map(|it| it.1.clone()));
            let arguments = arguments.collect::<Option<Vec<_>>>().ok_or_else(|| {
                Fault::shape(format!("{NOTICE} can take only `old` and `new`"))
                    .hint("write TAKES=\"old, new\"")
                    .or_at(&method.span)
            })?;
            self.deeper(|this| this.run_event(me, id, Some(sender), &arguments))?;
        }
        Ok(())
    }
}
