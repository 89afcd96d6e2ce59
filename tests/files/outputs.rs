//! An older file outlives a run that fails.

use crate::folder::{DRAWING, Folder, message, results};

const RUN: &str = "run main.tesel --periods keys.csv --out last.png --record keys.jsonl";

#[test]
fn a_recording_replaces_an_older_one_only_if_the_run_succeeds() {
    let folder = Folder::with(DRAWING);
    folder.write("keys.jsonl", "older");
    folder.write("last.png", "older");

    folder.write("keys.csv", "t,kay\n1,2\n");
    message(1, &mut folder.tesel(RUN));
    assert_eq!(folder.files(), ["keys.csv", "keys.jsonl", "last.png", "main.tesel"]);

    folder.write("keys.csv", "t,key\n1,2\n2,0\n");
    assert!(message(1, &mut folder.tesel(RUN)).contains("Kept keys.jsonl, and recorded this run as keys-2.jsonl"));
    assert_eq!([folder.read("keys.jsonl"), folder.read("last.png")], ["older", "older"]);
    assert!(message(1, &mut folder.tesel("eval main.tesel --periods keys-2.jsonl")).contains("division by zero"));

    folder.write("keys.csv", "t,key\n1,2\n");
    results(&mut folder.tesel(RUN));
    assert_eq!(folder.read("keys.jsonl"), "{\"t\": 1.0, \"events\": {\"key\": 2}}\n");
    assert_eq!(folder.files(), ["keys-2.jsonl", "keys.csv", "keys.jsonl", "last.png", "main.tesel"]);
}

#[test]
fn a_slip_in_the_name_of_an_output_loses_nothing() {
    let folder = Folder::with(DRAWING);
    folder.write("other.tesel", "precious");
    for (flags, words) in [
        ("--out a.png --record other.tesel", "it is a source file"),
        ("--out a.png --record ./a.png", "the same file"),
        ("--out nowhere/a.png", "its folder does not exist"),
    ] {
        assert!(
            message(1, &mut folder.tesel(&format!("run main.tesel --frames 1 {flags}"))).contains(words),
            "{flags}"
        );
    }
    assert_eq!((folder.files().len(), folder.read("other.tesel")), (2, "precious".to_owned()));
}

#[test]
fn no_output_replaces_an_image_that_is_drawn() {
    let folder = Folder::with(DRAWING);
    results(&mut folder.tesel("run main.tesel --frames 1 --out dot1.png"));
    let before = std::fs::read(folder.path("dot1.png")).unwrap();
    let image = "constant(p.image(fileTexture(\"dot\" ++ \"1.png\")))";
    folder.write("main.tesel", format!("import picture as p p.show(\"\", vec2(8.0, 8.0), {image})"));
    for flags in ["--out dot1.png", "--out ./dot%d.png", "--out a.png --record dot1.png"] {
        let said = message(1, &mut folder.tesel(&format!("run main.tesel --frames 1 {flags}")));
        assert!(said.contains("cannot write"), "{said}");
    }
    assert_eq!(std::fs::read(folder.path("dot1.png")).unwrap(), before);
}

#[test]
#[cfg(unix)]
fn no_output_replaces_a_source_file_through_a_link() {
    let folder = Folder::with("precious");
    folder.write("one.sap", "node one() -> (n) with n = 1");
    std::os::unix::fs::symlink("main.tesel", folder.path("out.js")).unwrap();
    assert!(message(1, &mut folder.tesel("export one.sap --out out.js")).contains("it is a source file"));
    assert_eq!(folder.read("main.tesel"), "precious");
}
