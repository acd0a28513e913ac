//! Puts the chart library where the assets expect it.

use std::path::Path;

fn main() {
    let given = std::env::var_os("HDPS_PLOTLY_JS");
    let plotly = given.map(|path| std::fs::read(path).expect("HDPS_PLOTLY_JS names a file"));
    let folder = std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    std::fs::write(Path::new(&folder).join("plotly.js"), plotly.unwrap_or_default())
        .expect("OUT_DIR is writable");
    println!("cargo::rerun-if-env-changed=HDPS_PLOTLY_JS");
}
