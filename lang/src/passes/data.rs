//! Writes out the contents of data files as Core, so that neither implementation knows of files.

use std::collections::HashSet;

use crate::core::{
    Code, Contents, DataCall, DataFormat, Expr, ExprId, ExprKind, Literal, Origin, Role, Type, TypeId, Types,
};
use crate::diagnostic::{Check, Problem};
use crate::formats::data::{json, table};
use crate::limits;
use crate::run::Value;
use crate::source::Span;
use crate::text::Text;

/// Makes each hole the contents of its call's file, at the hole's type.
pub(crate) fn fill(code: &mut Code, holes: &[(ExprId, DataCall)]) -> Check {
    let most = code.size() + limits::DATA_VALUES;
    let mut holes = Vec::from_iter(holes);
    // Lowering goes backwards, and the error to report is the first.
    holes.sort_by_key(|(_, call)| call.span);
    for &(hole, ref call) in holes {
        let &Expr { ty, span, origin, .. } = code.expr(hole);
        require_data(ty, &code.types, span.to(call.span))?;
        let value = read(call, ty, &code.types)?;
        let kind = Writer { code, span, origin: Origin::made_up(origin.text) }.kind(&value, ty);
        code.replace(hole, kind);
        code.set_role(hole, Role::SpeltOut);
        if code.size() > most {
            let title = format!("this program's data is over the limit of {} values", limits::DATA_VALUES);
            return Err(Problem::new(call.span, title).note("each row, cell and pixel of every file is one"));
        }
    }
    Ok(())
}

/// Refuses a type that no file can have. Lowering has made `Unit` of whatever the program leaves open.
fn require_data(whole: TypeId, types: &Types, span: Span) -> Check {
    let (mut waiting, mut seen) = (vec![whole], HashSet::new());
    while let Some(ty) = waiting.pop() {
        match types[ty] {
            _ if !seen.insert(ty) => continue,
            Type::Function(..) | Type::Signal(..) | Type::Group => {
                return Err(Problem::new(span, "a file cannot hold functions or signals")
                    .label(format!("this is used as {}", types.show(whole))));
            }
            _ if ty == TypeId::UNIT => {
                return Err(Problem::new(span, "the program does not say what type this file has")
                    .label(format!("this would be {}, where Unit is what is left open", types.show(whole)))
                    .hint("write the type, as in `let rows: [{ name: String, price: Float }] = …`"));
            }
            _ => waiting.extend(types.arguments(ty)),
        }
        waiting.extend(types.variants(ty).iter().filter_map(|variant| variant.payload));
    }
    Ok(())
}

fn read(call: &DataCall, ty: TypeId, types: &Types) -> Check<Value> {
    let source = match call.contents.as_ref().expect("files are loaded before lowering") {
        Contents::Text(source) => source,
        &Contents::Image { width, height, ref rgba } => {
            let pixels = rgba.as_chunks().0.iter().map(|&pixel| Value::Int(u32::from_be_bytes(pixel).into()));
            let [width, height] = [width, height].map(|side| Value::Int(side.into()));
            return Ok(Value::Tuple(vec![width, height, Value::List(pixels.collect())]));
        }
    };
    let text = Text::of_str(source.text()).rest().expect("the text is decoded, and within the limit");
    let value = match call.format {
        DataFormat::Table => table::read(&text, types.inner(ty), types),
        DataFormat::Json => json::read(&text, ty, types),
        DataFormat::Text | DataFormat::Image => Ok(text.as_str().into()),
    };
    value.map_err(|error| {
        Problem::new(call.span, format!("{}:{}: {}", source.name(), error.line, error.reason))
            .label(format!("line {} of this file does not fit", error.line))
            .note(format!("the program reads the file as {}", types.show(ty)))
    })
}

struct Writer<'c> {
    code: &'c mut Code,
    span: Span,
    origin: Origin,
}

impl Writer<'_> {
    fn expr(&mut self, value: &Value, ty: TypeId) -> ExprId {
        let kind = self.kind(value, ty);
        self.code.add(Expr { kind, ty, span: self.span, origin: self.origin })
    }

    fn kind(&mut self, value: &Value, ty: TypeId) -> ExprKind {
        match value {
            &Value::Int(n) => ExprKind::Literal(Literal::Int(n)),
            &Value::Float(x) => ExprKind::Literal(Literal::Float(x)),
            &Value::Bool(b) => ExprKind::Literal(Literal::Bool(b)),
            Value::String(text) => ExprKind::Literal(Literal::String(text.clone())),
            Value::Tuple(parts) => self.tuple(parts.iter(), ty),
            Value::Record(fields) => self.tuple(fields.iter().map(|(_, value)| value), ty),
            Value::List(items) => {
                let item = self.code.types.inner(ty);
                ExprKind::List(items.iter().map(|value| self.expr(value, item)).collect())
            }
            Value::Variant(name, payload) => {
                let variants = self.code.types.variants(ty);
                let tag = variants.iter().position(|variant| variant.name == *name).expect("the value has the type");
                let payload = payload.as_deref().zip(variants[tag].payload);
                ExprKind::Variant(tag, payload.map(|(value, ty)| self.expr(value, ty)))
            }
            Value::Opaque(_) => unreachable!("a file holds plain data"),
        }
    }

    fn tuple<'v>(&mut self, parts: impl Iterator<Item = &'v Value>, ty: TypeId) -> ExprKind {
        ExprKind::Tuple(parts.zip(self.code.types.parts(ty)).map(|(value, ty)| self.expr(value, ty)).collect())
    }
}
