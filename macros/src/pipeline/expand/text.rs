//! Quicker code for the commonest things that are done with text, with the same results.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{BinOp, Expr, ExprLit, Lit, LitStr, Macro};

use super::{numbered, private, variable};
use crate::pipeline::macro_arguments::MacroArguments;
use crate::pipeline::syntax::{as_placeholder, unwrapped};
use crate::source;

/// `_.column == "text"`, with `!=` or with `Some("text")`.
pub struct TextEquality {
    /// The number of the column's reference.
    pub column: usize,
    pub text: String,
    is_negated: bool,
}

impl TextEquality {
    pub fn of(expr: &Expr) -> Option<TextEquality> {
        let Expr::Binary(binary) = expr else { return None };
        matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_)).then_some(())?;
        let is_some = |name: &Expr| matches!(name, Expr::Path(name) if name.path.is_ident("Some"));
        let literal = match unwrapped(&binary.right) {
            Expr::Call(call) if is_some(&call.func) && call.args.len() == 1 => &call.args[0],
            other => other,
        };
        Some(TextEquality {
            column: as_placeholder(&binary.left)?,
            text: string_literal(literal)?.value(),
            is_negated: matches!(binary.op, BinOp::Ne(_)),
        })
    }

    /// The answer from `is_equal`, an `Option`, or else from the comparison as it was `written`.
    pub fn decided_by(&self, is_equal: &TokenStream, written: &Expr) -> TokenStream {
        let (private, not) = (private(), self.is_negated.then(|| quote!(!)));
        let known = variable("is_equal");
        quote!((match #is_equal { #private::Some(#known) => #not #known, #private::None => #written },).0)
    }
}

fn string_literal(expr: &Expr) -> Option<&LitStr> {
    match unwrapped(expr) {
        Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => Some(text),
        _ => None,
    }
}

/// The standard `format!`, piece by piece, if its template has only `{}`s and one for each argument.
pub fn formatted(call: &Macro) -> Option<TokenStream> {
    let name = call.path.get_ident().filter(|name| *name == "format")?;
    let MacroArguments { expressions, rest } = MacroArguments::of(call);
    let (template, arguments) = expressions.split_first()?;
    let template = string_literal(template)?.value();
    let pieces: Vec<&str> = template.split("{}").collect();
    let is_plain = rest.is_empty()
        && pieces.len() == arguments.len() + 1
        && !pieces.iter().any(|piece| piece.contains(['{', '}']))
        && !arguments.iter().any(|argument| matches!(argument, Expr::Assign(_)));
    if !is_plain || source::sources_with(name.span(), "format").iter().any(|it| may_rebind(it)) {
        return None;
    }
    let (private, first, later) = (private(), pieces[0], &pieces[1..]);
    let values = Vec::from_iter((0..arguments.len()).map(|number| numbered("argument", number)));
    // As in the standard macro, every argument is evaluated before any is written.
    Some(quote!((match (#(&(#arguments),)*) {
        (#(#values,)*) => #private::Formatted::start().text(#first) #(.value(#values).text(#later))*.finish(),
    },).0))
}

/// Whether a file might give `format!` another meaning.
fn may_rebind(source: &str) -> bool {
    let has_name = |part: &str| {
        part.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
            .any(|it| it == "format")
    };
    let declares = |(at, word): (usize, &str)| {
        let line = source[..at].rsplit('\n').next().unwrap_or_default();
        let end = if word == "use " { ';' } else { '{' };
        !line.contains("//")
            && !line.ends_with(char::is_alphanumeric)
            && source[at..].split(end).next().is_some_and(has_name)
    };
    source.contains("macro_use")
        || source.match_indices("use ").chain(source.match_indices("macro_rules!")).any(declares)
}
