//! The numbers in a type: an array's length, or a decimal's scale.

use std::collections::HashMap;

use syn::{Expr, GenericArgument, Item, Lit, Stmt};

use super::{Context, Describer, Unknown, names_of, text_of};
use crate::check::scopes::Found;

/// A constant that is defined by itself is given up on after this many steps.
const MOST_CONSTANTS: usize = 32;

impl<'a> Describer<'a> {
    pub(super) fn constant(
        &self,
        argument: &GenericArgument,
        at: &Context<'a>,
        depth: usize,
    ) -> Result<usize, Unknown> {
        match argument {
            GenericArgument::Const(value) => self.number(value, at, depth),
            GenericArgument::Type(syn::Type::Path(name)) => {
                self.named_number(&name.path, at, depth)
            }
            other => Err(format!("`{}` is not a number", text_of(other))),
        }
    }

    pub(super) fn number(
        &self,
        value: &Expr,
        at: &Context<'a>,
        depth: usize,
    ) -> Result<usize, Unknown> {
        let unknown = || format!("only the compiler can tell what `{}` is", text_of(value));
        match value {
            Expr::Lit(syn::ExprLit { lit: Lit::Int(digits), .. }) => {
                digits.base10_parse().map_err(|_| unknown())
            }
            Expr::Path(name) => self.named_number(&name.path, at, depth),
            Expr::Block(braces) => match &braces.block.stmts[..] {
                [Stmt::Expr(inner, None)] => self.number(inner, at, depth),
                _ => Err(unknown()),
            },
            _ => Err(unknown()),
        }
    }

    fn named_number(
        &self,
        path: &syn::Path,
        at: &Context<'a>,
        depth: usize,
    ) -> Result<usize, Unknown> {
        let names = names_of(path);
        if let Some((argument, outer)) = at.arguments.get(&names.join("::")) {
            return self.constant(argument, outer, depth);
        }
        match self.scopes.resolve(&names, at.scope) {
            Found::Item(Item::Const(constant), scope) if depth < MOST_CONSTANTS => {
                let own = Context { scope, arguments: HashMap::new(), within: Vec::new() };
                self.number(&constant.expr, &own, depth + 1)
            }
            _ => Err(format!("the value of `{}` is not in these files", text_of(path))),
        }
    }
}
