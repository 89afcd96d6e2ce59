//! The outline of the signal graph as Graphviz DOT.

use std::io::{self, Write};

use tesel_lang::core::{Kind, Program};
use tesel_lang::text::printable;

use super::outline::Outline;

pub(super) fn write(out: &mut dyn Write, outline: &Outline, program: &Program) -> io::Result<()> {
    let name_of = program.names_by_place();
    writeln!(
        out,
        "digraph signals {{\n  rankdir=LR\n  node [shape=box, style=\"rounded,filled\", fontname=Helvetica]"
    )?;
    for (number, group) in outline.groups.iter().enumerate() {
        let title = if number == 0 { "root group".to_owned() } else { format!("group {number}") };
        writeln!(out, "  subgraph cluster_{number} {{\n    label={}\n    fontname=Helvetica", label(&[title]))?;
        for signal in &group.signals {
            let call = name_of(signal.span)
                .map_or(signal.constructor.clone(), |name| format!("{name} = {}", signal.constructor));
            let ty = format!("{}<{}>", signal.kind.type_name(), program.types().show(signal.item));
            let colour = match signal.kind {
                Kind::Event => "#fff2b3",
                Kind::Discrete => "#cfe2ff",
                Kind::Continuous => "#d1f0d1",
            };
            let borders = 1 + usize::from(signal.is_member);
            writeln!(
                out,
                "    s{} [label={}, fillcolor=\"{colour}\", peripheries={borders}]",
                signal.id,
                label(&[call, ty])
            )?;
        }
        writeln!(out, "  }}")?;
    }
    for signal in outline.groups.iter().flat_map(|group| &group.signals) {
        let styled = [(signal.delayed_input, " [style=dashed]"), (signal.chosen, " [style=bold]")];
        for (input, style) in signal.inputs.iter().map(|&input| (Some(input), "")).chain(styled) {
            input.iter().try_for_each(|input| writeln!(out, "  s{input} -> s{}{style}", signal.id))?;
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
