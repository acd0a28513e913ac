//! A place among a file's tokens, and the phrases that all three sorts of file share.

use std::path::Path;

use hdps_xml::{Attribute, Diagnostic, Element, Span, limits};

use super::lexer::{Class, Token, tokens};

pub(super) const HDPS: &str = "urn:HDPS";
pub(super) const DTREE: &str = "urn:DTREE";

pub(super) type Read<T> = Result<T, Diagnostic>;

pub(super) struct Reader {
    tokens: Vec<Token>,
    at: usize,
    /// How many blocks are open.
    depth: u64,
}

impl Reader {
    pub fn new(path: &Path, bytes: &[u8]) -> Read<Self> {
        Ok(Self { tokens: tokens(&hdps_xml::decode(path, bytes)?)?, at: 0, depth: 0 })
    }

    pub fn named_by(file: &Attribute) -> Read<Self> {
        let path = file.path();
        let read = hdps_xml::read_file(&path).and_then(|bytes| Self::new(&path, &bytes));
        read.map_err(|error| error.or_at(&file.span))
    }

    fn ahead(&self, count: usize) -> &Token {
        &self.tokens[(self.at + count).min(self.tokens.len() - 1)]
    }

    pub fn span(&self) -> Span {
        self.ahead(0).span.clone()
    }

    /// Whether the token after `count` others is this keyword, in any case, or this mark.
    pub fn sees_after(&self, count: usize, text: &str) -> bool {
        self.ahead(count).span.text().eq_ignore_ascii_case(text)
    }

    pub fn sees(&self, text: &str) -> bool {
        self.sees_after(0, text)
    }

    pub fn sees_text(&self) -> bool {
        self.ahead(0).class == Class::Text
    }

    /// Whether a name and `=` follow `count` tokens.
    pub fn sees_assignment_after(&self, count: usize) -> bool {
        self.ahead(count).class == Class::Word
            && (self.sees_after(count + 1, "=") || self.sees_after(count + 1, ":="))
    }

    pub fn take(&mut self, text: &str) -> Option<Span> {
        let span = self.sees(text).then(|| self.span())?;
        self.at += 1;
        Some(span)
    }

    pub fn expect(&mut self, text: &str) -> Read<Span> {
        self.take(text).ok_or_else(|| self.unexpected(&format!("`{text}`")))
    }

    pub fn expect_end(&self) -> Read<()> {
        match self.ahead(0).class {
            Class::End => Ok(()),
            _ => Err(self.unexpected("nothing after the last `}`")),
        }
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let Token { class, span } = self.ahead(0);
        let message = match class {
            Class::End => "the file ends too soon".into(),
            _ => format!("`{}` cannot stand here", span.text()),
        };
        Diagnostic::at(span, message).hint(format!("expected {wanted}"))
    }

    pub fn name(&mut self, attribute: &str) -> Read<Attribute> {
        let Token { class, span } = self.ahead(0);
        if *class != Class::Word || span.text().starts_with(|c: char| c.is_ascii_digit()) {
            return Err(self.unexpected("a name"));
        }
        let name = Attribute::new(attribute, span.text(), span);
        self.at += 1;
        Ok(name)
    }

    /// A text without its quotes.
    pub fn text(&mut self) -> Read<Attribute> {
        if !self.sees_text() {
            return Err(self.unexpected("the name of a file, in quotes"));
        }
        let quoted = self.span();
        let span = Span::new(quoted.source(), quoted.range().start + 1..quoted.range().end - 1);
        self.at += 1;
        Ok(Attribute::new("FILE", span.text(), &span))
    }

    pub fn expression(&mut self, attribute: &str) -> Read<Attribute> {
        self.expression_before(attribute, &[","])
    }

    /// An expression, up to one of `ends` outside its own brackets, or to what cannot be in one.
    /// It is kept as written where it can be, so that an error in it finds its exact place.
    pub fn expression_before(&mut self, attribute: &str, ends: &[&str]) -> Read<Attribute> {
        let (first, mut open, mut value) = (self.at, Vec::new(), String::new());
        loop {
            let token = self.ahead(0);
            let text = token.span.text();
            let is_over = token.class == Class::End
                || [";", ":", "{", "}"].contains(&text)
                || open.is_empty() && [")", "]"].iter().chain(ends).any(|it| self.sees(it));
            if is_over {
                break;
            }
            if self.at > first {
                let before = &self.tokens[self.at - 1];
                let gap =
                    &token.span.source().text[before.span.range().end..token.span.range().start];
                let follows_value =
                    before.class != Class::Mark || [")", "]"].contains(&before.span.text());
                if open.is_empty()
                    && gap.contains('\n')
                    && follows_value
                    && !is_operator(before)
                    && self.sees_assignment_after(0)
                {
                    return Err(self.unexpected("`;` before it"));
                }
                value += if gap.trim().is_empty() { gap } else { " " };
            }
            match text {
                "(" | "[" => open.push(token.span.clone()),
                ")" | "]" => drop(open.pop()),
                _ => {}
            }
            value += match text {
                "&&" => " and ",
                "||" => " or ",
                "!" => " not ",
                _ => text,
            };
            self.at += 1;
        }
        if let Some(bracket) = open.pop() {
            return Err(Diagnostic::at(&bracket, "this bracket is never closed").hint("close it"));
        }
        if self.at == first {
            return Err(self.unexpected("a value"));
        }
        let (start, end) = (&self.tokens[first].span, &self.tokens[self.at - 1].span);
        let span = Span::new(start.source(), start.range().start..end.range().end);
        Ok(Attribute::new(attribute, value, &span))
    }

    /// The items between braces. `;` may stand between them.
    pub fn block(&mut self, item: impl FnMut(&mut Self) -> Read<()>) -> Read<()> {
        self.between("{", "}", item)
    }

    pub fn between(
        &mut self,
        opening: &str,
        closing: &str,
        mut item: impl FnMut(&mut Self) -> Read<()>,
    ) -> Read<()> {
        let start = self.expect(opening)?;
        self.depth += 1;
        if self.depth > limits::XML_DEPTH.get() {
            return Err(limits::XML_DEPTH.exceeded("the nesting of blocks").or_at(&start));
        }
        while self.take(closing).is_none() {
            if self.ahead(0).class == Class::End {
                return Err(Diagnostic::at(&start, format!("this `{opening}` is never closed"))
                    .hint(format!("add `{closing}`")));
            }
            if self.take(";").or_else(|| self.take(",")).is_none() {
                stacker::maybe_grow(256 << 10, 4 << 20, || item(self))?;
            }
        }
        self.depth -= 1;
        Ok(())
    }

    /// The name in `name =`.
    pub fn target(&mut self) -> Read<Attribute> {
        let name = self.name("NAME")?;
        if self.take(":=").is_none() {
            self.expect("=")?;
        }
        Ok(name)
    }

    /// `name = value`, as an element with `NAME` and `IS`.
    pub fn assignment(&mut self, element: &str) -> Read<Element> {
        let name = self.target()?;
        let mut made = Element::new(HDPS, element, &name.span);
        made.attributes = vec![name, self.expression("IS")?];
        Ok(made)
    }

    pub fn assignments(&mut self, element: &str, into: &mut Element) -> Read<()> {
        self.block(|reader| reader.assignment(element).map(|it| into.push(it)))
    }
}

fn is_operator(token: &Token) -> bool {
    let words = ["and", "or", "not", "mod", "if", "in", "lt", "le", "gt", "ge"];
    words.iter().any(|it| token.span.text().eq_ignore_ascii_case(it))
}
