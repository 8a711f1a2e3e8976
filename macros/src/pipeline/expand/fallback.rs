//! Explains names from Spark, Polars and SQL, without taking them from a user who defines them.
//!
//! Only rustc knows whether `col` or `is_null` exists. So the expansion declares one of its own that
//! any other would win over, and a rule that only its own breaks.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Expr;

use super::{private, spanned};
use crate::pipeline::habits;
use crate::pipeline::syntax::{Spans, as_placeholder};
use crate::source;

pub fn apply(expr: &mut Expr) {
    let private = private();
    match expr {
        Expr::Call(call) => {
            let Expr::Path(path) = &*call.func else { return };
            let Some(name) = path.path.get_ident() else { return };
            let Some(message) = habits::function(name, call.args.len()) else { return };
            let name = name.clone();
            if !source::allows_diagnostics(name.span()) {
                return;
            }
            if !may_be_local(&name) {
                let unlinted = format_ident!("{name}");
                let found = quote!({
                    const #unlinted: #private::Undefined = #private::Undefined;
                    { use self::*; #name }
                });
                *call.func = Expr::Verbatim(unless_undefined(&found, &name, &message));
            }
            // The prelude has these two, for a `DataFrame`, and they are known by what they give.
            if name == "col" || name == "lit" {
                *expr = Expr::Verbatim(unless_undefined(&quote!(#call), &name, &message));
            }
        }
        Expr::MethodCall(call) if as_placeholder(&call.receiver).is_some() => {
            let Some(message) = habits::method(&call.method) else { return };
            if !source::allows_diagnostics(call.method.span()) {
                return;
            }
            let name = format_ident!("{}", call.method);
            let arguments = call.args.iter().map(|_| quote!(_: impl ::core::marker::Sized));
            // Taking `&mut self`, it is the last method that rustc tries.
            let declared = quote! {
                trait __Fallback {
                    fn #name(&mut self, #(#arguments),*) -> #private::Undefined { #private::Undefined }
                }
                impl<T> __Fallback for T {}
            };
            let checked = unless_undefined(&quote!(#call), &call.method, &message);
            *expr = Expr::Verbatim(quote!(({ #declared #checked })));
        }
        _ => {}
    }
}

/// `value`, or an error at `name` if it is the fallback's.
fn unless_undefined(value: &TokenStream, name: &Ident, message: &str) -> TokenStream {
    let (private, span) = (private(), name.span());
    let message = message.replace('{', "{{").replace('}', "}}");
    let resolved = spanned(&quote!(#private::Lookup(#value).resolve()), Spans::at(span));
    let checked = quote_spanned!(span=> InScope::value(#resolved));
    quote!(({
        use #private::Resolve as _;
        #[diagnostic::on_unimplemented(message = #message, label = "not available here")]
        trait InScope {
            type Value;
            fn value(self) -> Self::Value;
        }
        #[diagnostic::do_not_recommend]
        impl<T> InScope for #private::Defined<T> {
            type Value = T;
            fn value(self) -> T { self.0 }
        }
        #checked
    }))
}

/// Whether the user's file might declare `name` inside a function. The fallback would hide that,
/// as it does not hide what a module declares or imports.
fn may_be_local(name: &Ident) -> bool {
    let Some(source) = source::file_text(name.span()) else { return true };
    let (name, is_word) =
        (name.to_string(), |letter: char| letter.is_alphanumeric() || letter == '_');
    let has_local_glob = |line: &str| line.starts_with([' ', '\t']) && line.contains("::*");
    let declares = |(at, _): (usize, &str)| {
        let (before, after) = (&source[..at], &source[at + name.len()..]);
        let is_whole_word = !before.ends_with(is_word) && !after.starts_with(is_word);
        let is_use = after.starts_with('(') && !before.ends_with("fn ") || before.ends_with('.');
        is_whole_word && !is_use
    };
    !source.contains(&name)
        || source.lines().any(has_local_glob)
        || source.match_indices(&name).any(declares)
}
