//! Reads the instructions of a template.

use std::rc::Rc;

use super::compile::{Compiler, preserves_space, specs};
use super::instruction::{Binding, Body, Instruction, Level, Numbering, Select, Sort};
use super::pattern::Pattern;
use super::{XSL, expanded};
use crate::xpath::forest::Name;
use crate::xpath::lexer::{Token, tokens};
use crate::xpath::syntax::Expr;
use crate::xpath::{self, expand};
use crate::{Attribute, Diagnostic, Element, ElementSpec, Node};

pub(super) const INSTRUCTIONS: &[ElementSpec] = specs! {
    "apply-imports" [] []
    "apply-templates" [] ["select", "mode"]
    "attribute" ["name"] ["namespace", "select"]
    "call-template" ["name"] []
    "choose" [] []
    "comment" [] []
    "copy" [] ["use-attribute-sets"]
    "copy-of" ["select"] []
    "element" ["name"] ["namespace", "use-attribute-sets"]
    "fallback" [] []
    "for-each" ["select"] []
    "if" ["test"] []
    "message" [] ["terminate"]
    "number" [] ["value", "level", "count", "from", "format", "grouping-separator", "grouping-size"]
    "processing-instruction" ["name"] []
    "text" [] ["disable-output-escaping"]
    "value-of" ["select"] ["separator", "disable-output-escaping"]
    "variable" ["name"] ["select"]
};

/// The elements that stand only inside certain others.
const PARTS: &[ElementSpec] = specs! {
    "param" ["name"] ["select"]
    "with-param" ["name"] ["select"]
    "sort" [] ["select", "lang", "data-type", "order", "case-order"]
    "when" ["test"] []
    "otherwise" [] []
};

impl Compiler<'_, '_> {
    /// The instructions in `parent`, apart from the `parts` that its own reader takes.
    pub fn body(&mut self, parent: &Element, parts: &[&str]) -> Body {
        let mut body = Vec::new();
        for node in &parent.children {
            match node {
                Node::Text(text)
                    if text.trim_ascii().is_empty() && preserves_space(parent) != Some(true) => {}
                Node::Text(text) => {
                    body.push((Instruction::Text(text.as_str().into()), parent.span.clone()))
                }
                Node::Element(child) if child.is(XSL, "fallback") => {}
                Node::Element(child)
                    if &*child.namespace == XSL && parts.contains(&&*child.name) => {}
                Node::Element(child) => {
                    body.extend(
                        crate::with_stack(|| self.instruction(child))
                            .map(|it| (it, child.span.clone())),
                    );
                }
            }
        }
        body
    }

    fn instruction(&mut self, element: &Element) -> Option<Instruction> {
        let is_extension =
            self.module.extension_namespaces.iter().any(|it| *it == *element.namespace);
        if &*element.namespace != XSL && !is_extension {
            return self.literal(element);
        }
        if let Some(fallback) = element.elements().find(|it| it.is(XSL, "fallback"))
            && !INSTRUCTIONS.iter().any(|it| it.describes(element))
        {
            return Some(Instruction::Choose(vec![(None, self.body(fallback, &[]))]));
        }
        self.check(element, INSTRUCTIONS).then_some(())?;
        self.check_content(element);
        let sets = self.sets(element, element.attribute("use-attribute-sets"));
        Some(match element.name.as_str() {
            "apply-imports" => Instruction::ApplyImports(self.bindings(element, "with-param")),
            "apply-templates" => Instruction::Apply {
                select: self.select(element, "select"),
                mode: self.name(element, "mode").unwrap_or_default(),
                sorts: self.sorts(element),
                arguments: self.bindings(element, "with-param"),
            },
            "attribute" => {
                let mut body = self.body(element, &[]);
                let value = self.value_of(element);
                body.extend(value.map(|it| (it, element.span.clone())));
                Instruction::Attribute {
                    name: self.value_template(element, "name")?,
                    namespace: self.value_template(element, "namespace"),
                    body,
                }
            }
            "call-template" => {
                let name = self.name(element, "name")?;
                self.calls
                    .push(Attribute { value: name.clone(), ..element.attribute("name")?.clone() });
                Instruction::Call { name, arguments: self.bindings(element, "with-param") }
            }
            "choose" => {
                let mut branches = self.parts(element, "when");
                branches.extend(self.parts(element, "otherwise"));
                Instruction::Choose(branches.into_iter().map(|it| self.branch(it)).collect())
            }
            "if" => Instruction::Choose(vec![self.branch(element)]),
            "copy" => Instruction::Copy { sets, body: self.body(element, &[]) },
            "copy-of" => Instruction::CopyOf(self.select(element, "select")?),
            "element" => Instruction::Element {
                body: self.body(element, &[]),
                name: self.value_template(element, "name")?,
                namespace: self.value_template(element, "namespace"),
                sets,
            },
            "for-each" => Instruction::ForEach {
                sorts: self.sorts(element),
                body: self.body(element, &["sort"]),
                select: self.select(element, "select")?,
            },
            "message" => Instruction::Message {
                body: self.body(element, &[]),
                terminates: self.flag(element, "terminate"),
            },
            "number" => Instruction::Number(self.numbering(element).into()),
            "text" => Instruction::Text(element.text().as_str().into()),
            "value-of" => self.value_of(element)?,
            "variable" => Instruction::Variable(self.binding(element)?),
            _ => Instruction::Remark(self.body(element, &[])),
        })
    }

