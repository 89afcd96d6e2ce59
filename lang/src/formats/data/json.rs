//! A JSON file as a value.

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::value::RawValue;

use super::{names, optional};
use crate::core::{Type, TypeId, Types};
use crate::formats::json::{Json, complaint};
use crate::formats::line_error::{LineError, Read};
use crate::limits;
use crate::run::Value;
use crate::text::clip;

pub(crate) fn read(text: &str, ty: TypeId, types: &Types) -> Read<Value> {
    let json = Json::whole(text).map_err(|error| syntax_error(&error, text))?;
    Reader::new(types).value(&json, ty).map_err(|misfit| LineError::new(misfit.line(text), misfit.explain()))
}

fn syntax_error(error: &serde_json::Error, text: &str) -> LineError {
    if error.is_eof() {
        return LineError::new(text.lines().count().max(1) as u64, "this is not valid JSON: the file ends too soon");
    }
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
    let (before, rest) = line.split_at(line.floor_char_boundary(error.column().saturating_sub(1)));
    let advice = match rest.chars().next() {
        Some('“' | '”' | '„' | '‘' | '’' | '\'') => "; put keys and strings between straight double quotes",
        Some('/' | '#') => "; JSON has no comments",
        Some('`') => "; leave out the lines of backticks around it",
        _ if rest.starts_with("NaN") || rest.trim_start_matches('-').starts_with("Infinity") => {
            r#"; write null, or "NaN", "inf" or "-inf" with the quotes"#
        }
        Some('{') if before.is_empty() => "; several values need `[` and `]` around them, and commas between them",
        _ => "",
    };
    let column = before.chars().count() + 1;
    LineError::new(error.line() as u64, format!("{}, at column {column}{advice}", complaint(error)))
}

/// Why a part of the JSON does not have its type.
pub(super) struct Misfit {
    reason: String,
    /// The way from that part out to the whole.
    path: Vec<Step>,
}

enum Step {
    Index(usize),
    Key(String),
}

impl From<String> for Misfit {
    fn from(reason: String) -> Self {
        Self { reason, path: Vec::new() }
    }
}

impl Misfit {
    fn within(mut self, step: Step) -> Self {
        self.path.push(step);
        self
    }

    pub fn explain(&self) -> String {
        let steps = self.path.iter().rev().map(|step| match step {
            Step::Index(index) => format!("[{index}]"),
            Step::Key(key) => format!(".{key}"),
        });
        match steps.collect::<String>() {
            path if path.is_empty() => self.reason.clone(),
            path => format!("in `{}`: {}", clip(path.trim_start_matches('.'), 80), self.reason),
        }
    }

    /// The line on which the part starts. `Json` keeps no places, so the path is followed through the text.
    fn line(&self, text: &str) -> u64 {
        let part = self.path.iter().rev().try_fold(text.trim_start(), |whole, step| {
            let part: &RawValue = match step {
                Step::Index(index) => serde_json::from_str::<Vec<_>>(whole).ok()?.into_iter().nth(*index)?,
                Step::Key(key) => serde_json::from_str::<HashMap<String, _>>(whole).ok()?.remove(key)?,
            };
            Some(part.get())
        });
        let start = part.map_or(0, |part| part.as_ptr().addr() - text.as_ptr().addr());
        text[..start].matches('\n').count() as u64 + 1
    }
}

/// Makes the values of one file, and counts them.
pub(super) struct Reader<'t> {
    pub types: &'t Types,
    count: usize,
}

impl<'t> Reader<'t> {
    pub fn new(types: &'t Types) -> Self {
        Self { types, count: 0 }
    }

    /// Missing fields take no text, so the limit on a file's size does not bound its values.
    pub fn count_value(&mut self) -> Result<(), String> {
        self.count += 1;
        match self.count {
            0..=limits::DATA_VALUES => Ok(()),
            _ => Err(format!("the data is over the limit of {} values", limits::DATA_VALUES)),
        }
    }

