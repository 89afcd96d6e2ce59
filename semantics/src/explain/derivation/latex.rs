//! Derivations as a LaTeX document, which needs only the packages that every installation has.
//!
//! A tree that would not fit the page is cut into named parts. Sizes are counted in characters and in lines.

use std::collections::VecDeque;

use tesel_lang::text::clip;

use super::{Judgement, Proofs};

const PAGE_WIDTH: usize = 150;
const PAGE_HEIGHT: usize = 24;
/// The room for a part's name or for a rule's, with the gap after it.
const NAME_WIDTH: usize = 12;
/// The widest line of a judgement.
const LINE: usize = PAGE_WIDTH - 2 * NAME_WIDTH;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper, landscape, margin=15mm]{geometry}
\usepackage{amsmath}
% \infer{rule}{premises}{conclusion}
\newcommand{\infer}[3]{\begin{array}[b]{@{}c@{}l@{}}#2&\\\cline{1-1}#3&\raisebox{1.5ex}[0pt][0pt]{\scriptsize\,$\tau$-#1}\end{array}}
\newcommand{\lines}[1]{\begin{array}[b]{@{}c@{}}#1\end{array}}
\renewcommand{\arraystretch}{1.25}
\begin{document}
\footnotesize
";

impl Proofs {
    pub fn latex(&self) -> String {
        let is_cut = self.cuts();
        let (mut document, mut count) = (PREAMBLE.to_owned(), 0);
        for (title, last) in &self.conclusions {
            document += &format!("\\noindent {}\n", code(title));
            let mut parts = Parts { proofs: self, is_cut: &is_cut, waiting: VecDeque::new(), count };
            document += &format!("\\[{}\\]\n", parts.tree(*last));
            while let Some((name, id)) = parts.waiting.pop_front() {
                document += &format!("\n\\[{name} = {}\\]\n", parts.tree(id));
            }
            (document, count) = (document + "\n", parts.count);
        }
        document + "\\end{document}\n"
    }

    /// Which judgements begin parts of their own. Premises come first, so one pass finds the size of every tree.
    fn cuts(&self) -> Vec<bool> {
        let (mut is_cut, mut sizes) = (vec![false; self.judgements.len()], Vec::<(usize, usize)>::new());
        for judgement in &self.judgements {
            let (premises, lines) = (&judgement.premises, lines(judgement));
            for &id in premises {
                is_cut[id] = is_too_many(premises) || sizes[id].1 + lines.len() > PAGE_HEIGHT;
            }
            let size = |id: usize, is_cut: &[bool]| if is_cut[id] { (NAME_WIDTH, 1) } else { sizes[id] };
            let width = |is_cut: &[bool]| premises.iter().map(|&id| size(id, is_cut).0).sum::<usize>() + NAME_WIDTH;
            while width(&is_cut) > PAGE_WIDTH
                && let Some(&widest) = premises.iter().filter(|&&id| !is_cut[id]).max_by_key(|&&id| sizes[id].0)
            {
                is_cut[widest] = true;
            }
            let own = lines.iter().map(|&(_, width)| width).max().unwrap_or(0) + NAME_WIDTH;
            let height = premises.iter().map(|&id| size(id, &is_cut).1).max().unwrap_or(1) + lines.len();
            sizes.push((own.max(width(&is_cut).min(PAGE_WIDTH)), height));
        }
        is_cut
    }
}

/// Whether even the names of these premises would not fit side by side.
fn is_too_many(premises: &[usize]) -> bool {
    premises.len() * NAME_WIDTH > LINE
}

struct Parts<'p> {
    proofs: &'p Proofs,
    is_cut: &'p [bool],
    /// The parts that have been named, and are still to be set.
    waiting: VecDeque<(String, usize)>,
    count: usize,
}

impl Parts<'_> {
    fn tree(&mut self, id: usize) -> String {
        let judgement = &self.proofs.judgements[id];
        let premises = judgement.premises.iter().map(|&id| if self.is_cut[id] { self.name(id) } else { self.tree(id) });
        let mut premises: Vec<String> = premises.collect();
        if is_too_many(&judgement.premises) {
            premises.splice(1..premises.len() - 1, [r"\cdots".to_owned()]);
        }
        let conclusion: Vec<String> = lines(judgement).into_iter().map(|(line, _)| line).collect();
        let rule = judgement.rule.trim_start_matches("τ-");
        format!("\\infer{{{rule}}}{{{}}}\n{{\\lines{{{}}}}}", premises.join(r"\quad"), conclusion.join(r"\\"))
    }

    fn name(&mut self, id: usize) -> String {
        self.count += 1;
        self.waiting.push_back_mut((format!(r"\mathcal{{D}}_{{{}}}", self.count), id)).0.clone()
    }
}

/// A judgement in LaTeX, on one line or on three, each with its width.
fn lines(Judgement { assumes, term, ty, .. }: &Judgement) -> Vec<(String, usize)> {
    let assumes: String = assumes.iter().map(|(name, ty)| format!(", {name} : {ty}")).collect();
    let part = |symbol: &str, text: &str| {
        let text = clip(spelt(text), LINE - 3);
        (format!("{symbol} {}", code(&text)), 3 + text.chars().count())
    };
    let parts = [part(r"\Gamma", &assumes), part(r"{}\vdash", term), part("{}:", ty)];
    match parts.iter().map(|(_, width)| width).sum() {
        width if width <= LINE => vec![(parts.map(|(text, _)| text).concat(), width)],
        _ => parts.into(),
    }
}

/// A letter of Latin-1 that TeX's first fonts can set.
fn is_accented(c: char) -> bool {
    matches!(c, 'À'..='ÿ') && !"Ð×Þð÷þ".contains(c)
}

/// What TeX calls a Greek letter, unless it looks like a Latin one.
fn greek(c: char) -> Option<&'static str> {
    const NAMES: &str = "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho \
        ςvarsigma σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega";
    NAMES.split(' ').find_map(|entry| entry.strip_prefix(c))
}

/// Text with each character that pdflatex may have no glyph for written as Tesel's escape for it.
fn spelt(text: &str) -> String {
    let each = text.chars().map(|c| match c {
        _ if matches!(c, ' '..='~' | '…') || is_accented(c) || greek(c).is_some() => c.to_string(),
        '⇒' => "=>".to_owned(),
        _ => c.escape_unicode().to_string(),
    });
    each.collect()
}

/// Text in typewriter type, in which no character means anything to TeX.
fn code(text: &str) -> String {
    let text = spelt(text);
    let each = text.chars().map(|c| match c {
        '…' => r"$\ldots$".to_owned(),
        ' ' => r"\ ".to_owned(),
        _ if let Some(name) = greek(c) => format!(r"$\{name}$"),
        _ if c.is_ascii_alphanumeric() || is_accented(c) || "()[],.:=+*/<>-".contains(c) => c.to_string(),
        _ => format!(r"{{\char{}}}", u32::from(c)),
    });
    format!(r"\texttt{{{}}}", each.collect::<String>())
}
