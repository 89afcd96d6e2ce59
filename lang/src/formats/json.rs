//! Periods and rows as lines of JSON.

use std::collections::{HashMap, HashSet};
use std::fmt::{self, Write};
use std::marker::PhantomData;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use crate::core::{Program, Type, TypeId, Types};
use crate::diagnostic::{closest, enumerate};
use crate::limits;
use crate::run::{Period, Row, Value, find_input, follows};
use crate::text::steers;

impl Period {
    /// Reads a line such as `{"t": 0.5, "sample": false, "events": {"key": 7}}`, which follows a period at
    /// time `previous`. The error says what is wrong with it.
    #[doc(hidden)]
    pub fn from_json(line: &str, program: &Program, previous: f64) -> Result<Period, String> {
        let period = Json::parse(line)?.period(program)?;
        follows(period.t, previous).map(|()| period)
    }

    /// This period as a line of a periods file.
    pub fn to_json(&self) -> String {
        let mut line = format!("{{\"t\": {}", AsJson(&Value::Float(self.t)));
        if !self.sample {
            line += ", \"sample\": false";
        }
        if !self.events.is_empty() {
            line += &format!(", \"events\": {}", AsJson(&Value::Record(self.events.clone())));
        }
        line + "}"
    }
}

impl Row {
    /// A line such as `{"t": 0.5, "values": [7, null]}`.
    pub fn to_json(&self) -> String {
        let child = if self.child.is_empty() { String::new() } else { format!(", \"child\": {:?}", self.child) };
        format!("{{\"t\": {}{child}, \"values\": {}}}", AsJson(&Value::Float(self.t)), self.values_json())
    }

    /// The values alone, as an array.
    #[doc(hidden)]
    pub fn values_json(&self) -> String {
        let values = self.values.iter().map(|value| value.as_ref().map_or("null".to_owned(), Value::to_json));
        format!("[{}]", values.collect::<Vec<_>>().join(", "))
    }
}

impl Value {
    /// The value as it stands in periods and in output.
    pub fn to_json(&self) -> String {
        AsJson(self).to_string()
    }

    /// Reads what the input called `name` is to carry.
    #[doc(hidden)]
    pub fn of_input(json: &str, name: &str, program: &Program) -> Result<Value, String> {
        Json::parse(json)?.read(program.inputs()[find_input(program, name)?.0].ty, program.types())
    }
}

struct AsJson<'v>(&'v Value);

impl fmt::Display for AsJson<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = |index| if index == 0 { "" } else { ", " };
        let array = |f: &mut fmt::Formatter<'_>, values: &[Value]| {
            f.write_char('[')?;
            values.iter().enumerate().try_for_each(|(i, value)| write!(f, "{}{}", separator(i), AsJson(value)))?;
            f.write_char(']')
        };
        match self.0 {
            Value::Float(x) if !x.is_finite() => write!(f, "\"{x}\""),
            Value::Int(_) | Value::Float(_) | Value::Bool(_) => self.0.fmt(f),
            Value::String(text) | Value::Variant(text, None) => write_string(f, text),
            Value::Opaque(_) => write!(f, "\"{}\"", self.0),
            Value::Tuple(parts) => array(f, parts),
            Value::List(items) => array(f, items),
            Value::Variant(name, Some(payload)) => write!(f, "{{\"{name}\": {}}}", AsJson(payload)),
            Value::Record(fields) => {
                f.write_char('{')?;
                for (i, (name, value)) in fields.iter().enumerate() {
                    f.write_str(separator(i))?;
                    write_string(f, name)?;
                    write!(f, ": {}", AsJson(value))?;
                }
                f.write_char('}')
            }
        }
    }
}

/// Escapes more than JSON asks for: no character may steer a terminal or end a line.
fn write_string(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    f.write_char('"')?;
    text.chars().try_for_each(|c| match c {
        '"' | '\\' => write!(f, "\\{c}"),
        '\n' => f.write_str("\\n"),
        _ if steers(c) => write!(f, "\\u{:04x}", c as u32),
        _ => f.write_char(c),
    })?;
    f.write_char('"')
}

/// JSON as it was written. Unlike `serde_json::Value`, it refuses a key that stands twice.
pub(super) enum Json {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(String),
    Array(Vec<Json>),
    Object(Vec<(String, Json)>),
}

