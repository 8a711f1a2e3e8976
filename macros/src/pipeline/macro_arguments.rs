//! Looks inside macro calls such as `format!`, whose arguments are expressions like any other.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::{Expr, Macro, Token};

/// A macro's leading arguments that are expressions, and the tokens after them.
pub struct MacroArguments {
    pub expressions: Vec<Expr>,
    pub rest: TokenStream,
}

impl MacroArguments {
    pub fn of(call: &Macro) -> MacroArguments {
        // What follows the first argument of `matches!` is a pattern, where `_` is not the row.
        let most = if is_named(call, "matches") { 1 } else { usize::MAX };
        let parse = |input: ParseStream| {
            let mut expressions = Vec::new();
            while expressions.len() < most && is_expression_next(input) {
                expressions.push(input.parse()?);
                input.parse::<Option<Token![,]>>()?;
            }
            Ok(MacroArguments { expressions, rest: input.parse()? })
        };
        let unparsed = |_| MacroArguments { expressions: Vec::new(), rest: call.tokens.clone() };
        call.parse_body_with(parse).unwrap_or_else(unparsed)
    }
}

fn is_expression_next(input: ParseStream) -> bool {
    let ahead = input.fork();
    ahead.parse::<Expr>().is_ok() && (ahead.is_empty() || ahead.peek(Token![,]))
}

pub fn is_named(call: &Macro, name: &str) -> bool {
    call.path.segments.last().is_some_and(|segment| segment.ident == name)
}

impl ToTokens for MacroArguments {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let rest = (!self.rest.is_empty()).then_some(&self.rest);
        let parts = self.expressions.iter().map(ToTokens::to_token_stream).chain(rest.cloned());
        tokens.extend(quote!(#(#parts),*));
    }
}
