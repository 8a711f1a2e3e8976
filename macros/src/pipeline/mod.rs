//! `pipeline!`, as a small compiler.
//!
//! 1. [`parse`] reads the chain into stages, and finds the columns in each expression.
//! 2. [`plan`] follows the columns from stage to stage, checks what can be checked without their
//!    types, and fuses the stages into loops.
//! 3. [`expand`] writes the loops, the type checks that rustc is to make, and the plan.

mod expand;
mod habits;
mod ir;
mod macro_arguments;
mod marker;
mod null_safe;
mod parse;
mod plan;
mod syntax;
mod text;

use proc_macro2::TokenStream;

pub fn compile(input: TokenStream) -> syn::Result<TokenStream> {
    let chain = parse::chain(parse::expression(input)?)?;
    Ok(expand::program(&plan::program(chain)?))
}