/// The parser's message, without the line and column that it appends.
pub(super) fn complaint(error: &serde_json::Error) -> String {
    let message = error.to_string();
    let reason = message.rsplit_once(" at line ").map_or(message.as_str(), |(reason, _)| reason);
    if error.is_data() { reason.to_owned() } else { format!("this is not valid JSON: {reason}") }
}

impl Json {
    pub fn parse(line: &str) -> Result<Json, String> {
        Json::whole(line).map_err(|error| format!("{}, at column {}", complaint(&error), error.column()))
    }

    /// The one value that `text` holds.
    pub fn whole(text: &str) -> serde_json::Result<Json> {
        let mut parser = serde_json::Deserializer::from_str(text);
        Json::next(&mut parser).and_then(|json| parser.end().map(|()| json))
    }

    pub fn next<'de>(
        parser: &mut serde_json::Deserializer<impl serde_json::de::Read<'de>>,
    ) -> serde_json::Result<Json> {
        parser.disable_recursion_limit();
        JsonVisitor { depth: 0 }.deserialize(parser)
    }

    pub fn period(&self, program: &Program) -> Result<Period, String> {
        let Json::Object(entries) = self else {
            return Err(r#"a period is an object, such as {"t": 1, "events": {"key": 7}}"#.to_owned());
        };
        let (mut t, mut period) = (None, Period::sampled(0.0));
        for (key, json) in entries {
            match (key.as_str(), json) {
                ("t", _) => t = Some(json.number().ok_or_else(|| format!("\"t\" is a number of seconds, not {json}"))?),
                ("sample", &Json::Bool(sample)) => period.sample = sample,
                ("sample", _) => return Err(format!("\"sample\" is true or false, not {json}")),
                ("events", Json::Object(events)) => {
                    for (name, json) in events.iter().filter(|(name, _)| !program.ignores(name)) {
                        let input = &program.inputs()[find_input(program, name)?.0];
                        if !matches!(json, Json::Null) {
                            let value = json.read(input.ty, program.types());
                            period
                                .events
                                .push((input.name.clone(), value.map_err(|e| format!("in the event `{name}`: {e}"))?));
                        }
                    }
                }
                ("events", _) => {
                    return Err(format!("\"events\" is an object of inputs' names and values, not {json}"));
                }
                _ => {
                    let advice = match closest(key, ["t", "sample", "events"]) {
                        Some(near) => format!("did you mean {near:?}?"),
                        None => r#"a period has "t", "sample" and "events""#.to_owned(),
                    };
                    return Err(format!("the key {key:?} is not known; {advice}"));
                }
            }
        }
        period.t = t.ok_or("this period has no time \"t\"")?;
        Ok(period)
    }

    fn number(&self) -> Option<f64> {
        match *self {
            Json::Int(n) => Some(n as f64),
            Json::Float(x) => Some(x),
            _ => None,
        }
    }

    pub fn read(&self, ty: TypeId, types: &Types) -> Result<Value, String> {
        let wrong = || format!("expected {}, found {self}", types.show(ty));
        let variant = |name: &str, payload: Option<&Json>| {
            let Some(variant) = types.variants(ty).iter().find(|variant| &*variant.name == name) else {
                let names: Vec<_> = types.variants(ty).iter().map(|variant| &variant.name).collect();
                return Err(format!("{}; its constructors are {}", wrong(), enumerate(&names, "and")));
            };
            match (payload, variant.payload) {
                (None, None) => Ok(Value::Variant(variant.name.clone(), None)),
                (Some(json), Some(ty)) => Ok(Value::Variant(variant.name.clone(), Some(json.read(ty, types)?.into()))),
                (None, Some(_)) => Err(format!("{}; write {{\"{name}\": …}}", wrong())),
                (Some(_), None) => Err(format!("{}; write \"{name}\"", wrong())),
            }
        };
        Ok(match (&types[ty], self) {
            (Type::Int, &Json::Int(n)) => Value::Int(n),
            // Many writers have only floats. One of more than 15 digits may have been rounded on its way here.
            (Type::Int, &Json::Float(x)) if x.fract() == 0.0 && x.abs() < 1e15 => Value::Int(x as i64),
            (Type::Float, Json::String(word)) if matches!(word.as_str(), "NaN" | "inf" | "-inf") => {
                Value::Float(word.parse().map_err(|_| wrong())?)
            }
            (Type::Float, _) => Value::Float(self.number().ok_or_else(wrong)?),
            (Type::Bool, &Json::Bool(b)) => Value::Bool(b),
            (Type::String, Json::String(text)) => text.as_str().into(),
            (Type::List(item), Json::Array(items)) => {
                Value::List(items.iter().map(|x| x.read(*item, types)).collect::<Result<_, _>>()?)
            }
            (Type::Tuple(_) | Type::Vector(_) | Type::Matrix, Json::Array(parts))
                if parts.len() == types.parts(ty).len() =>
            {
                Value::Tuple(
                    parts.iter().zip(types.parts(ty)).map(|(x, ty)| x.read(ty, types)).collect::<Result<_, _>>()?,
                )
            }
            (Type::Tuple(parts), _) if parts.is_empty() => return Err(format!("{}; () is written []", wrong())),
            (Type::Record(fields), Json::Object(entries)) => {
                let names: HashSet<&str> = fields.iter().map(|(name, _)| &**name).collect();
                if let Some((extra, _)) = entries.iter().find(|(key, _)| !names.contains(key.as_str())) {
                    return Err(format!("{} has no field {extra:?}", types.show(ty)));
                }
                let entries: HashMap<&str, &Json> = entries.iter().map(|(key, json)| (key.as_str(), json)).collect();
                let fields = fields.iter().map(|(name, ty)| {
                    let json = entries.get(&**name).ok_or_else(|| format!("the field {name:?} is missing"))?;
                    Ok((name.clone(), json.read(*ty, types)?))
                });
                Value::Record(fields.collect::<Result<_, String>>()?)
            }
            (Type::Enum(_), Json::String(name)) => variant(name, None)?,
            (Type::Enum(_), Json::Object(entries)) if entries.len() == 1 => {
                variant(&entries[0].0, Some(&entries[0].1))?
            }
            _ => return Err(wrong()),
        })
    }
}

