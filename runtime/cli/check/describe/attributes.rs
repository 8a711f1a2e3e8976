//! A declaration's attributes, by the derive's own parser.

use syn::Attribute;

pub use self::derive::attributes::{Attributes, Place};
pub use self::derive::case::Case;
use super::{Unknown, text_of};

fuseline_macros::attribute_parser!(derive);

pub fn derives_encoder(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|it| mentions(it, &["derive", "cfg_attr"], "Encoder"))
}

/// Whether it is one of the attributes `among`, and has this word in it.
fn mentions(attribute: &Attribute, among: &[&str], word: &str) -> bool {
    let syn::Meta::List(list) = &attribute.meta else { return false };
    among.iter().any(|name| list.path.is_ident(name))
        && list
            .tokens
            .to_string()
            .split(|it: char| !it.is_alphanumeric() && it != '_')
            .any(|it| it == word)
}

pub fn parse(attributes: &[Attribute], place: Place) -> Result<Attributes, Unknown> {
    let is_conditional = |it: &Attribute| {
        mentions(it, &["cfg_attr"], "encoder")
            || !matches!(place, Place::Type) && it.path().is_ident("cfg")
    };
    match attributes.iter().find(|it| is_conditional(it)) {
        Some(attribute) => Err(format!("it depends on `{}`", text_of(attribute))),
        None => Attributes::parse(attributes, place)
            .map_err(|error| format!("line {}: {error}", error.span().start().line)),
    }
}
