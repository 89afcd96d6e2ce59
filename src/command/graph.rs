//! `tesel graph`.

use std::io::{self, BufWriter, Write};

use clap::Args;
use tesel::{Program, Run};
use tesel_lang::core::Kind;
use tesel_lang::text::printable;
use tesel_semantics::Outline;

use super::error::{Error, Outcome};
use super::options::{Budget, ProgramFile};
use super::periods::PeriodSource;

/// Print the signal graph, by group, as Graphviz DOT
#[derive(Args)]
#[command(after_help = "\
Example:
  tesel graph examples/boids.tesel | dot -Tsvg > boids.svg

It is the graph after the start period, or after the periods given. Events are yellow, discrete signals
blue and continuous ones green; a group's members have a double border. A dashed edge is a delay, and a
bold one is what a switch has chosen.")]
pub struct Graph {
    #[command(flatten)]
    program: ProgramFile,
    #[command(flatten)]
    periods: PeriodSource,
    #[command(flatten)]
    budget: Budget,
}

impl Graph {
    pub fn run(self) -> Outcome {
        let program = self.program.load()?;
        let mut oracle = self.budget.oracle(&program);
        let mut result = oracle.start(&mut drop).map_err(|failure| Error::of_run(&failure, &program, None));
        let mut periods = self.periods.open(&program)?;
        while let Some(period) = result.is_ok().then(|| periods.next()).flatten().transpose()? {
            result =
                oracle.step(&period, &mut drop).map_err(|failure| Error::of_run(&failure, &program, Some(&period)));
        }
        // A graph that has failed, by a cycle say, is the one most worth seeing.
        let outline = oracle.outline();
        if !outline.groups.is_empty() {
            write_dot(&mut BufWriter::new(io::stdout().lock()), &outline, &program)?;
        }
        result
    }
}

fn write_dot(out: &mut impl Write, outline: &Outline, program: &Program) -> io::Result<()> {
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
