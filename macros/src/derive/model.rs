//! Checks the derive's input, and keeps what the impls need.

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;
use syn::{Data, DataEnum, DeriveInput, Error, Fields, Member, Result, parse_quote};

use super::attributes::{Attributes, Place};
use super::bounds::Bounds;
use crate::case::Case;
use crate::editor::in_editor;
use crate::names;
use crate::record::{RecordField, Skipped};

/// The name of an enum's tag, which the runtime also has.
const TAG: &str = "_type";

pub enum Model {
    Struct(Members),
    /// A tuple struct that stores one field, and is stored as that field.
    Newtype(Members),
    /// A struct that stores no field.
    Unit(Members),
    /// `#[encoder(serde)]` on the type, which is then its own one field.
    Json(Box<RecordField>),
    Enum(Vec<Variant>),
}

#[derive(Default)]
pub struct Members {
    pub stored: Vec<RecordField>,
    pub skipped: Vec<Skipped>,
}

pub struct Variant {
    pub ident: Ident,
    pub label: String,
    pub members: Members,
}

pub fn read(input: &DeriveInput, bounds: &mut Bounds) -> Result<Model> {
    if let Some(lifetime) = input.generics.lifetimes().next() {
        let message =
            "a row owns its data, so it cannot have a lifetime: use `String` in place of `&str`";
        return Err(Error::new_spanned(&lifetime.lifetime, message));
    }
    let attributes = Attributes::parse(&input.attrs, Place::Type)?;
    match &input.data {
        Data::Union(data) => {
            let message = "a union does not know which of its fields it holds, so it cannot be stored: use an enum";
            Err(Error::new(data.union_token.span, message))
        }
        _ if attributes.serde => {
            attributes.allow_only(&["serde"], "serde's own attributes name what is in the JSON")?;
            let (ident, arguments) = (&input.ident, input.generics.split_for_impl().1);
            let mut whole =
                RecordField::new(Member::from(0), String::new(), parse_quote!(#ident #arguments));
            whole.codec = bounds.codec(&whole.ty, true)?;
            Ok(Model::Json(Box::new(whole)))
        }
        Data::Enum(data) => {
            variants(&input.ident, data, attributes.rename_all, bounds).map(Model::Enum)
        }
        Data::Struct(data) => {
            let members = members(&data.fields, attributes.rename_all, bounds)?;
            match (&data.fields, members.stored.len()) {
                (_, 0) => Ok(Model::Unit(members)),
                (Fields::Unnamed(fields), 1) => {
                    for field in &fields.unnamed {
                        let why = "a newtype is stored as the value inside it, so put it on the field that holds the newtype";
                        Attributes::parse(&field.attrs, Place::Field)?
                            .allow_only(&["skip", "serde"], why)?;
                    }
                    Ok(Model::Newtype(members))
                }
                _ => Ok(Model::Struct(members)),
            }
        }
    }
}

fn members(fields: &Fields, case: Case, bounds: &mut Bounds) -> Result<Members> {
    let mut members = Members::default();
    let mut labels = Labels::default();
    gather(fields.iter().zip(fields.members()), |(field, member)| {
        let (attributes, ty) = (Attributes::parse(&field.attrs, Place::Field)?, field.ty.clone());
        if attributes.skip || attributes.default.as_ref().is_some_and(|default| default.is_trait())
        {
            bounds.needs_default(&ty);
        }
        if attributes.skip {
            members.skipped.push(Skipped { member, ty });
            return Ok(());
        }
        let name = names::text(&member);
        let (label, span) = match (&attributes.rename, &member) {
            (Some(label), _) => (label.value(), label.span()),
            (None, Member::Named(ident)) => (case.apply(&name), ident.span()),
            (None, Member::Unnamed(index)) => (format!("_{}", index.index + 1), index.span),
        };
        labels.claim(&label, &name, span)?;
        let codec = bounds.codec(&ty, attributes.serde)?;
        let docs = field.attrs.iter().filter(|other| in_editor() && other.path().is_ident("doc"));
        let (docs, default) = (docs.cloned().collect(), attributes.default);
        members.stored.push(RecordField { member, label, ty, codec, default, docs });
        Ok(())
    })?;
    Ok(members)
}

fn variants(
    name: &Ident,
    data: &DataEnum,
    case: Case,
    bounds: &mut Bounds,
) -> Result<Vec<Variant>> {
    if data.variants.is_empty() {
        return Err(Error::new(name.span(), "an enum with no variants has no value to store"));
    }
    let (mut variants, mut labels) = (Vec::new(), Labels::default());
    gather(&data.variants, |variant| {
        let attributes = Attributes::parse(&variant.attrs, Place::Variant)?;
        let name = variant.ident.unraw().to_string();
        let (label, span) = match &attributes.rename {
            Some(label) => (label.value(), label.span()),
            None => (case.apply_to_variant(&name), variant.ident.span()),
        };
        if label.eq_ignore_ascii_case(TAG) {
            return Err(Error::new(
                span,
                format!("\"{TAG}\" is the field that says which variant a row has"),
            ));
        }
        labels.claim(&label, &name, span)?;
        let members = members(&variant.fields, attributes.rename_all, bounds)?;
        variants.push(Variant { ident: variant.ident.clone(), label, members });
        Ok(())
    })?;
    Ok(variants)
}

/// Visits every item, so that all of their mistakes are reported at once.
fn gather<T>(items: impl IntoIterator<Item = T>, visit: impl FnMut(T) -> Result<()>) -> Result<()> {
    let errors = items.into_iter().map(visit).filter_map(Result::err);
    let combined = errors.reduce(|mut all, error| {
        all.combine(error);
        all
    });
    combined.map_or(Ok(()), Err)
}

/// Each stored name, and the Rust name that has it.
#[derive(Default)]
struct Labels(std::collections::HashMap<String, String>);

impl Labels {
    fn claim(&mut self, label: &str, name: &str, span: Span) -> Result<()> {
        match self.0.insert(label.to_owned(), name.to_owned()) {
            Some(other) => {
                Err(Error::new(span, format!("`{other}` is already stored as \"{label}\"")))
            }
            None => Ok(()),
        }
    }
}
