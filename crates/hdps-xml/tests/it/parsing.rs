//! What is read, and how the rest is refused.

use hdps_xml::{Source, parse_lenient};

use crate::parse;

#[test]
fn each_common_slip_has_its_own_message_and_line() {
    let cases = [
        ("<a>\n<b IS=\"x < 1\"/></a>", 2, "bare `<`", "`lt`"),
        ("<a>\n<b IS=\"x & y\"/></a>", 2, "bare `&`", "&amp;"),
        ("<a>\nR&D</a>", 2, "bare `&`", "&amp;"),
        ("<a>\nx < y</a>", 2, "bare `<`", "&lt;"),
        ("<a>\n<ODE:b/></a>", 2, "`ODE` is not declared", "xmlns:ODE=\"urn:ODE\""),
        ("<a>\n<b c=\"1\">\n<d/>\n</a>", 2, "`<b>` is not closed", "</b>"),
        ("<a>\n<b>\n<d/>\n", 2, "`<b>` is not closed", "</b>"),
        ("<a>\n<b>\n</B></a>", 3, "does not match `<b>` on line 2", "</b>"),
        ("<a>\n<b c=\"1/>\n<d/></a>", 2, "quote is never closed", "quote"),
        ("<a>\n<b c=1/></a>", 2, "in quotes", "NAME=\"value\""),
        ("<a>\n<b c=“1”/></a>", 2, "typographic", "plain quote"),
        ("<a>\n<b c='1' c='2'/></a>", 2, "given twice", "remove"),
        ("<a>\n<b c='1'\n<d/></a>", 3, "not finished", "/>"),
        ("<a/>\n<b/>", 2, "more after the end", "inside"),
        ("<a>\n&nbsp;</a>", 2, "&nbsp;", "character itself"),
        ("\n\ntime,x\n", 3, "does not start with a tag", "file that you meant"),
        ("", 1, "empty", "element"),
    ];
    for (text, line, message, hint) in cases {
        let error = parse(text).unwrap_err();
        assert!(error.message.contains(message), "{error}");
        assert!(error.hint.as_ref().unwrap().contains(hint), "{error}");
        assert_eq!(error.span.as_ref().unwrap().position().0, line, "{error}");
        assert!(error.render(false).contains("test.xml"));
    }
}

#[test]
fn no_cut_or_gap_in_a_document_panics() {
    let text = "\n<?xml version='1.0'?><!DOCTYPE a [<!ENTITY e 'é'>]><a x=\"&e;&#1;\"><!-- é --><p:b/>é</a>";
    for (at, c) in text.char_indices() {
        for broken in
            [text[..at].to_string(), format!("{}{}", &text[..at], &text[at + c.len_utf8()..])]
        {
            if let Err(error) = parse_lenient(&Source::new("test.xml", broken)) {
                assert!(error.render(false).contains("malformed XML"));
            }
        }
    }
}

#[test]
fn blank_lines_may_come_before_the_declaration() {
    let root = parse("\n\n  <?xml version=\"1.0\"?>\n<a b=\"c\"/>").unwrap();
    assert_eq!(root.attribute("b").unwrap().span.position(), (4, 7));
}

#[test]
fn a_lenient_parse_takes_undeclared_prefixes_and_keeps_positions() {
    let text = "<!-- <x> -->\n<xmile v='1'><isee:prefs s:n='2'/></xmile>";
    let root = parse_lenient(&Source::new("a.stmx", text)).unwrap();
    let prefs = root.elements().next().unwrap();
    assert!(prefs.is("urn:undeclared:isee", "prefs"));
    let texts = [&root.span, &prefs.span, &prefs.attributes[0].span].map(|it| it.text());
    assert_eq!(texts, ["xmile", "isee:prefs", "2"]);
}

#[test]
fn internal_entities_expand_and_external_ones_are_never_read() {
    let root = parse("<!DOCTYPE a [<!ENTITY rate '0.05'>]><a b='&rate;'/>").unwrap();
    assert_eq!(root.get("b"), Some("0.05"));
    let error = parse("<!DOCTYPE a [<!ENTITY x SYSTEM 'Cargo.toml'>]><a>&x;</a>").unwrap_err();
    assert!(error.hint.unwrap().contains("not read"));
}

#[test]
fn runaway_input_is_refused_by_a_named_limit() {
    let levels =
        (1..10).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)));
    let nested =
        format!("<!DOCTYPE a [<!ENTITY e0 'ha'>{}]><a>&e9;</a>", levels.collect::<String>());
    let wide =
        format!("<!DOCTYPE a [<!ENTITY e '{}'>]><a>{}</a>", "x".repeat(9999), "&e;".repeat(2000));
    let deep = "<a>".repeat(50_000) + &"</a>".repeat(50_000);
    for (text, limit) in
        [(nested, "entity-expansion"), (wide, "entity-expansion"), (deep, "xml-depth")]
    {
        assert!(parse(&text).unwrap_err().hint.unwrap().contains(&format!("--limit {limit}=N")));
    }
    let error = hdps_xml::limits::set("xml-dept", 1).unwrap_err();
    assert_eq!(error.hint.unwrap(), "did you mean `xml-depth`?");
}
