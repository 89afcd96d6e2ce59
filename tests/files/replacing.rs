//! Every command writes a file in one way: whole or not at all, and through links and pipes as `cp` does.

use std::fs::{self, Permissions};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, symlink};

use crate::folder::{DRAWING, Folder, message, results};

/// Each way to write a file, which is named last.
const WRITERS: [(&str, &str); 7] = [
    ("run main.tesel --frames 2 --out", "out.png"),
    ("run main.tesel --frames 2 --out", "out.gif"),
    ("run main.tesel --frames 2 --out", "out.svg"),
    ("run main.tesel --frames 1 --out out%d.png #", "out1.png"),
    ("run main.tesel --frames 20 --out null.png --record", "out.jsonl"),
    ("sound hum.sap --seconds 0.1 --out", "out.wav"),
    ("export hum.sap --out", "out.js"),
];

/// Gives `test` a folder, the script that writes a file in it, that file's name, and the bytes that it gets.
fn for_each_writer(test: impl Fn(&Folder, &str, &str, &[u8])) {
    for (command, name) in WRITERS {
        let (folder, script) = (Folder::with(DRAWING), format!("tesel {command} {name}"));
        folder.write("hum.sap", "node hum(rate: real) -> (y: real) with y = 1 / rate");
        symlink("/dev/null", folder.path("null.png")).unwrap();
        results(&mut folder.script(&script));
        let bytes = fs::read(folder.path(name)).unwrap();
        fs::remove_file(folder.path(name)).unwrap();
        test(&folder, &script, name, &bytes);
        assert!(folder.files().iter().all(|file| !file.starts_with('.')), "{script}: {:?}", folder.files());
    }
}

