//! The entry points, and the layouts that the functions' types give to their inputs.
//!
//! Each entity is an instance, and reads its own element of one array of uniforms.

use std::rc::Rc;

use super::storage::{Locations, Structure};
use super::symbol::{Scope, Series, Source, Symbol};
use super::texel::slopes;
use super::writer::{Scalar, Sort, Writer};
use super::{Context, Stage, Translated, Translator};
use crate::core::{ShaderSite, Type, TypeId};
use crate::diagnostic::Problem;
use crate::limits;
use crate::source::Span;

/// The WGSL module for a call of `shader`.
pub(super) fn translate<'c>(context: &'c Context<'c>, site: &ShaderSite) -> Translated<String> {
    let (code, span) = (context.code, context.code.expr(site.wgsl).span);
    let vertex_type = code.types.parts(code.expr(site.functions).ty)[0];
    let Type::Function(parameters, output) = code.types[vertex_type] else { unreachable!("it is a function") };
    let parameters = code.types.parts(parameters);

    let mut interface = Interface::new(context, span);
    let attributes = context.plain(parameters[0], &mut |sort| interface.attributes.add(sort));
    let attributes = attributes.map_err(|part| interface.refuse("a vertex", part))?;
    let uniforms = interface.uniform(parameters[1])?;
    let varyings = context.plain(output, &mut |sort| interface.varyings.add(sort));
    let varyings = varyings.map_err(|part| interface.refuse("a vertex function's result", part))?;
    let position = interface.position(output)?;
    interface.check_limits()?;

    let mut vertex = Translator::new(context, Stage::Vertex, span);
    let output = vertex.enter(site, [attributes, uniforms.clone()])?;
    let clip = match position {
        Some(field) => vertex.parts(&output)?[field].clone(),
        None => output.clone(),
    };
    vertex.writer.line(format_args!("output.position = {};", vector(&clip)));
    interface.varyings.pack(&output.scalars(), &mut vertex.writer);

    let mut fragment = Translator::new(context, Stage::Fragment, span);
    let color = fragment.enter(site, [varyings.clone(), uniforms.clone()])?;
    fragment.writer.line(format_args!("let color = {};", vector(&color)));

    let mut prelude = String::new();
    if fragment.looped_reads > 0 {
        let mut probe = Translator::new(context, Stage::Probe, span);
        probe.enter(site, [varyings, uniforms])?;
        prelude = slopes(&probe.writer.finish(), probe.looped_reads);
    }
    Ok(interface.module(&vertex.writer.finish(), &(prelude + &fragment.writer.finish())))
}

fn vector(value: &Symbol) -> String {
    format!("vec4f({})", value.scalars().iter().map(Scalar::to_string).collect::<Vec<_>>().join(", "))
}

impl<'c> Translator<'c> {
    fn new(context: &'c Context<'c>, stage: Stage, shader: Span) -> Self {
        Self {
            context,
            stage,
            writer: Writer::default(),
            outer: Vec::new(),
            shader,
            place: shader,
            calls: Vec::new(),
            steps: 0,
            open_loops: 0,
            looped_reads: 0,
        }
    }

    /// Calls this stage's function.
    fn enter(&mut self, site: &ShaderSite, arguments: [Symbol<'c>; 2]) -> Translated<Symbol<'c>> {
        let functions = self.expr(site.functions, &Scope::default())?;
        let function = self.parts(&functions)?[usize::from(self.stage != Stage::Vertex)].clone();
        self.call(&function, Symbol::tuple(arguments))
    }
}

struct Interface<'c> {
    context: &'c Context<'c>,
    span: Span,
    attributes: Locations,
    varyings: Locations,
    uniforms: Structure,
    lists: Vec<Structure>,
    textures: usize,
}

impl<'c> Interface<'c> {
    fn new(context: &'c Context<'c>, span: Span) -> Self {
        let (attributes, varyings, uniforms, lists, textures) = Default::default();
        Self { context, span, attributes, varyings, uniforms, lists, textures }
    }

