//! The generator's own types, which it picks before it writes anything.

use std::fmt;
use std::sync::Arc;

use tesel_lang::core::{Type, TypeId, Types};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ty {
    pub head: Head,
    pub arguments: Arc<[Ty]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    /// A built-in type or an enum; or, as the first argument of `Signal`, a kind's type name.
    Named(Arc<str>),
    Signal,
    Tuple,
    Record(Arc<[Arc<str>]>),
    List,
    Function,
    /// A type variable. Only productions and the generator's other templates have these.
    Variable(char),
}

pub(crate) const KINDS: [&str; 3] = ["ESignal", "DSignal", "CSignal"];

/// What each variable of a production stands for.
pub(crate) type Bindings = Vec<(char, Ty)>;

impl Ty {
    pub fn new(head: Head, arguments: impl Into<Arc<[Ty]>>) -> Self {
        Self { head, arguments: arguments.into() }
    }

    pub fn named(name: &str) -> Self {
        Self::new(Head::Named(name.into()), [])
    }

    pub fn signal(kind: &str, item: Ty) -> Self {
        Self::new(Head::Signal, [Self::named(kind), item])
    }

    pub fn name(&self) -> &str {
        if let Head::Named(name) = &self.head { name } else { "" }
    }

    pub fn any(&self, test: &impl Fn(&Ty) -> bool) -> bool {
        test(self) || self.arguments.iter().any(|argument| argument.any(test))
    }

    pub fn size(&self) -> usize {
        1 + self.arguments.iter().map(Ty::size).sum::<usize>()
    }

    pub fn holds_signals(&self) -> bool {
        self.any(&|ty| ty.head == Head::Signal || ty.name() == "SignalGroup")
    }

    pub fn is_data(&self) -> bool {
        !self.holds_signals() && !self.any(&|ty| ty.head == Head::Function)
    }

    /// Whether a variable of this letter may stand for this type.
    pub fn suits(&self, letter: char) -> bool {
        let is_vector = matches!(self.name(), "Vec2" | "Vec3" | "Vec4");
        match letter {
            'd' | 'e' | 'i' => self.is_data(),
            'o' => !self.any(&|ty| !matches!(ty.head, Head::Tuple | Head::List) && !ty.suits('p')),
            'p' => matches!(self.name(), "Int" | "Float" | "Bool" | "String"),
            's' => matches!(self.name(), "Int" | "Float"),
            'n' => self.suits('s') || is_vector,
            'l' => self.suits('n') || self.name() == "Mat4",
            'r' => self.name() == "Float" || is_vector,
            'v' => is_vector,
            'h' => self.name() != "ESignal",
            _ => true,
        }
    }

    /// Extends `bindings` so that this pattern is `ty`, if it can be.
    pub fn matches(&self, ty: &Ty, bindings: &mut Bindings) -> bool {
        match self.head {
            Head::Variable(letter) => match bindings.iter().find(|(bound, _)| *bound == letter) {
                Some((_, bound)) => bound == ty,
                None => {
                    bindings.push((letter, ty.clone()));
                    ty.suits(letter)
                }
            },
            _ => {
                let mut pairs = self.arguments.iter().zip(ty.arguments.iter());
                self.head == ty.head
                    && self.arguments.len() == ty.arguments.len()
                    && pairs.all(|(pattern, ty)| pattern.matches(ty, bindings))
            }
        }
    }

    pub fn substitute(&self, bindings: &Bindings) -> Ty {
        match bindings.iter().find(|(letter, _)| self.head == Head::Variable(*letter)) {
            Some((_, ty)) => ty.clone(),
            None if self.arguments.is_empty() => self.clone(),
            None => Ty::new(
                self.head.clone(),
                self.arguments.iter().map(|argument| argument.substitute(bindings)).collect::<Vec<_>>(),
            ),
        }
    }

    pub fn variables(&self, found: &mut Vec<char>) {
        match self.head {
            Head::Variable(letter) if !found.contains(&letter) => found.push(letter),
            _ => self.arguments.iter().for_each(|argument| argument.variables(found)),
        }
    }

