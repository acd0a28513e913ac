//! Takes plotly.js out of the crate that carries it. Only the script ends up in the binary.

use std::path::Path;

fn main() {
    let tags = plotly::Plot::offline_js_sources();
    let scripts = tags.split("</script>").filter_map(|tag| Some(tag.split_once('>')?.1));
    let plotly = scripts.into_iter().find(|script| script.contains("plotly.js v"));
    let folder = std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    std::fs::write(Path::new(&folder).join("plotly.js"), plotly.expect("the crate has plotly.js"))
        .expect("OUT_DIR is writable");
    println!("cargo::rerun-if-changed=build.rs");
}
