//! The `#[encoder(..)]` attributes.

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::spanned::Spanned;
use syn::{Attribute, Error, LitStr, Result, Token};

use crate::case::Case;
use crate::record::FieldDefault;
use crate::spelling::{listed, nearest};

/// What an attribute is on.
#[derive(Clone, Copy)]
pub enum Place {
    Type,
    Variant,
    Field,
}

impl Place {
    fn options(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Place::Type => ("a struct or an enum", &["rename_all", "serde"]),
            Place::Variant => ("a variant", &["rename", "rename_all"]),
            Place::Field => ("a field", &["rename", "skip", "default", "serde"]),
        }
    }
}

#[derive(Default)]
pub struct Attributes {
    pub rename: Option<LitStr>,
    pub rename_all: Case,
    pub skip: bool,
    pub serde: bool,
    pub default: Option<FieldDefault>,
    /// Each option that was given, in order.
    given: Vec<(String, Span)>,
}

impl Attributes {
    pub fn parse(attributes: &[Attribute], place: Place) -> Result<Attributes> {
        let mut parsed = Attributes::default();
        for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("encoder"))
        {
            attribute.parse_nested_meta(|option| parsed.read(&option, place))?;
        }
        if parsed.skip {
            parsed.allow_only(&["skip"], "a skipped field is not stored")?;
        }
        Ok(parsed)
    }

    /// Fails on any other option, for the reason `why`.
    pub fn allow_only(&self, allowed: &[&str], why: &str) -> Result<()> {
        match self.given.iter().find(|(name, _)| !allowed.contains(&name.as_str())) {
            Some((name, span)) => {
                Err(Error::new(*span, format!("`{name}` has no effect here: {why}")))
            }
            None => Ok(()),
        }
    }

    fn read(&mut self, option: &ParseNestedMeta, place: Place) -> Result<()> {
        let name = option.path.get_ident().map(|name| name.unraw().to_string()).unwrap_or_default();
        let (owner, known) = place.options();
        let refuse = |message: String| Err(Error::new_spanned(&option.path, message));
        if !known.contains(&name.as_str()) {
            return refuse(match nearest(&name, known.iter().copied()) {
                Some(near) => format!("{owner} has no option `{name}`; did you mean `{near}`?"),
                None => format!("the options of {owner} are {}", listed(known.iter().copied())),
            });
        }
        if self.given.iter().any(|(earlier, _)| *earlier == name) {
            return refuse(format!("`{name}` is given twice"));
        }
        let has_value = !option.input.is_empty() && !option.input.peek(Token![,]);
        let text = |example: &str| {
            option.value().and_then(|value| value.parse::<LitStr>()).map_err(|_| {
                let message = format!("`{name}` takes a string, as in `{name} = \"{example}\"`");
                Error::new_spanned(&option.path, message)
            })
        };
        match name.as_str() {
            "rename" => self.rename = Some(text("Adj Close")?),
            "rename_all" => self.rename_all = Case::parse(&text("camelCase")?)?,
            "default" if has_value => {
                let function = text("path::to::function")?;
                let message = "this must name a function that gives the default";
                let path = function.parse().map_err(|_| Error::new(function.span(), message))?;
                self.default = Some(FieldDefault::Function(path));
            }
            "default" => self.default = Some(FieldDefault::Trait),
            _ if has_value => return refuse(format!("`{name}` takes no value")),
            "skip" => self.skip = true,
            _ => self.serde = true,
        }
        self.given.push((name, option.path.span()));
        Ok(())
    }
}
