//! A report: one HTML file that needs no other, and no network.

use std::fmt::Write;

use serde_json::{Map, Value, json};

use crate::assets;
use crate::chart::Chart;
use crate::diagram::Diagram;
use crate::markup::Text;

/// The page can load nothing, so a model's text cannot make it reach out.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline' data:; \
                      style-src 'unsafe-inline'; img-src data: blob:";

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub title: String,
    pub doc: Option<String>,
    /// Short facts for the top of the page, such as the seed, each with its name.
    pub facts: Vec<(String, String)>,
    pub sections: Vec<Section>,
}

#[derive(Clone, Debug)]
pub struct Section {
    pub title: String,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub enum Part {
    Note(String),
    /// Text whose lines and spaces are kept.
    Verbatim(String),
    /// Figures in large print, each with its name and its unit.
    Figures(Vec<[String; 3]>),
    Charts(Vec<Chart>),
    Table(Table),
    Diagram(Diagram),
}

#[derive(Clone, Debug, Default)]
pub struct Table {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Report {
    /// Adds a section, unless it would be empty.
    pub fn add(&mut self, title: &str, parts: impl IntoIterator<Item = Part>) {
        let has_content = |part: &Part| match part {
            Part::Figures(figures) => !figures.is_empty(),
            Part::Charts(charts) => !charts.is_empty(),
            Part::Table(table) => !table.rows.is_empty(),
            Part::Note(_) | Part::Verbatim(_) | Part::Diagram(_) => true,
        };
        let parts: Vec<_> = parts.into_iter().filter(has_content).collect();
        self.sections.extend((!parts.is_empty()).then(|| Section { title: title.into(), parts }));
    }

    pub fn to_html(&self) -> String {
        let title = Text(&self.title);
        let mut page = format!(
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{title}</title>
<style>{}</style>
</head>
<body class="report">
<header><h1>{title}</h1>"#,
            assets::STYLE
        );
        page.extend(self.doc.iter().map(|doc| format!("<p class=\"lead\">{}</p>", Text(doc))));
        page += "<dl class=\"facts\">";
        for (name, fact) in &self.facts {
            let _ = write!(page, "<div><dt>{}</dt><dd>{}</dd></div>", Text(name), Text(fact));
        }
        page += "</dl><nav>";
        for (at, section) in self.sections.iter().enumerate() {
            let _ = write!(page, "<a href=\"#section-{at}\">{}</a>", Text(&section.title));
        }
        page += "</nav></header>\n<main>\n";
        let mut charts = Vec::new();
        for (at, section) in self.sections.iter().enumerate() {
            let _ =
                writeln!(page, "<section id=\"section-{at}\"><h2>{}</h2>", Text(&section.title));
            section.parts.iter().for_each(|part| write_part(&mut page, part, &mut charts));
            page += "</section>\n";
        }
        page += "</main>\n";
        if !charts.is_empty() {
            page += &scripts(&charts);
        }
        page + "</body>\n</html>\n"
    }
}

fn write_part<'a>(page: &mut String, part: &'a Part, charts: &mut Vec<&'a Chart>) {
    let _ = match part {
        Part::Note(text) => writeln!(page, "<p class=\"note\">{}</p>", Text(text)),
        Part::Verbatim(text) => {
            let lines: Vec<_> = text.lines().map(|line| Text(line).to_string()).collect();
            writeln!(page, "<pre class=\"card\">{}</pre>", lines.join("\n"))
        }
        Part::Figures(figures) => {
            let cards = figures.iter().map(|figure| {
                let [name, value, unit] = figure.each_ref().map(|it| Text(it));
                format!("<div class=\"card\"><dt>{name}</dt><dd>{value} <small>{unit}</small></dd></div>")
            });
            writeln!(page, "<dl class=\"figures\">{}</dl>", cards.collect::<String>())
        }
        Part::Charts(more) => {
            let numbers = charts.len()..charts.len() + more.len();
            charts.extend(more);
            let places = numbers.map(|at| format!("<figure data-chart=\"{at}\"></figure>"));
            writeln!(page, "<div class=\"charts\">{}</div>", places.collect::<String>())
        }
        Part::Table(table) => writeln!(page, "<div class=\"card table\">{}</div>", table.to_html()),
        Part::Diagram(diagram) => writeln!(
            page,
            "<figure class=\"card\"><h3>{}</h3><div class=\"diagram\">{}</div></figure>",
            Text(&diagram.title),
            diagram.to_svg()
        ),
    };
}

impl Table {
    pub fn new(headings: &[&str], rows: Vec<Vec<String>>) -> Self {
        Self { headings: headings.iter().map(|&it| it.into()).collect(), rows }
    }

    /// Leaves out a column that is empty, and aligns one of numbers to the right.
    fn to_html(&self) -> String {
        let cells = |at| self.rows.iter().filter_map(move |row: &Vec<String>| row.get(at));
        let is_number = |it: &String| it.is_empty() || it.replace(',', "").parse::<f64>().is_ok();
        let shown = (0..self.headings.len()).filter(|&at| cells(at).any(|it| !it.is_empty()));
        let class = |at| if cells(at).all(is_number) { " class=\"number\"" } else { "" };
        let columns: Vec<_> = shown.map(|at| (at, class(at))).collect();
        let line = |tag: &str, row: &[String]| {
            let cells = columns.iter().map(|&(at, class)| {
                format!("<{tag}{class}>{}</{tag}>", Text(row.get(at).map_or("", |it| it)))
            });
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let rows: String = self.rows.iter().map(|row| line("td", row)).collect();
        format!("<table><thead>{}</thead><tbody>{rows}</tbody></table>", line("th", &self.headings))
    }
}

/// The data and the code that draws it. An import map stands in for the modules' files.
fn scripts(charts: &[&Chart]) -> String {
    let inlined = assets::REPORT.iter().map(|(name, code)| {
        let code = code.replace("from \"./", "from \"hdps/");
        let bytes = code.bytes().map(|byte| match byte {
            _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
            _ => format!("%{byte:02x}"),
        });
        let address = format!("data:text/javascript;charset=utf-8,{}", bytes.collect::<String>());
        (format!("hdps/{name}"), Value::from(address))
    });
    let imports = json!({ "imports": inlined.collect::<Map<_, _>>() });
    let data = serde_json::to_string(charts).unwrap_or_default().replace('<', "\\u003c");
    format!(
        "<script type=\"application/json\" id=\"charts\">{data}</script>\n<script>{}</script>\n\
         <script type=\"importmap\">{imports}</script>\n\
         <script type=\"module\">import \"hdps/report.js\";</script>\n",
        assets::PLOTLY
    )
}
