//! Lowers the graphics forms to plain Core, so that a frame is data like any other.

use super::Lowerer;
use crate::core::{Binding, ExprId, ExprKind, Literal, Native, Origin, Pattern, Prim, ShaderSite, Type, TypeId};
use crate::source::Span;
use crate::types::Form;

impl Lowerer<'_> {
    pub(super) fn form(&mut self, form: Form, argument: ExprId, ty: TypeId, span: Span) -> ExprId {
        let mut bindings = Vec::new();
        let kind = match form {
            Form::Shader => {
                let wgsl = self.add(ExprKind::Literal(Literal::String("".into())), TypeId::STRING, span);
                self.shaders.sites.push(ShaderSite { functions: argument, wgsl });
                bindings.push(Binding::Let(Pattern::Ignore, argument));
                ExprKind::Variant(0, Some(wgsl))
            }
            Form::Numbers | Form::Lists | Form::Textures => {
                let (whole, texture) = (self.share(argument, "whole", &mut bindings), self.texture_type(argument));
                let leaves = self.leaves(whole, texture).into_iter();
                ExprKind::List(match form {
                    Form::Numbers => leaves.filter_map(|leaf| self.number(leaf, span)).collect(),
                    Form::Lists => leaves.filter_map(|leaf| self.flattened(leaf, span)).collect(),
                    _ => leaves.filter(|&leaf| self.code.expr(leaf).ty == texture).collect(),
                })
            }
            Form::Native(operation) => {
                let mut arguments = self.code.expr(argument).kind.parts();
                let definition = arguments.pop().expect("the library writes out the arguments");
                self.shaders.natives.insert(definition, Native { operation, arguments });
                return definition;
            }
        };
        let result = self.add(kind, ty, span);
        self.sequence(bindings, result, span)
    }

    /// The innermost parts of `whole`, from the left. A texture counts as one leaf.
    fn leaves(&mut self, whole: ExprId, texture: TypeId) -> Vec<ExprId> {
        let ty = self.code.expr(whole).ty;
        let count = self.code.types.parts(ty).len();
        if count == 0 || ty == texture {
            return vec![whole];
        }
        let parts: Vec<ExprId> = (0..count).map(|index| self.select(whole, index)).collect();
        parts.into_iter().flat_map(|part| self.leaves(part, texture)).collect()
    }

    /// Leaves of other types are skipped here: `shader` refuses them, so they are never drawn.
    fn number(&mut self, leaf: ExprId, span: Span) -> Option<ExprId> {
        let kind = match self.code.types[self.code.expr(leaf).ty] {
            Type::Float => return Some(leaf),
            Type::Int => ExprKind::Prim(Prim::ToFloat, vec![leaf]),
            Type::List(_) => {
                ExprKind::Prim(Prim::ToFloat, vec![self.add(ExprKind::Prim(Prim::Len, vec![leaf]), TypeId::INT, span)])
            }
            Type::Bool => {
                let [yes, no] = [1.0, 0.0].map(|x| self.add(ExprKind::Literal(Literal::Float(x)), TypeId::FLOAT, span));
                ExprKind::If(leaf, yes, no)
            }
            _ => return None,
        };
        Some(self.add(kind, TypeId::FLOAT, span))
    }

    /// `concat(map(_numbers, leaf))`, if `leaf` is a list.
    fn flattened(&mut self, leaf: ExprId, span: Span) -> Option<ExprId> {
        let Type::List(item) = self.code.types[self.code.expr(leaf).ty] else { return None };
        let row = self.code.types.intern(Type::List(TypeId::FLOAT));
        let [function, rows] = [Type::Function(item, row), Type::List(row)].map(|ty| self.code.types.intern(ty));
        let parameter = self.declare("item", item, Origin::made_up(span));
        let item = self.read(parameter, span);
        let numbers = self.form(Form::Numbers, item, row, span);
        let function = self.add(ExprKind::Fun(Pattern::Var(parameter), numbers), function, span);
        let rows = self.add(ExprKind::Prim(Prim::Map, vec![function, leaf]), rows, span);
        Some(self.add(ExprKind::Prim(Prim::Concat, vec![rows]), row, span))
    }

    pub(super) fn texture_type(&mut self, user: ExprId) -> TypeId {
        self.ground(self.checker.prelude_type("Texture"), self.code.expr(user).span).expect("it is within the limits")
    }
}
