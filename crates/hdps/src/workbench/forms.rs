//! Lists, adds and changes the interaction rules and structure events in the project's files.

mod fields;
mod writing;

use std::collections::HashSet;
use std::path::Path;

use hdps_xml::edit::{Splice, spliced};
use hdps_xml::{Diagnostic, Element};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::calls::refusal;
use super::session::Session;
use crate::{Error, Model};
use fields::{FORMS, Form};

const VSDEVS: &str = "urn:VSDEVS";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Edit {
    version: u64,
    place: Option<usize>,
    element: Option<String>,
    item: Option<usize>,
    values: Option<writing::Values>,
    #[serde(default)]
    remove: bool,
}

/// What the files hold now, in the order written. Each has the name of its definition or class.
#[derive(Default)]
struct Survey {
    places: Vec<(String, Element)>,
    items: Vec<(String, &'static Form, Element)>,
}

impl Survey {
    fn of(model: &Model) -> Self {
        let agents = model
            .project()
            .definitions
            .iter()
            .filter(|it| it.types.iter().any(|it| it == "VSDEVS"));
        let spans: Vec<_> = agents.map(|it| &it.span).collect();
        let (mut survey, mut seen) = (Self::default(), HashSet::new());
        for path in spans.iter().map(|it| it.path()).filter(|it| seen.insert(*it)) {
            let read = || hdps_xml::parse(&hdps_xml::decode(path, &hdps_xml::read_file(path)?)?);
            let Ok(root) = read() else { continue };
            for definition in root.elements().filter(|it| spans.contains(&&it.span)) {
                if let Some(body) = definition.elements().next().filter(|it| it.name == "MODEL") {
                    survey.add(definition.get("NAME").unwrap_or(""), body);
                }
            }
        }
        survey
    }

    fn add(&mut self, name: &str, holder: &Element) {
        if holder.name == "MODEL" || holder.name == "CLASS" {
            self.places.push((name.into(), holder.clone()));
        }
        for child in holder.elements() {
            match FORMS.iter().find(|it| child.is(VSDEVS, it.element)) {
                Some(form) => self.items.push((name.into(), form, child.clone())),
                None if &*child.namespace == "urn:GENERIC" => {
                    self.add(child.get("NAME").unwrap_or(name), child)
                }
                None => {}
            }
        }
    }

    /// The file that an edit is in, and its splices.
    fn plan(&self, edit: &Edit) -> Result<(&Path, Vec<Splice>), Error> {
        let place = edit.place.map(|at| self.places.get(at));
        let form = edit.element.as_ref().map(|name| FORMS.iter().find(|it| it.element == name));
        let item = edit.item.map(|at| self.items.get(at));
        match (place, form, item, &edit.values, edit.remove) {
            (Some(Some((_, place))), Some(Some(form)), None, Some(values), false) => {
                Ok((place.span.path(), writing::addition(form, place, values)?))
            }
            (None, None, Some(Some((_, form, item))), Some(values), false) => {
                Ok((item.span.path(), writing::revision(form, item, values)?))
            }
            (None, None, Some(Some((_, _, item))), None, true) => {
                Ok((item.span.path(), vec![item.splice_removal()]))
            }
            _ => Err(refusal(
                "this edit fits nothing that `forms` lists",
                "give place, element and values; or item and values; or item and remove",
            )),
        }
    }
}

impl Session {
    pub fn forms(&mut self) -> Result<Json, Error> {
        let Survey { places, items } = Survey::of(self.trial()?.run.model());
        let places = places.iter().enumerate().map(|(id, it)| json!({ "id": id, "name": it.0 }));
        let items = items.iter().enumerate().map(|(id, (place, form, item))| {
            json!({
                "id": id, "element": form.element, "place": place, "values": writing::values_of(form, item),
                "file": self.files.name(item.span.path()), "line": item.span.position().0,
            })
        });
        let (places, items): (Json, Json) = (places.collect(), items.collect());
        Ok(json!({ "version": self.version, "kinds": FORMS, "places": places, "items": items }))
    }

    /// Writes an edit, and takes it back if the model does not load with it.
    pub fn edit(&mut self, edit: &Edit) -> Result<(), Error> {
        if self.files.has_changed() {
            self.reload();
        }
        let conflict = |why, hint| Err(Error::run(Diagnostic::new(why).hint(hint)));
        if self.load_failure.is_some() {
            return conflict("the project's files have errors", "correct them first");
        }
        if edit.version != self.version {
            return conflict("the files have changed since this form was opened", "open it again");
        }
        let survey = Survey::of(self.trial()?.run.model());
        let (path, splices) = survey.plan(edit)?;
        if splices.is_empty() {
            return Ok(());
        }
        let before = hdps_xml::read_file(path).map_err(Error::input)?;
        self.files.rewrite(path, &spliced(path, &before, &splices).map_err(Error::input)?)?;
        if let Err(error) = self.try_loading() {
            self.files.rewrite(path, &before)?;
            self.files.note();
            return Err(error);
        }
        self.reload();
        Ok(())
    }
}
