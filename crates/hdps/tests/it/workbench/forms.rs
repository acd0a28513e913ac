//! The forms write rules and structure events, and disturb nothing else.

use serde_json::{Value, json};

use super::{Server, each};
use crate::support::{folder_with, project};

const INDUSTRY: &str = r#"<?xml version="1.0" encoding="ISO-8859-1"?>
<PROJECT xmlns="urn:HDPS" xmlns:V="urn:VSDEVS" xmlns:G="urn:GENERIC">
	<RUN STOP="3" SAVE_EVERY='1' RECORD="size"/>
	<MODEL NAME="Cafés" TYPE="VSDEVS">
		<V:MODEL>
			<G:CLASS NAME="Shop"><PARAMETER NAME="seats" IS="1"/><PARAMETER NAME="staff" IS="1"/></G:CLASS>
			<INSTANCE NAME="shops" DEFINITION="Shop" COUNT="1"/>   <!-- à Paris -->
			<FORMULA NAME="size" IS="sum(shops.seats)"/>
		</V:MODEL>
	</MODEL>
</PROJECT>
"#;

/// In Latin-1, with the line ends of Windows.
fn stored(text: &str) -> Vec<u8> {
    text.replace('\n', "\r\n").chars().map(|it| it as u8).collect()
}

fn industry() -> Server {
    let folder = folder_with(&[]);
    std::fs::write(folder.path().join("project.xml"), stored(INDUSTRY)).unwrap();
    Server::start(folder, &["project.xml"])
}

fn entry(server: &Server, condition: &str) -> Value {
    let values = json!({
        "NAME": "opening", "CONDITION": condition, "AT": "2", "ACTION": "ADD_CHILD",
        "DEFINITION": "Shop", "IN": "shops", "DELAY": "", "WITH": "seats = 10\nstaff = 2",
    });
    let version = server.get("forms")["version"].take();
    json!({ "version": version, "place": 0, "element": "STRUCTURE_EVENT", "values": values })
}

#[track_caller]
fn assert_added(server: &Server, lines: &str) {
    let expected = INDUSTRY.replace("\t\t</V:MODEL>", &format!("{lines}\t\t</V:MODEL>"));
    let found = std::fs::read(server.path().join("project.xml")).unwrap();
    assert!(found == stored(&expected), "{}", String::from_utf8_lossy(&found));
}

#[test]
fn a_structure_event_is_added_changed_and_removed() {
    let server = industry();
    assert_eq!(each(&server.get("forms")["places"], "name"), json!(["Cafés", "Shop"]));
    server.post("edit", entry(&server, "size < 5"));
    let start = "\t\t\t<V:STRUCTURE_EVENT NAME=\"opening\" ACTION=\"ADD_CHILD\"";
    let with = |name, is| format!("\t\t\t  <WITH NAME=\"{name}\" IS=\"{is}\"/>\n");
    let (rest, end) = (r#"DEFINITION="Shop" IN="shops""#, "\t\t\t</V:STRUCTURE_EVENT>\n");
    let children = with("seats", 10) + &with("staff", 2);
    assert_added(
        &server,
        &format!("{start} CONDITION=\"size &lt; 5\" {rest} AT=\"2\">\n{children}{end}"),
    );
    assert_eq!(server.lines()[1], [1.0, 1.0, 11.0, 11.0]);

    let forms = server.get("forms");
    assert_eq!(forms["items"][0]["values"]["WITH"], "seats = 10\nstaff = 2");
    let values = json!({ "CONDITION": "", "AT": "1", "DOC": "5 €", "WITH": "seats = 20" });
    let edit = json!({ "version": forms["version"], "item": 0, "values": values });
    server.post("edit", edit.clone());
    assert_added(
        &server,
        &format!("{start} {rest} AT=\"1\" DOC=\"5 &#8364;\">\n{}{end}", with("seats", 20)),
    );
    assert_eq!(server.lines()[1], [1.0, 21.0, 21.0, 21.0]);

    server.refuses("edit", edit, "have changed");
    server.post(
        "edit",
        json!({ "version": server.get("forms")["version"], "item": 0, "remove": true }),
    );
    assert_added(&server, "");
}

#[test]
fn an_edit_with_an_error_is_taken_back() {
    let server = industry();
    server.refuses("edit", entry(&server, "sise < 5"), "`size`");
    assert_added(&server, "");
    assert_eq!(server.get("state")["messages"], json!([]));
}

#[test]
fn a_file_outside_the_projects_folder_is_left_alone() {
    let main = project(r#"<INCLUDE FILE="../shared.xml"/><RUN MODEL="Cafés" STOP="3"/>"#);
    let folder = folder_with(&[("own/project.xml", &main), ("shared.xml", INDUSTRY)]);
    let server = Server::start(folder, &["own/project.xml"]);
    server.refuses("edit", entry(&server, "true"), "outside");
    assert_eq!(std::fs::read_to_string(server.path().join("shared.xml")).unwrap(), INDUSTRY);
}

#[test]
fn the_forms_have_a_field_for_every_attribute_of_the_schema() {
    let schema =
        std::fs::read_to_string(crate::support::repository().join("types/VSDEVS/schema.xsd"))
            .unwrap();
    for kind in industry().get("forms")["kinds"].as_array().unwrap() {
        let declaration =
            schema.split(&format!("<xs:element name={}>", kind["element"])).nth(1).unwrap();
        let attributes =
            declaration.split("</xs:element>").next().unwrap().split("<xs:attribute name=\"");
        let mut expected: Vec<_> =
            attributes.skip(1).filter_map(|it| it.split('"').next()).chain(["WITH"]).collect();
        let mut found: Vec<String> = serde_json::from_value(each(&kind["fields"], "name")).unwrap();
        expected.sort_unstable();
        found.sort_unstable();
        assert_eq!(found, expected);
    }
}
