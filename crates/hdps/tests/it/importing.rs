//! `hdps import` writes a project that runs as the other tool's file does.

use crate::support::{assert_says, folder_with, hdps, is_alike};

/// The optimum of both is 3 * 2 + 5 * 6.
const LP: &str =
    "Maximize\n gain: 3 x + 5 y\nSubject To\n a: x <= 4\n b: 2 y <= 12\n c: 3 x + 2 y <= 18\nEnd\n";
const MPS: &str = "NAME plan\nOBJSENSE\n MAX\nROWS\n N gain\n L a\n L b\n L c<&\nCOLUMNS\n x gain 3 a 1\n x c<& 3\n y gain 5 b 2\n y c<& 2\nRHS\n r a 4 b 12\n r c<& 18\nENDATA\n";

#[test]
fn an_imported_program_runs_to_the_same_result() {
    let folder = folder_with(&[("plan.lp", LP), ("plan.mps", MPS), ("out/p.xml", "earlier")]);
    let hdps = |arguments: &[&str]| hdps(folder.path(), arguments);
    for file in ["plan.lp", "plan.mps"] {
        assert_eq!(hdps(&["import", file, "-o", "out/p.xml"]).status, 0);
        let written = std::fs::read_to_string(folder.path().join("out/p.xml")).unwrap();
        assert_eq!(hdps(&["import", file]).out, written);
        let imported = hdps(&["run", "out/p.xml", "-o", "-"]);
        assert!(is_alike(&imported.out, "time,objective,x,y 0,36,2,6", 1e-9), "{imported:?}");
        assert_eq!(imported.out, hdps(&["run", file, "-o", "-"]).out);
    }
}

#[test]
fn a_failed_import_replaces_nothing() {
    let folder = folder_with(&[("plan.lp", LP), ("cut.mps", &MPS[..60]), ("p.xml", "earlier")]);
    for (arguments, words) in [
        (["cut.mps", "p.xml"], "cut.mps"),
        (["p.xml", "p.xml"], "not in a format that hdps imports"),
        (["plan.lp", "plan.lp"], "a project is XML"),
    ] {
        let ran = hdps(folder.path(), &["import", arguments[0], "-o", arguments[1]]);
        assert_eq!(ran.status, 2);
        assert_says(&ran.err, &[words]);
    }
    let text = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!((&*text("p.xml"), &*text("plan.lp")), ("earlier", LP));
}
