//! How generated code names the runtime.

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

/// The runtime's hidden module, by an absolute path that nothing in the user's scope can shadow.
pub fn private() -> TokenStream {
    private_at(Span::call_site())
}

/// The same, for an expression that should be reported as starting at `span`.
pub fn private_at(span: Span) -> TokenStream {
    quote_spanned!(span=> ::fuseline::__private)
}
