//! Each rule's statement, which is read from the comment above its arm so that there is only one.

use crate::state::Rule;

const FILES: [&str; 12] = [
    include_str!("../rules/printed/expression.rs"),
    include_str!("../rules/printed/continuous.rs"),
    include_str!("../rules/printed/discrete.rs"),
    include_str!("../rules/printed/event.rs"),
    include_str!("../rules/printed/program.rs"),
    include_str!("../rules/added/expression.rs"),
    include_str!("../rules/added/continuous.rs"),
    include_str!("../rules/added/discrete.rs"),
    include_str!("../rules/added/event.rs"),
    include_str!("../rules/added/switching.rs"),
    include_str!("../rules/added/failure.rs"),
    include_str!("../rules/added/period.rs"),
];

impl Rule {
    /// `premises ⟹ conclusion`, in the notation of the manual.
    #[doc(hidden)]
    pub fn statement(self) -> String {
        let comments = FILES.iter().flat_map(|file| file.lines()).map(|line| {
            line.trim_start().strip_prefix("//").map_or("", |comment| comment.trim_start_matches(['/', ' ']))
        });
        let heading = format!("{self}: ");
        let paragraph = comments.skip_while(|line| !line.starts_with(&heading)).take_while(|line| !line.is_empty());
        paragraph.collect::<Vec<_>>().join(" ").replacen(&heading, "", 1)
    }
}
