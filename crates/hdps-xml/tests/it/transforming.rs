//! Stylesheets give what libxslt gives, and faulty ones are refused at their line.

use std::path::Path;

use hdps_xml::xslt::{Datum, Host, Stylesheet, Transformation, XSL};
use hdps_xml::{Diagnostic, Element, Node, Source, Span};

fn read(reference: &str, base: &Path) -> Result<Element, Diagnostic> {
    let path = base.with_file_name(reference);
    hdps_xml::parse(&hdps_xml::decode(&path, &hdps_xml::read_file(&path)?)?)
}

/// A host in which the current event is `BUILD`.
#[derive(Default)]
struct Building(Vec<String>);

impl Host for Building {
    fn read(&mut self, reference: &str, base: &Path) -> Result<Element, Diagnostic> {
        read(reference, base)
    }

    fn has_function(&mut self, namespace: &str, _name: &str) -> bool {
        namespace == "urn:HDPS"
    }

    fn call(
        &mut self,
        _: &str,
        _: &str,
        arguments: &[Datum],
        _: &Span,
    ) -> Result<Datum, Diagnostic> {
        Ok(arguments
            .first()
            .map_or(Datum::Text("BUILD".into()), |it| Datum::Boolean(it.text() == "BUILD")))
    }

    fn message(&mut self, warning: Diagnostic) {
        self.0.push(warning.message);
    }
}

fn written(nodes: &[Node]) -> String {
    let name = |namespace: &str, name: &str| format!("{{{namespace}}}{name}").replace("{}", "");
    let one = |node: &Node| match node {
        Node::Text(text) => text.clone(),
        Node::Element(element) => {
            let attributes = element.attributes.iter().map(|it| {
                format!(
                    " {}=\"{}\"",
                    name(it.namespace.as_deref().unwrap_or(""), &it.name),
                    it.value
                )
            });
            let (tag, attributes) =
                (name(&element.namespace, &element.name), attributes.collect::<String>());
            match element.children.is_empty() {
                true => format!("<{tag}{attributes}/>"),
                false => format!("<{tag}{attributes}>{}</{tag}>", written(&element.children)),
            }
        }
    };
    nodes.iter().map(one).collect()
}

fn apply(inside: &str, document: &str) -> Result<Vec<Node>, Diagnostic> {
    let prefixes = format!("xmlns:x='{XSL}' xmlns:p='urn:p' xmlns:exsl='http://exslt.org/common'");
    let text = format!("<x:stylesheet version='1.0' {prefixes}>{inside}</x:stylesheet>");
    let root = hdps_xml::parse(&Source::new("sheet.xslt", text))?;
    let sheet = Stylesheet::compile(root, &mut read).map_err(|mut errors| errors.remove(0))?;
    Transformation::new(&sheet, &crate::parse(document)?).apply("", &mut Building::default())
}

fn at_root(body: &str) -> String {
    format!("<x:template match='/'>{body}</x:template>")
}

#[test]
fn the_acceptance_stylesheets() {
    let folder =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases/types/xslt/expected.json");
    let expected: serde_json::Map<_, _> =
        serde_json::from_slice(&std::fs::read(&folder).unwrap()).unwrap();
    assert_eq!(expected.len(), 22);
    let mut host = Building::default();
    for (name, expected) in expected {
        let sheet =
            Stylesheet::compile(read(&format!("{name}.xsl"), &folder).unwrap(), &mut read).unwrap();
        let nodes = Transformation::new(&sheet, &read("src.xml", &folder).unwrap())
            .apply("", &mut host)
            .unwrap();
        assert_eq!(written(&nodes), format!("<o>{}</o>", expected.as_str().unwrap()), "{name}");
    }
    assert_eq!(host.0, ["hello"]);
}

#[test]
fn every_instruction_axis_and_function_agrees_with_libxslt() {
    let mut cases =
        include_str!("libxslt.txt").split("\n# ").map(|it| it.lines().collect::<Vec<_>>());
    let document = cases.next().unwrap()[1];
    for case in cases {
        assert_eq!(
            format!("=> [{}]", written(&apply(case[1], document).unwrap())),
            case[2],
            "{}",
            case[0]
        );
    }
}

