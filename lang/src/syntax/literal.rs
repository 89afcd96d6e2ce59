//! Numbers and strings, from their written form.

use super::Rule;
use super::reader::{Pair, Parts, Read, Reader};
use crate::core::Literal;
use crate::diagnostic::Problem;
use crate::source::Span;

impl Reader<'_> {
    /// Reads a literal. The sign is part of it, so that the least Int can be written.
    pub fn literal(&self, pair: Pair, negative: bool) -> Read<Literal> {
        let span = self.span(&pair);
        let digits = || pair.as_str().replace('_', "");
        match pair.as_rule() {
            Rule::boolean => Ok(Literal::Bool(pair.as_str() == "true")),
            Rule::string => Ok(Literal::String(self.string(pair)?.into())),
            Rule::float => match digits().parse::<f64>() {
                Ok(x) if x.is_finite() => Ok(Literal::Float(if negative { -x } else { x })),
                _ => Err(Problem::new(span, "this number is too large for a Float").hint("infinity is `1.0 / 0.0`")),
            },
            _ => int(&digits(), negative).map(Literal::Int).ok_or_else(|| {
                Problem::new(span, "this number does not fit in an Int").hint(format!(
                    "an Int lies between {} and {}",
                    i64::MIN,
                    i64::MAX
                ))
            }),
        }
    }

    pub fn string(&self, pair: Pair) -> Read<String> {
        self.characters(&Parts::of(pair).one())
    }

    pub fn characters(&self, characters: &Pair) -> Read<String> {
        let end = characters.as_span().end();
        let mut rest = characters.as_str();
        let mut text = String::new();
        while let Some((plain, escaped)) = rest.split_once('\\') {
            let (character, after) = unescape(escaped).ok_or_else(|| {
                let at = end - escaped.len();
                Problem::new(Span::new(self.file, at - 1, at), "this escape is not known")
                    .hint(r#"the escapes are \n, \r, \t, \0, \", \\, \u{…} and \( )"#)
            })?;
            text.push_str(plain);
            text.push(character);
            rest = after;
        }
        Ok(text + rest)
    }
}

/// A hexadecimal literal gives all 64 bits, including the sign bit.
fn int(digits: &str, negative: bool) -> Option<i64> {
    let magnitude = match digits.strip_prefix("0x") {
        Some(hex) => u64::from_str_radix(hex, 16).ok()?,
        None => digits.parse().ok().filter(|&n: &u64| n <= i64::MAX as u64 + u64::from(negative))?,
    };
    Some(if negative { (magnitude as i64).wrapping_neg() } else { magnitude as i64 })
}

/// The character that the text after a backslash stands for, and the text after that.
fn unescape(text: &str) -> Option<(char, &str)> {
    if let Some(rest) = text.strip_prefix("u{") {
        let (hex, rest) = rest.split_once('}')?;
        return Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, rest));
    }
    let character = match text.chars().next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        same @ ('"' | '\\' | '\'') => same,
        _ => return None,
    };
    Some((character, &text[1..]))
}
