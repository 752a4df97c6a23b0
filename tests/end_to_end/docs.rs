//! The examples, and the commands in the manual.

use crate::support::{Folder, listing, run};

#[test]
fn every_example_has_the_value_that_it_says() {
    let examples: Vec<_> = listing("examples")
        .into_iter()
        .filter(|path| path.extension().is_some_and(|it| it == "tn"))
        .collect();
    assert!(examples.len() >= 9);
    for (example, engine) in
        examples.iter().flat_map(|example| ["vm", "step"].map(|engine| (example, engine)))
    {
        let text = std::fs::read_to_string(example).unwrap();
        let expected = text.lines().find_map(|line| line.strip_prefix("// expect: ")).unwrap();
        assert_eq!(
            run(Folder::new().command("run --engine").arg(engine).arg(example)).exits(0).out.trim_end(),
            expected,
            "{example:?}"
        );
    }
}