    /// Refuses what an instruction would otherwise pass over.
    fn check_content(&mut self, element: &Element) {
        if self.flag(element, "disable-output-escaping") {
            let error = Diagnostic::at(&element.span, "disable-output-escaping is not supported");
            self.errors.push(
                error.hint("the result is a tree, not text; write elements with xsl:element"),
            );
        }
        let allowed: &[&str] = match element.name.as_str() {
            "apply-templates" => &["sort", "with-param"],
            "apply-imports" | "call-template" => &["with-param"],
            "choose" => &["when", "otherwise"],
            "copy-of" | "number" | "text" | "value-of" => &[],
            _ => return,
        };
        let stray =
            element.elements().find(|it| &*it.namespace != XSL || !allowed.contains(&&*it.name));
        if stray.is_some() || (element.name != "text" && !element.text().trim().is_empty()) {
            let message = format!(
                "xsl:{} cannot hold {}",
                element.name,
                stray.map_or("text", |it| it.span.text())
            );
            let hint = if allowed.is_empty() {
                "move it out".into()
            } else {
                format!("it takes xsl:{}", allowed.join(" and xsl:"))
            };
            self.errors.push(Diagnostic::at(&stray.unwrap_or(element).span, message).hint(hint));
        }
    }

    fn literal(&mut self, element: &Element) -> Option<Instruction> {
        let name = |namespace: &str, local: &str| {
            Rc::new(Name {
                namespace: namespace.into(),
                local: local.into(),
                prefixes: element.prefixes.clone(),
            })
        };
        let (mut sets, mut attributes) = (Vec::new(), Vec::new());
        for attribute in &element.attributes {
            match attribute.namespace.as_deref().unwrap_or("") {
                XSL if attribute.name == "use-attribute-sets" => {
                    sets = self.sets(element, Some(attribute))
                }
                XSL if ["version", "exclude-result-prefixes"].contains(&&*attribute.name) => {}
                XSL => {
                    let error = Diagnostic::at(
                        &attribute.span,
                        format!("xsl:{} is not supported here", attribute.name),
                    );
                    self.errors.push(error.hint("a result element takes xsl:use-attribute-sets"));
                }
                namespace => attributes.extend(
                    self.templated(element, attribute)
                        .map(|it| (name(namespace, &attribute.name), it)),
                ),
            }
        }
        let body = self.body(element, &[]);
        Some(Instruction::Literal {
            name: name(&element.namespace, &element.name),
            sets,
            attributes,
            body,
        })
    }

    fn value_of(&mut self, element: &Element) -> Option<Instruction> {
        let usual = (!self.module.is_version_1)
            .then(|| located(Expr::Text(" ".into()), element, &element.span));
        Some(Instruction::ValueOf(
            self.select(element, "select")?,
            self.value_template(element, "separator").or(usual),
        ))
    }

    fn branch(&mut self, element: &Element) -> (Option<Select>, Body) {
        (self.select(element, "test"), self.body(element, &[]))
    }

