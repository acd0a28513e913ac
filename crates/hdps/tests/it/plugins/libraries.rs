//! Builds the shipped plugins and the fixtures, once for each state of their sources.

use std::env::consts::DLL_SUFFIX;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::support::{files_under, repository, write};

fn fixtures() -> PathBuf {
    repository().join("crates/hdps/tests/it/plugins/fixtures")
}

#[track_caller]
fn succeed(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}:\n{}", String::from_utf8_lossy(&output.stderr));
}

/// Makes `plugins/NAME` in the folder.
#[track_caller]
pub fn compile_c(source: &Path, folder: &Path, name: &str, flags: &[&str]) {
    std::fs::create_dir_all(folder.join("plugins")).unwrap();
    succeed(
        Command::new("cc")
            .args(["-shared", "-fPIC", "-std=c99", "-Wall", "-Werror", "-I"])
            .arg(repository().join("crates/hdps-plugin/include"))
            .args(flags)
            .arg(source)
            .arg("-o")
            .arg(folder.join(format!("plugins/{name}{DLL_SUFFIX}"))),
    );
}

/// The kit has no dependencies, so there is no need for cargo.
fn compile_rust(source: &Path, folder: &Path, name: &str, kind: &str) {
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args(["--edition=2024", "--crate-name", name, "--crate-type", kind]).arg(source);
    match kind {
        "rlib" => rustc.arg("--out-dir").arg(folder),
        _ => rustc
            .args(["--extern", "hdps_plugin", "-L"])
            .arg(folder)
            .arg("--out-dir")
            .arg(folder.join("plugins")),
    };
    succeed(&mut rustc);
}

/// A folder with `plugins/` and `types/`.
pub fn home() -> &'static Path {
    static HOME: LazyLock<PathBuf> = LazyLock::new(|| {
        let mut hasher = DefaultHasher::new();
        for folder in [
            "crates/hdps-plugin",
            "plugins/tsp",
            "plugins/shelf",
            "crates/hdps/tests/it/plugins/fixtures",
        ] {
            for extension in ["rs", "c", "h", "xml", "xsd", "xslt"] {
                let files = files_under(&repository().join(folder), extension);
                files.iter().for_each(|file| std::fs::read(file).unwrap().hash(&mut hasher));
            }
        }
        include_str!("libraries.rs").hash(&mut hasher);
        let home =
            Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("plugins-{:x}", hasher.finish()));
        if !home.exists() {
            let building = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
            build(building.path());
            // Another process may have been quicker.
            assert!(std::fs::rename(building.path(), &home).is_ok() || home.exists());
        }
        home
    });
    &HOME
}

fn build(home: &Path) {
    compile_c(&repository().join("plugins/shelf/shelf.c"), home, "shelf", &["-pedantic"]);
    compile_c(&fixtures().join("odd.c"), home, "odd", &[]);
    for flaw in ["none", "outside", "suboptimal", "few", "status", "error"] {
        let name = if flaw == "none" { "box".into() } else { format!("box_{flaw}") };
        compile_c(&fixtures().join("box.c"), home, &name, &[&format!("-DFLAW=\"{flaw}\"")]);
    }
    compile_rust(&repository().join("crates/hdps-plugin/src/lib.rs"), home, "hdps_plugin", "rlib");
    compile_rust(&repository().join("plugins/tsp/src/lib.rs"), home, "tsp", "cdylib");
    compile_rust(&fixtures().join("tally.rs"), home, "tally", "cdylib");
    for file in ["type.xml", "schema.xsd"].map(|it| format!("types/SHELF/{it}")) {
        let text = std::fs::read_to_string(repository().join("plugins/shelf").join(&file)).unwrap();
        write(&home.join(file), &text);
    }
    for name in ["ODD", "TALLY"] {
        let declaration = format!(
            r#"<TYPE xmlns="urn:HDPS" NAME="{name}" EXTENDS="GENERIC" IMPLEMENTATION="{name}"/>"#
        );
        write(&home.join(format!("types/{name}/type.xml")), &declaration);
    }
}
