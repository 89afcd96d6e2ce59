//! Drivers that fail. They are made from Mesa's software ones.

use std::process::Command;

use crate::process::{Limited, NO_THREADS, on_gpu, with_driver};
use crate::project::{Project, ends, repository};

#[test]
#[ignore = "needs Mesa's software Vulkan driver"]
fn a_gpu_that_is_lost_at_any_moment_gives_one_error() {
    let project = Project::example("balls_in_a_box");
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition=2024", "--crate-type=cdylib", "-o"]).arg(project.path("failing.so"));
    ends(0, rustc.arg(repository("tests/graphics/failing_driver.rs")));
    let manifest =
        r#"{"file_format_version": "1.0.0", "ICD": {"library_path": "./failing.so", "api_version": "1.3.0"}}"#;
    project.write("failing.json", manifest);
    project.write("x.gif", "older");

    for calls in 0..60 {
        let mut run = project.run(&["--frames", "100", "--out", "x.gif"]);
        on_gpu(&mut run).env("WGPU_BACKEND", "vulkan").env("VK_ICD_FILENAMES", project.path("failing.json"));
        let message = ends(1, run.env("CALLS_BEFORE_LOSS", calls.to_string()));
        assert!(message.starts_with("error: the graphics device failed") && message.lines().count() == 1, "{message}");
    }
    assert_eq!((project.read("x.gif").as_str(), project.files().len()), ("older", 4));
}

#[test]
#[ignore = "needs Mesa's OpenGL driver"]
fn an_adapter_that_is_too_old_is_passed_over_or_named() {
    let run = |example| {
        let project = Project::example(example);
        let mut run = project.run(&["--frames", "1", "--out", "x.png"]);
        with_driver(&mut run).envs([("WGPU_BACKEND", "gl"), ("MESA_GL_VERSION_OVERRIDE", "3.3")]);
        let hidden = "-GL_ARB_shader_storage_buffer_object -GL_ARB_compute_shader";
        String::from_utf8(run.env("MESA_EXTENSION_OVERRIDE", hidden).finish().stderr).unwrap()
    };
    let (flat, solid) = (run("hello"), run("cube"));
    assert!(flat.contains("Drawing on the CPU") && flat.contains("Wrote x.png"), "{flat}");
    assert!(solid.contains("has no storage buffers"), "{solid}");
}

#[test]
#[ignore = "needs a graphics driver"]
fn a_driver_with_no_thread_to_spare_is_passed_over_or_named() {
    for (example, status, wanted) in [("hello", 0, "Drawing on the CPU"), ("cube", 1, "too few threads")] {
        let project = Project::example(example);
        let mut run = project.run(&["--frames", "1", "--out", "x.png"]);
        let message = ends(status, with_driver(&mut run).envs([NO_THREADS]));
        assert!(message.contains(wanted), "{message}");
    }
}