    pub fn value(&mut self, json: &Json, ty: TypeId) -> Result<Value, Misfit> {
        let types = self.types;
        self.count_value()?;
        if let Some(inner) = optional::inner(ty, types) {
            return Ok(optional::wrap(self.optional(json, inner)?, ty, types));
        }
        Ok(match (&types[ty], json) {
            (Type::Int, Json::String(word)) if let Ok(n) = word.parse() => Value::Int(n),
            (Type::Float, Json::String(word))
                if let Ok(x) = word.parse::<f64>()
                    && x.is_finite() =>
            {
                Value::Float(x)
            }
            (&Type::List(item), Json::Array(items)) => Value::List(self.items(items, std::iter::repeat(item))?.into()),
            (&Type::List(item), Json::Object(entries))
                if let Type::Tuple(parts) = &types[item]
                    && let [TypeId::STRING, ty] = parts[..] =>
            {
                let pairs =
                    entries.iter().map(|entry| Ok(Value::Tuple(vec![entry.0.as_str().into(), self.entry(entry, ty)?])));
                Value::List(pairs.collect::<Result<_, Misfit>>()?)
            }
            (Type::Tuple(_) | Type::Vector(_) | Type::Matrix, Json::Array(parts))
                if parts.len() == types.parts(ty).len() =>
            {
                Value::Tuple(self.items(parts, types.parts(ty))?)
            }
            (&Type::Vector(size), Json::Object(entries)) => {
                let components =
                    ["x", "y", "z", "w"][..size].iter().map(|name| self.field(name, TypeId::FLOAT, entries));
                Value::Tuple(components.collect::<Result<_, _>>()?)
            }
            (Type::Record(fields), Json::Object(entries)) => {
                let fields = fields.iter().map(|(name, ty)| Ok((name.clone(), self.field(name, *ty, entries)?)));
                Value::Record(fields.collect::<Result<_, Misfit>>()?)
            }
            (Type::Enum(_), Json::String(word)) if let Some((name, None)) = self.constructor(word, ty) => {
                Value::Variant(name, None)
            }
            (Type::Enum(_), Json::Object(entries))
                if let [entry] = &entries[..]
                    && let Some((name, Some(payload))) = self.constructor(&entry.0, ty) =>
            {
                Value::Variant(name, Some(self.entry(entry, payload)?.into()))
            }
            _ => json.read(ty, types)?,
        })
    }

    /// Also reads `"None"` and `{"Some": …}`, which is how `tesel eval` writes an `Optional`.
    fn optional(&mut self, json: &Json, inner: TypeId) -> Result<Option<Value>, Misfit> {
        match json {
            Json::Null => Ok(None),
            Json::String(word) if inner != TypeId::STRING && (word.is_empty() || word == "None") => Ok(None),
            Json::Object(entries) if entries.len() == 1 && entries[0].0 == "Some" => {
                self.entry(&entries[0], inner).map(Some)
            }
            _ => self.value(json, inner).map(Some),
        }
    }

    fn items(&mut self, items: &[Json], types: impl IntoIterator<Item = TypeId>) -> Result<Vec<Value>, Misfit> {
        let items = items.iter().zip(types).enumerate();
        items
            .map(|(index, (json, ty))| self.value(json, ty).map_err(|misfit| misfit.within(Step::Index(index))))
            .collect()
    }

    fn entry(&mut self, (key, json): &(String, Json), ty: TypeId) -> Result<Value, Misfit> {
        self.value(json, ty).map_err(|misfit| misfit.within(Step::Key(key.clone())))
    }

    fn field(&mut self, name: &str, ty: TypeId, entries: &[(String, Json)]) -> Result<Value, Misfit> {
        let keys = entries.iter().map(|(key, _)| key.as_str());
        match names::find(name, keys.clone())? {
            Some(position) => self.entry(&entries[position], ty),
            None if optional::inner(ty, self.types).is_some() => self.value(&Json::Null, ty),
            None => Err(format!("there is no key for `{name}`; this object has {}", names::listed(keys)).into()),
        }
    }

    /// The name and the payload's type of the constructor that `word` means.
    fn constructor(&self, word: &str, ty: TypeId) -> Option<(Arc<str>, Option<TypeId>)> {
        let variants = self.types.variants(ty);
        let variant = &variants[names::find_constructor(word, variants.iter().map(|variant| &*variant.name))?];
        Some((variant.name.clone(), variant.payload))
    }
}