    fn parts<'e>(&mut self, parent: &'e Element, name: &str) -> Vec<&'e Element> {
        parent.elements().filter(|it| it.is(XSL, name) && self.check(it, PARTS)).collect()
    }

    pub fn bindings(&mut self, parent: &Element, name: &str) -> Vec<Binding> {
        self.parts(parent, name).into_iter().filter_map(|it| self.binding(it)).collect()
    }

    pub fn binding(&mut self, element: &Element) -> Option<Binding> {
        let binding = Binding {
            name: element.get("name")?.trim().into(),
            select: self.select(element, "select"),
            body: self.body(element, &[]),
        };
        if binding.select.is_some() && !binding.body.is_empty() {
            let error = Diagnostic::at(
                &element.span,
                format!("`{}` has both select and content", binding.name),
            );
            self.errors.push(error.hint("keep one of them"));
        }
        Some(binding)
    }

    fn sorts(&mut self, parent: &Element) -> Vec<Sort> {
        let sorts = self.parts(parent, "sort").into_iter().map(|element| Sort {
            select: self
                .select(element, "select")
                .unwrap_or_else(|| located(Expr::Context, element, &element.span)),
            data_type: self.value_template(element, "data-type"),
            order: self.value_template(element, "order"),
            case_order: self.value_template(element, "case-order"),
        });
        sorts.collect()
    }

    fn numbering(&mut self, element: &Element) -> Numbering {
        let levels =
            [("single", Level::Single), ("multiple", Level::Multiple), ("any", Level::Any)];
        Numbering {
            value: self.select(element, "value"),
            level: element
                .attribute("level")
                .and_then(|it| self.take(it.keyword(&levels)))
                .unwrap_or(Level::Single),
            count: self.pattern(element, "count"),
            from: self.pattern(element, "from"),
            format: self.value_template(element, "format"),
            grouping: self
                .value_template(element, "grouping-separator")
                .zip(self.value_template(element, "grouping-size")),
        }
    }

    pub fn sets(&mut self, element: &Element, list: Option<&Attribute>) -> Vec<String> {
        let Some(list) = list else { return Vec::new() };
        let sets: Vec<String> =
            list.value.split_whitespace().filter_map(|it| self.expanded(it, element)).collect();
        self.used_sets.extend(sets.iter().map(|it| Attribute::new("", it.clone(), &list.span)));
        sets
    }

    fn flag(&mut self, element: &Element, name: &str) -> bool {
        element.attribute(name).and_then(|it| self.take(it.flag())).unwrap_or(false)
    }

    pub fn name(&mut self, element: &Element, attribute: &str) -> Option<String> {
        self.expanded(element.get(attribute)?.trim(), element)
    }

    fn expanded(&mut self, name: &str, element: &Element) -> Option<String> {
        let parts = expand(name, &element.prefixes).map_err(|it| it.or_at(&element.span));
        self.take(parts).map(|(namespace, local)| expanded(namespace, local))
    }

    pub fn pattern(&mut self, element: &Element, attribute: &str) -> Option<Pattern> {
        let select = self.select(element, attribute)?;
        self.take(Pattern::new(select))
    }

    pub fn select(&mut self, element: &Element, attribute: &str) -> Option<Select> {
        let attribute = element.attribute(attribute)?;
        Some(located(
            self.expression(&attribute.value, element, &attribute.span)?,
            element,
            &attribute.span,
        ))
    }

    fn expression(&mut self, text: &str, element: &Element, span: &crate::Span) -> Option<Expr> {
        for (token, _) in tokens(text) {
            if let Token::Name(name) = token
                && let Ok((namespace, local)) = expand(name, &element.prefixes)
            {
                self.sheet.mentioned.insert(expanded(namespace, local));
            }
        }
        self.take(xpath::parse(text, &element.prefixes, span))
    }

    fn value_template(&mut self, element: &Element, attribute: &str) -> Option<Select> {
        self.templated(element, element.attribute(attribute)?)
    }

    fn templated(&mut self, element: &Element, attribute: &Attribute) -> Option<Select> {
        let value = attribute.value.as_str();
        let (mut parts, mut at) = (Vec::new(), 0);
        while let Some(brace) = value[at..].find(['{', '}']).map(|it| at + it) {
            let rest = &value[brace..];
            let is_doubled = rest.starts_with("{{") || rest.starts_with("}}");
            parts.push(Expr::Text(value[at..brace + usize::from(is_doubled)].into()));
            at = brace + 2;
            if is_doubled {
                continue;
            }
            let Some(length) = crate::parse::unquoted(rest, b"}").filter(|&it| it > 0) else {
                let error = Diagnostic::at(
                    &attribute.span.within(value, brace..brace + 1),
                    "this brace has no partner",
                );
                return self.take(Err(
                    error.hint("write {expression}, or {{ and }} for the braces themselves")
                ));
            };
            let inside = brace + 1..brace + length;
            parts.push(self.expression(
                &value[inside.clone()],
                element,
                &attribute.span.within(value, inside),
            )?);
            at = brace + length + 1;
        }
        parts.push(Expr::Text(value[at..].into()));
        parts.retain(|part| !matches!(part, Expr::Text(text) if text.is_empty()));
        Some(located(Expr::Call("concat", parts), element, &attribute.span))
    }
}

fn located(expr: Expr, element: &Element, span: &crate::Span) -> Select {
    Select { expr, span: span.clone(), prefixes: element.prefixes.clone() }
}
