//! The browser's files, which are all in the binary.

macro_rules! embedded {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../assets/", $name)))),*]
    };
}

pub const PLOTLY: &str = include_str!(concat!(env!("OUT_DIR"), "/plotly.js"));
pub const STYLE: &str = include_str!("../assets/page.css");

/// The modules of a report. The workbench uses some of them too.
pub const REPORT: &[(&str, &str)] = embedded!["charts.js", "dom.js", "report.js", "thinning.js"];

const WORKBENCH: &[(&str, &str)] = embedded![
    "workbench.html",
    "workbench.css",
    "workbench.js",
    "api.js",
    "icon.svg",
    "workbench/controls.js",
    "workbench/dashboard.js",
    "workbench/diagrams.js",
    "workbench/explain.js",
    "workbench/forms.js",
    "workbench/inspector.js",
    "workbench/source.js",
    "workbench/transport.js",
    "workbench/tree.js",
];

/// The media type and the content of a file.
pub fn find(name: &str) -> Option<(&'static str, &'static str)> {
    let all = [("plotly.js", PLOTLY), ("page.css", STYLE)];
    let content = all.iter().chain(REPORT).chain(WORKBENCH).find(|it| it.0 == name)?.1;
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html",
        Some("css") => "text/css",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript",
    };
    Some((media_type, content))
}
