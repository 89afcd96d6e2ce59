//! The outline of the signal graph as Graphviz DOT.

use std::io::{self, Write};

use tesel_lang::core::Kind;
use tesel_lang::text::printable;

use super::outline::{Edge, Outline};
use super::places::Places;
use crate::state::State;

pub(super) fn write(out: &mut dyn Write, outline: &Outline, state: &State) -> io::Result<()> {
    let mut places = Places::new(state.program.sources());
    writeln!(
        out,
        "digraph signals {{\n  rankdir=LR\n  node [shape=box, style=\"rounded,filled\", fontname=Helvetica]"
    )?;
    for (number, group) in outline.iter().enumerate() {
        let title = if number == 0 { "root group".to_owned() } else { format!("group {number}") };
        writeln!(out, "  subgraph cluster_{number} {{\n    label={}\n    fontname=Helvetica", label(&[title]))?;
        for &(id, is_member) in group {
            let signal = state.label(id);
            let name = state.store[id].notes.name.borrow().as_ref().map(|(name, _)| format!("{name} = "));
            let call = name.unwrap_or_default() + &signal.constructor;
            let text =
                label(&[call, signal.ty(state.program), format!("{}, {}", signal.symbol(), places.brief(signal.span))]);
            let colour = match signal.kind {
                Kind::Event => "#fff2b3",
                Kind::Discrete => "#cfe2ff",
                Kind::Continuous => "#d1f0d1",
            };
            let borders = 1 + usize::from(is_member);
            writeln!(out, "    s{} [label={text}, fillcolor=\"{colour}\", peripheries={borders}]", id.0)?;
        }
        writeln!(out, "  }}")?;
    }
    for &(id, _) in outline.iter().flatten() {
        for (input, edge) in state.edges(id) {
            let style = match edge {
                Edge::Input => "",
                Edge::Delay => " [style=dashed]",
                Edge::Choice => " [style=bold]",
            };
            writeln!(out, "  s{} -> s{}{style}", input.0, id.0)?;
        }
    }
    writeln!(out, "}}")?;
    out.flush()
}

/// Lines as one quoted label, in which no character means anything to Graphviz.
fn label(lines: &[String]) -> String {
    const WIDTH: usize = 48;
    let escape = |line: &String| {
        let clipped: String = line.chars().take(WIDTH).chain(line.chars().nth(WIDTH).map(|_| '…')).collect();
        printable(&clipped).replace('\n', " ").replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    };
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

#[test]
fn a_label_keeps_any_text_within_its_quotes() {
    let lines = [r#""]; x -> y \N &lt;"#.to_owned(), "\u{1b}[2J\n.".to_owned()];
    assert_eq!(label(&lines), r#""\"]; x -> y \\N &amp;lt;\n\\u{1b}[2J .""#);
}
