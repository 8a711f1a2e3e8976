//! Where to report a variable that the pipeline cannot take to other threads.

use proc_macro2::{Ident, Span};
use syn::visit_mut::VisitMut;

use crate::pipeline::ir::{Item, Program};
use crate::pipeline::macro_arguments::is_named;
use crate::pipeline::syntax::Spans;

/// Where the pipeline's one variable is, or failing that the whole pipeline.
pub fn only_variable(program: &Program) -> Spans {
    #[derive(Default)]
    struct Names {
        used: Vec<Ident>,
        declared: Vec<Ident>,
        has_macro: bool,
    }

    impl VisitMut for Names {
        fn visit_expr_path_mut(&mut self, path: &mut syn::ExprPath) {
            let name = path.path.get_ident();
            self.used.extend(
                name.filter(|name| name.to_string().starts_with(char::is_lowercase)).cloned(),
            );
        }

        fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
            self.declared.push(pattern.ident.clone());
        }

        fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
            self.has_macro |= !is_named(call, "date");
        }
    }

    let mut names = Names::default();
    for item in &program.body {
        let Item::Loop(fused) = item else { continue };
        fused.codes().for_each(|code| names.visit_expr_mut(&mut code.expr.body.clone()));
    }
    names.used.retain(|name| !names.declared.contains(name));
    let is_only = |first: &&Ident| !names.has_macro && names.used.iter().all(|name| name == *first);
    Spans::at(names.used.first().filter(is_only).map_or(Span::call_site(), Ident::span))
}
