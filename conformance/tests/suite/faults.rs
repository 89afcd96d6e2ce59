//! The planted faults of `faults/run` keep up with the engine.

use std::path::Path;

#[test]
fn each_fault_has_one_place_in_the_engine() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let table = std::fs::read_to_string(root.join("faults/faults.txt")).unwrap();
    let lines: Vec<&str> = table.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    let (faults, rest) = lines.as_chunks::<4>();
    assert!(faults.len() >= 15 && rest.is_empty());
    for [name, file, text, _] in faults {
        let source = std::fs::read_to_string(root.join("../engine/src").join(file)).unwrap();
        assert_eq!(source.matches(text).count(), 1, "{name}");
    }
}