#[test]
fn a_full_disk_is_an_error_that_names_the_file_and_spares_the_older_one() {
    for_each_writer(|folder, script, name, _| {
        folder.write(name, "older");
        let before = folder.files();
        let said = message(1, &mut folder.script(&format!("ulimit -f 0; exec {script}")));
        assert!(said.contains(name) && said.contains("too large") && !said.contains("Wrote"), "{script}: {said}");
        assert_eq!((folder.read(name).as_str(), folder.files()), ("older", before), "{script}");
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_an_error_too() {
    for_each_writer(|folder, script, name, _| {
        symlink("/dev/full", folder.path(name)).unwrap();
        let said = message(1, &mut folder.script(script));
        assert!(said.contains(name) && said.contains("No space left") && !said.contains("Wrote"), "{script}: {said}");
    });
}

#[test]
fn an_older_file_keeps_its_permissions_and_a_new_one_gets_the_usual() {
    for_each_writer(|folder, script, name, bytes| {
        let mode = || folder.path(name).metadata().unwrap().mode() & 0o777;
        results(&mut folder.script(&format!("umask 027; {script}")));
        assert_eq!(mode(), 0o640, "{script}");
        folder.write(name, "older");
        fs::set_permissions(folder.path(name), Permissions::from_mode(0o604)).unwrap();
        results(&mut folder.script(script));
        assert_eq!((mode(), &fs::read(folder.path(name)).unwrap()[..]), (0o604, bytes), "{script}");
    });
}

#[test]
fn a_symbolic_link_is_written_through_even_if_it_dangles() {
    for_each_writer(|folder, script, name, bytes| {
        folder.write("elsewhere/other", "");
        symlink("elsewhere/link", folder.path(name)).unwrap();
        symlink("target", folder.path("elsewhere/link")).unwrap();
        for _ in ["new", "older"] {
            results(&mut folder.script(script));
            assert!(
                folder.path(name).is_symlink() && fs::read(folder.path("elsewhere/target")).unwrap() == bytes,
                "{script}"
            );
            folder.write("elsewhere/target", "older");
        }
        assert_eq!(fs::read_dir(folder.path("elsewhere")).unwrap().count(), 3, "{script}");
    });
}

#[test]
fn a_file_with_two_names_stays_one_file() {
    for_each_writer(|folder, script, name, bytes| {
        folder.write("other", "");
        fs::hard_link(folder.path("other"), folder.path(name)).unwrap();
        for length in [3, 100_000] {
            folder.write(name, vec![b'x'; length]);
            results(&mut folder.script(script));
            assert!(fs::read(folder.path("other")).unwrap() == bytes, "{script}");
        }
    });
}

#[test]
fn a_pipe_is_written_to() {
    for_each_writer(|folder, script, name, bytes| {
        results(&mut folder.script(&format!("mkfifo {name}; cat {name} > copy & {script}\nwait")));
        assert!(folder.path(name).metadata().unwrap().file_type().is_fifo(), "{script}");
        assert!(fs::read(folder.path("copy")).unwrap() == bytes, "{script}");
    });
}

#[test]
fn standard_output_is_written_to_wherever_it_leads() {
    for_each_writer(|folder, script, name, bytes| {
        symlink("/dev/stdout", folder.path(name)).unwrap();
        results(
            &mut folder.script(&format!("({script}\n) | cat > piped; exec > file 3< file; {script}\ncat <&3 > same")),
        );
        for copy in ["piped", "same"] {
            assert!(fs::read(folder.path(copy)).unwrap() == bytes, "{script}: {copy}");
        }
    });
}

#[test]
fn no_name_leads_an_output_to_a_source_file() {
    for_each_writer(|folder, script, name, _| {
        let source = if script.contains("hum.sap") { "hum.sap" } else { "main.tesel" };
        let before = folder.read(source);
        fs::hard_link(folder.path(source), folder.path(name)).unwrap();
        assert!(message(1, &mut folder.script(script)).contains("this command reads it"), "{script}");
        fs::remove_file(folder.path(name)).unwrap();

        folder.write("other.tesel", "precious");
        symlink("other.tesel", folder.path(name)).unwrap();
        assert!(message(1, &mut folder.script(script)).contains("it is a source file"), "{script}");
        assert_eq!((folder.read(source), folder.read("other.tesel")), (before, "precious".to_owned()));
    });
}

#[test]
fn a_folder_or_a_loop_of_links_is_refused() {
    for_each_writer(|folder, script, name, _| {
        symlink(name, folder.path(name)).unwrap();
        let said = message(1, &mut folder.script(script));
        assert!(said.contains(name) && said.contains("symbolic links"), "{script}: {said}");
        fs::remove_file(folder.path(name)).unwrap();
        fs::create_dir(folder.path(name)).unwrap();
        assert!(message(1, &mut folder.script(script)).contains(&format!("{name}: it is a folder")), "{script}");
    });
}

#[test]
fn no_output_replaces_periods_or_an_image_under_any_name() {
    let folder = Folder::with(DRAWING);
    results(&mut folder.tesel("run main.tesel --frames 3 --out dot.png --record keys.jsonl"));
    fs::rename(folder.path("dot.png"), folder.path("dot.data")).unwrap();
    let before = ["keys.jsonl", "dot.data"].map(|name| fs::read(folder.path(name)).unwrap());
    folder.write(
        "main.tesel",
        "import picture as p p.show(\"\", vec2(8.0, 8.0), constant(p.image(fileTexture(\"dot.data\"))))",
    );
    symlink("keys.jsonl", folder.path("keys.png")).unwrap();
    for flags in [
        "--periods - --record keys.jsonl --out a.png < keys.jsonl",
        "--periods keys.jsonl --out keys.png",
        "--frames 1 --record dot.data --out a.png",
    ] {
        let said = message(1, &mut folder.script(&format!("tesel run main.tesel {flags}")));
        assert!(said.contains("this command reads it"), "{flags}: {said}");
    }
    assert_eq!(["keys.jsonl", "dot.data"].map(|name| fs::read(folder.path(name)).unwrap()), before);
}

#[test]
fn a_picture_outlives_the_reader_of_the_recording() {
    let folder = Folder::with(DRAWING);
    let script = "mkfifo tape; head -1 tape & tesel run main.tesel --frames 5000 --record tape --out a.png";
    assert!(message(0, &mut folder.script(script)).contains("Nobody reads tape any more"));
    assert!(image::open(folder.path("a.png")).is_ok());
}

#[test]
fn a_recording_that_fills_the_disk_ends_with_a_whole_line() {
    let folder = Folder::with(DRAWING);
    let said = message(
        1,
        &mut folder.script("ulimit -f 3; tesel run main.tesel --frames 500 --record keys.jsonl --out a.png"),
    );
    assert!(said.contains("cannot record to keys.jsonl"), "{said}");
    assert!(folder.read("keys.jsonl").ends_with("}}\n"));
    assert_eq!(message(0, &mut folder.tesel("eval main.tesel --periods keys.jsonl")), "");
}
