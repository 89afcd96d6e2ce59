//! Calls of the module `data`. Their files are read before the program runs, so each must write out its path.

use std::sync::Arc;

use super::{Check, Checker};
use crate::core::{DataCall, DataFormat, Literal};
use crate::diagnostic::Problem;
use crate::library;
use crate::source::Provenance;
use crate::syntax::ast::{Expr, ExprKind};

const REASON: &str = "the file is read when the program is loaded, before anything is computed";

impl Checker {
    /// Records the path, if `function(argument)` reads a file.
    pub(super) fn record_data_call(&mut self, function: &Expr, argument: &Expr) -> Check {
        let Some(format) = self.format_read_by(function) else { return Ok(()) };
        let Expr { kind: ExprKind::Literal(Literal::String(path)), span, .. } = argument.bare() else {
            let name = self.sources.one_line(function.span);
            return Err(Problem::new(argument.span, format!("the path of `{name}` must be a string literal"))
                .note(REASON)
                .hint("to choose among files, read each by its own path, and choose among the results"));
        };
        self.data_calls.insert(function.span, DataCall { format, path: path.clone(), span: *span, contents: None });
        Ok(())
    }

    /// Refuses the name of a function that reads a file, unless it is that of a recorded call.
    pub(super) fn require_path(&self, name: &Expr) -> Check {
        if self.format_read_by(name).is_none() || self.data_calls.contains_key(&name.span) {
            return Ok(());
        }
        let written = self.sources.one_line(name.span);
        Err(Problem::new(name.span, format!("`{written}` must be called here, with a string literal for its path"))
            .note(REASON)
            .hint(format!("write `{written}(\"…\")`")))
    }

    fn format_read_by(&self, function: &Expr) -> Option<DataFormat> {
        let (module, item) = self.qualified(function)?;
        let format = match &*item.name {
            "text" => DataFormat::Text,
            "table" => DataFormat::Table,
            "json" => DataFormat::Json,
            "image" => DataFormat::Image,
            _ => return None,
        };
        let data = self.modules.get(&(Provenance::Bundled, library::file_name(library::DATA).into()))?;
        Arc::ptr_eq(data, &self.scope.modules[&module.name]).then_some(format)
    }
}
