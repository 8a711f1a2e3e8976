//! The `#[encoder(..)]` attributes.

use syn::meta::ParseNestedMeta;
use syn::{Attribute, LitStr, Result};

use super::case::Case;

#[derive(Default)]
pub struct TypeAttributes {
    pub rename_all: Case,
}

impl TypeAttributes {
    pub fn parse(attributes: &[Attribute]) -> Result<TypeAttributes> {
        let mut parsed = TypeAttributes::default();
        for_each_option(attributes, |option| {
            if !option.path.is_ident("rename_all") {
                return Err(option.error("the only option of a struct is `rename_all = \"..\"`"));
            }
            parsed.rename_all = Case::parse(&option.value()?.parse()?)?;
            Ok(())
        })?;
        Ok(parsed)
    }
}

#[derive(Default)]
pub struct FieldAttributes {
    pub rename: Option<String>,
}

impl FieldAttributes {
    pub fn parse(attributes: &[Attribute]) -> Result<FieldAttributes> {
        let mut parsed = FieldAttributes::default();
        for_each_option(attributes, |option| {
            if !option.path.is_ident("rename") {
                return Err(option.error("the only option of a field is `rename = \"..\"`"));
            }
            parsed.rename = Some(option.value()?.parse::<LitStr>()?.value());
            Ok(())
        })?;
        Ok(parsed)
    }
}

fn for_each_option(
    attributes: &[Attribute],
    mut visit: impl FnMut(ParseNestedMeta) -> Result<()>,
) -> Result<()> {
    let mut ours = attributes.iter().filter(|attribute| attribute.path().is_ident("encoder"));
    ours.try_for_each(|attribute| attribute.parse_nested_meta(&mut visit))
}