    /// A type of a checked program. `prefix` gives the module by which an enum is reached.
    pub fn of(id: TypeId, types: &Types, prefix: &dyn Fn(TypeId) -> String) -> Ty {
        let of = |ids: &[TypeId]| ids.iter().map(|&id| Self::of(id, types, prefix)).collect::<Vec<_>>();
        match &types[id] {
            Type::Tuple(parts) => Ty::new(Head::Tuple, of(parts)),
            Type::Record(fields) => {
                Ty::new(Head::Record(fields.iter().map(|(name, _)| name.clone()).collect()), of(&types.parts(id)))
            }
            Type::List(item) => Ty::new(Head::List, of(&[*item])),
            Type::Function(from, to) => Ty::new(Head::Function, of(&[*from, *to])),
            Type::Signal(kind, item) => Ty::signal(kind.type_name(), Self::of(*item, types, prefix)),
            Type::Enum(declared) => {
                Ty::new(Head::Named(format!("{}{}", prefix(id), declared.name).into()), of(&declared.arguments))
            }
            _ => Ty::named(&types.show(id)),
        }
    }

    /// Reads a type as the table of productions writes it.
    pub fn parse(text: &str) -> Ty {
        let mut rest = text;
        let ty = read(&mut rest);
        assert!(rest.trim().is_empty(), "`{text}` is not a type");
        ty
    }
}

fn eat(rest: &mut &str, token: &str) -> bool {
    rest.trim_start().strip_prefix(token).map(|after| *rest = after).is_some()
}

fn word<'t>(rest: &mut &'t str) -> &'t str {
    let text = rest.trim_start();
    let word;
    (word, *rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric()).unwrap_or(text.len()));
    assert!(!word.is_empty(), "expected a word at `{text}`");
    word
}

fn until<T>(rest: &mut &str, close: &str, item: impl Fn(&mut &str) -> T) -> Vec<T> {
    std::iter::from_fn(|| (!eat(rest, close)).then(|| (eat(rest, ","), item(rest)).1)).collect()
}

/// Reads `x: A, y: B` up to `close`.
pub(super) fn read_fields(rest: &mut &str, close: &str) -> Vec<(String, Ty)> {
    until(rest, close, |rest| {
        let name = word(rest).to_owned() + if eat(rest, "!") { "!" } else { "" };
        eat(rest, ":");
        (name, read(rest))
    })
}

fn read(rest: &mut &str) -> Ty {
    let first = if eat(rest, "(") {
        Ty::new(Head::Tuple, until(rest, ")", read))
    } else if eat(rest, "[") {
        Ty::new(Head::List, until(rest, "]", read))
    } else if eat(rest, "{") {
        let (names, types): (Vec<String>, Vec<Ty>) = read_fields(rest, "}").into_iter().unzip();
        Ty::new(Head::Record(names.into_iter().map(Arc::from).collect()), types)
    } else {
        match (word(rest), if eat(rest, "<") { until(rest, ">", read) } else { Vec::new() }) {
            (letter, _) if letter.len() == 1 => Ty::new(Head::Variable(letter.as_bytes()[0].into()), []),
            ("Signal", arguments) => Ty::new(Head::Signal, arguments),
            (kind, arguments) if KINDS.contains(&kind) => Ty::signal(kind, arguments[0].clone()),
            (name, arguments) => Ty::new(Head::Named(name.into()), arguments),
        }
    };
    if eat(rest, "->") { Ty::new(Head::Function, [first, read(rest)]) } else { first }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let all = || self.arguments.iter().map(Ty::to_string).collect::<Vec<_>>().join(", ");
        match (&self.head, &*self.arguments) {
            (Head::Named(name), []) => f.write_str(name),
            (Head::Named(name), _) => write!(f, "{name}<{}>", all()),
            (Head::Signal, [kind, item]) => write!(f, "{kind}<{item}>"),
            (Head::Record(names), types) => {
                write!(
                    f,
                    "{{ {} }}",
                    names.iter().zip(types).map(|(name, ty)| format!("{name}: {ty}")).collect::<Vec<_>>().join(", ")
                )
            }
            (Head::List, _) => write!(f, "[{}]", all()),
            (Head::Function, [from, to]) if from.head == Head::Function => write!(f, "({from}) -> {to}"),
            (Head::Function, [from, to]) => write!(f, "{from} -> {to}"),
            (Head::Variable(letter), _) => write!(f, "{letter}"),
            _ => write!(f, "({})", all()),
        }
    }
}