#[test]
fn xpath_3_mixes_with_a_stylesheets_own_functions() {
    let cases = [
        ("upper-case(r/a[1]/@g)", "U"),
        ("string-join(for $a in key('g', 'u') return $a/@n || $unit, '+')", "1kg+3kg"),
        ("count(r/a[@n eq '2' or @g eq current()/r/a[1]/@g])", "3"),
        ("if (r/z) then 1 else max(r/a/@n) + 0.5", "3.5"),
        ("count(tokenize('a, b,,c', ',\\s*'))", "4"),
        ("(1 to count(r/a))[last()]", "3"),
        ("name(reverse(r/*)[1])", "p:b"),
    ];
    let top = "<x:key name='g' match='a' use='@g'/><x:variable name='unit' select=\"'kg'\"/>";
    let document = "<r xmlns:p='urn:p'><a n='1' g='u'/><a n='2' g='v'/><a n='3' g='u'/><p:b/></r>";
    for (xpath, expected) in cases {
        let sheet = format!("{top}{}", at_root(&format!("<x:value-of select=\"{xpath}\"/>")));
        assert_eq!(written(&apply(&sheet, document).unwrap()), expected, "{xpath}");
    }
}

#[test]
fn an_indexed_predicate_selects_what_a_plain_one_does() {
    let document: String = (0..200).map(|n| format!("<a k='{}' to='{}'/>", n % 7, n % 5)).collect();
    let counts = |test: &str| {
        let body = format!(
            "<x:for-each select='r/a'><x:value-of select='count(../a[{test}][position() > 2]/@to[. = 1])'/>,</x:for-each>"
        );
        written(&apply(&at_root(&body), &format!("<r>{document}</r>")).unwrap())
    };
    assert_eq!(counts("@k = current()/@to"), counts("string(@k) = current()/@to"));
    assert_eq!(counts("@k = @to"), counts("string(@k) = @to"));
}

#[test]
fn each_part_of_a_value_keeps_its_place() {
    let body = "<x:for-each select='r'><x:variable name='v'><x:value-of select=\"substring-after(b/@y, '+')\"/></x:variable>
        <e own='{a/@x}' both='({a/@x}) * {$v} + 1'/></x:for-each>";
    let nodes = apply(&at_root(body), "<r>\n<a x='one'/>\n<b y='2+two'/></r>").unwrap();
    let Node::Element(made) = &nodes[0] else { panic!() };
    let [own, both] = &made.attributes[..] else { panic!() };
    assert_eq!((made.span.text(), own.span.text(), both.span.text()), ("r", "one", "r"));
    let place = |part: &str| {
        both.value.find(part).map(|at| both.span.within(&both.value, at..at + part.len())).unwrap()
    };
    assert_eq!(
        (place("one").position(), place("two").position(), place("+ 1").position()),
        ((2, 7), (3, 9), (1, 2))
    );
}

#[test]
fn faults_are_refused_at_the_stylesheets_line() {
    let cases = [
        ("<x:for-each-group select='a'/>", "not supported"),
        ("<x:value-off select='a'/>", "did you mean `xsl:value-of`"),
        ("<x:value-of selct='a'/>", "did you mean `select`"),
        ("<x:value-of select='a['/>", "XPath"),
        ("<x:value-of select='cuont(a)'/>", "did you mean `count`"),
        ("<x:value-of select='q:a'/>", "`q` is not declared"),
        ("<x:value-of select='$v'/>", "no variable `$v`"),
        ("<x:value-of select=\"key('k', 1)\"/>", "no key"),
        ("<x:value-of select='1' disable-output-escaping='yes'/>", "not supported"),
        ("<x:for-each select='1'/>", "nodes are needed"),
        ("<x:call-template name='t'/>", "no template"),
        ("<x:choose><e/></x:choose>", "cannot hold"),
        ("<e a='{1'/>", "brace"),
        ("<e><f/><x:attribute name='a'/></e>", "before its children"),
        ("<x:element name='a b'/>", "not an XML name"),
        ("<x:copy-of select=\"document('none.xml')\"/>", "no such file"),
        ("<x:apply-templates select='.'/>", "--limit xslt-depth=N"),
        ("<e><x:apply-templates select='.'/></e>", "--limit xml-depth=N"),
    ];
    for (body, said) in cases {
        let error = apply(&at_root(&format!("\n{body}")), "<r/>").unwrap_err().render(false);
        assert!(error.contains(said) && error.contains("sheet.xslt:2"), "{error}");
    }
    let deep =
        at_root(&format!("<x:value-of select='{}1{}'/>", "(".repeat(5000), ")".repeat(5000)));
    assert!(apply(&deep, "<r/>").unwrap_err().message.contains("deeply nested"));
}