/// A short description of the value, for error messages.
impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Json::Null => f.write_str("null"),
            Json::Bool(b) => write!(f, "{b}"),
            Json::Int(n) => write!(f, "{n}"),
            Json::Float(x) => write!(f, "{x:?}"),
            Json::String(text) => write_string(f, &text.chars().take(40).collect::<String>()),
            Json::Array(items) => write!(f, "an array of {}", items.len()),
            Json::Object(_) => f.write_str("an object"),
        }
    }
}

#[derive(Clone, Copy)]
struct JsonVisitor {
    depth: usize,
}

impl<'de> DeserializeSeed<'de> for JsonVisitor {
    type Value = Json;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Json, D::Error> {
        if self.depth == limits::PERIOD_DEPTH {
            return Err(D::Error::custom(format!("this is nested beyond the limit of {} levels", self.depth)));
        }
        deserializer.deserialize_any(Self { depth: self.depth + 1 })
    }
}

impl<'de> Visitor<'de> for JsonVisitor {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, b: bool) -> Result<Json, E> {
        Ok(Json::Bool(b))
    }

    fn visit_i64<E>(self, n: i64) -> Result<Json, E> {
        Ok(Json::Int(n))
    }

    fn visit_u64<E>(self, n: u64) -> Result<Json, E> {
        Ok(i64::try_from(n).map_or(Json::Float(n as f64), Json::Int))
    }

    fn visit_f64<E>(self, x: f64) -> Result<Json, E> {
        Ok(Json::Float(x))
    }

    fn visit_str<E>(self, text: &str) -> Result<Json, E> {
        Ok(Json::String(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Json, A::Error> {
        std::iter::from_fn(|| items.next_element_seed(self).transpose()).collect::<Result<_, _>>().map(Json::Array)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Json, A::Error> {
        let entries: Vec<(String, Json)> =
            std::iter::from_fn(|| map.next_entry_seed(PhantomData, self).transpose()).collect::<Result<_, _>>()?;
        let mut keys: Vec<&String> = entries.iter().map(|(key, _)| key).collect();
        keys.sort();
        match keys.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(A::Error::custom(format!("the key {:?} stands twice", pair[0]))),
            None => Ok(Json::Object(entries)),
        }
    }
}
