//! Checks the derive's input, and keeps what the impls need.

use syn::{Data, DeriveInput, Error, Generics, Member, Result, Visibility, parse_quote};

use super::attributes::{FieldAttributes, TypeAttributes};
use crate::names;
use crate::paths::private;
use crate::record::{Record, RecordField};

pub fn record(input: &DeriveInput) -> Result<Record> {
    let Data::Struct(data) = &input.data else {
        return Err(Error::new(input.ident.span(), "`Encoder` can only be derived for a struct"));
    };
    let attributes = TypeAttributes::parse(&input.attrs)?;
    let mut fields: Vec<RecordField> = Vec::new();
    for (field, member) in data.fields.iter().zip(data.fields.members()) {
        let name = match &member {
            Member::Named(_) => attributes.rename_all.apply(&names::text(&member)),
            Member::Unnamed(index) => format!("_{}", index.index + 1),
        };
        let label = FieldAttributes::parse(&field.attrs)?.rename.unwrap_or(name);
        if let Some(other) = fields.iter().find(|other| other.label == label) {
            let message = format!(
                "`{}` is already stored as the column \"{label}\"",
                names::text(&other.member)
            );
            return Err(Error::new(names::span(&member), message));
        }
        fields.push(RecordField { member, label, ty: field.ty.clone() });
    }
    Ok(Record {
        ident: input.ident.clone(),
        generics: bounded(&input.generics)?,
        fields,
        may_hide_types: !matches!(input.vis, Visibility::Inherited),
    })
}

fn bounded(generics: &Generics) -> Result<Generics> {
    if let Some(lifetime) = generics.lifetimes().next() {
        let message =
            "a row owns its data, so it cannot have a lifetime: use `String` in place of `&str`";
        return Err(Error::new_spanned(lifetime, message));
    }
    let (mut generics, private) = (generics.clone(), private());
    for parameter in generics.type_params_mut() {
        parameter.bounds.push(parse_quote!(#private::Encoder));
    }
    Ok(generics)
}
