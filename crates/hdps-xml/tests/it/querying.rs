//! XPath 3.1 over a file, with the file's own prefixes.

use hdps_xml::query;

#[test]
fn prefixes_and_the_default_namespace_are_the_files() {
    let text =
        "<P xmlns='urn:P'><M n='a' v='1'/><M n='b' v='2.5'><s:X xmlns:s='urn:S'>t</s:X></M></P>";
    let root = crate::parse(text).unwrap();
    assert_eq!(query(&root, "//M/@n").unwrap(), ["a", "b"]);
    assert_eq!(query(&root, "sum(/P/M/@v), //s:X ! name()").unwrap(), ["3.5", "s:X"]);
    assert_eq!(query(&root, "//s:X").unwrap(), ["<X xmlns=\"urn:S\">t</X>"]);
    assert!(query(&root, "//none").unwrap().is_empty());
    for faulty in [
        "//M[",
        "//q:M",
        "1 idiv 0",
        "//schema-element(M)",
        "(((((((((((((1)))))))))))))",
        "map { 1: 2 }",
        "serialize(/*, map{'method':'json','json-node-output-method':'text'})",
    ] {
        assert!(query(&root, faulty).unwrap_err().render(false).contains(faulty));
    }
}