    /// Makes room for uniforms of type `ty`, and gives them as the shader reads them.
    fn uniform(&mut self, ty: TypeId) -> Translated<Symbol<'c>> {
        const OWN: &str = "uniforms[entity]";
        if ty == self.context.texture {
            self.textures += 1;
            return Ok(Symbol::Texture(self.textures - 1));
        }
        if let Some(parts) = self.context.fields(ty) {
            return parts.into_iter().map(|part| self.uniform(part)).collect::<Translated<_>>().map(Symbol::Tuple);
        }
        let Type::List(item) = self.context.code.types[ty] else {
            let scalar = self.context.plain(ty, &mut self.uniforms.reader(OWN));
            return scalar.map_err(|part| self.refuse("a shader's uniforms", part));
        };
        let mut items = Structure::default();
        self.context.plain(item, &mut items.reader("")).map_err(|part| self.refuse("a list of uniforms", part))?;
        if items.count() == 0 {
            return Err(Problem::new(self.span, "this shader has a list whose items hold no numbers"));
        }
        let (source, length) = (Source::Buffer(self.lists.len(), item), self.uniforms.reader(OWN)(Sort::Int));
        self.lists.push(items);
        Ok(Symbol::Series(Rc::new(Series { source, length, maps: Vec::new() })))
    }

    fn refuse(&self, whole: &str, part: TypeId) -> Problem {
        let part =
            if part == self.context.texture { "a texture".to_owned() } else { self.context.code.types.show(part) };
        Problem::new(self.span, format!("{whole} cannot hold {part}"))
            .note("a GPU takes numbers, Bools, vectors and matrices, in records and tuples")
            .note("uniforms may also hold lists of these, and textures")
    }

    /// The field of the vertex function's result that is the position, or `None` if the whole result is.
    fn position(&self, output: TypeId) -> Translated<Option<usize>> {
        let types = &self.context.code.types;
        let is_position = |(name, ty): &(std::sync::Arc<str>, TypeId)| &**name == "position" && *ty == TypeId::VEC4;
        match &types[output] {
            Type::Vector(4) => Ok(None),
            Type::Record(fields) if fields.iter().any(is_position) => Ok(fields.iter().position(is_position)),
            _ => Err(Problem::new(self.span, "this vertex function gives no position")
                .label(format!("expected Vec4 or a record with `position: Vec4`, found {}", types.show(output)))),
        }
    }

    fn check_limits(&self) -> Translated<()> {
        if self.attributes.count() == 0 {
            return Err(Problem::new(self.span, "this shader's vertices hold no numbers")
                .hint("give the vertex function's first parameter a type"));
        }
        let counts = [
            (self.attributes.count(), limits::SHADER_LOCATIONS, "vectors of four numbers in a vertex"),
            (self.varyings.count(), limits::SHADER_LOCATIONS, "vectors of four numbers between its functions"),
            (self.uniforms.count(), limits::SHADER_UNIFORMS, "numbers as uniforms"),
            (self.lists.len(), limits::SHADER_LISTS, "lists as uniforms"),
            (self.textures, limits::SHADER_TEXTURES, "textures"),
        ];
        counts.into_iter().find(|(count, limit, _)| count > limit).map_or(Ok(()), |(count, limit, what)| {
            Err(Problem::new(self.span, format!("this shader has {count} {what}, over the limit of {limit}")))
        })
    }

    fn module(&self, vertex: &str, fragment: &str) -> String {
        let mut text = String::from("diagnostic(off, derivative_uniformity);\n");
        text += &self.uniforms.array("uniforms", 0, 0);
        text.extend(self.lists.iter().enumerate().map(|(slot, items)| items.array(&format!("list{slot}"), 2, slot)));
        for slot in 0..self.textures {
            text += &format!("@group(1) @binding({}) var texture{slot}: texture_2d<f32>;\n", 2 * slot);
            text += &format!("@group(1) @binding({}) var sampler{slot}: sampler;\n", 2 * slot + 1);
        }
        let (attributes, varyings) = (self.attributes.members(false), self.varyings.members(true));
        let (vertex, fragment) = (self.attributes.unpack() + vertex, self.varyings.unpack() + fragment);
        let next = self.varyings.count();
        text + &format!(
            "struct Vertex {{{attributes} }}
struct Between {{{varyings}
 @location({next}) @interpolate(flat, either) entity: u32,
 @builtin(position) position: vec4f,
}}
var<private> rounds: i32;
@vertex fn vertex(input: Vertex, @builtin(instance_index) entity: u32) -> Between {{
 var output: Between;
 output.entity = entity;
{vertex} return output;
}}
@fragment fn fragment(input: Between) -> @location(0) vec4f {{
 let entity = input.entity;
{fragment} if color.a <= 0.0 {{ discard; }}
 return color;
}}
"
        )
    }
}
