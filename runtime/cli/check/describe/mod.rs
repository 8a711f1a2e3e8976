//! A type's source text as a description that the library can load. A field whose type cannot be
//! described is left out, and noted.

mod attributes;
mod constants;

use std::collections::HashMap;
use std::rc::Rc;

use fuseline::typing::described::{Description, Items, Member, Type};
use syn::spanned::Spanned;
use syn::{Fields, GenericArgument, GenericParam, Generics, Item};

use self::attributes::{Attributes, Case, Place, derives_encoder, parse};
use super::builtin;
use super::scopes::{FIRST, Found, ScopeId, Scopes, name_of};
use crate::look;

/// Why a type cannot be described.
type Unknown = String;

/// The type `name`, and a note on each part of it that will not be checked.
pub fn row(scopes: &Scopes, name: &str, reads_rows: bool) -> look::Result<(Type, Vec<String>)> {
    let file = scopes.file(FIRST).display();
    let written: syn::Type =
        syn::parse_str(name).map_err(|_| format!("`{name}` is not the name of a type"))?;
    let mut describer = Describer { scopes, reads_rows, path: Vec::new(), notes: Vec::new() };
    let top = Rc::new(Context { scope: FIRST, arguments: HashMap::new(), within: Vec::new() });
    // A struct in a module or a function may be named without them.
    let described = match (scopes.resolve(&[name.into()], FIRST), scopes.declared(name, true)) {
        (Found::Outside(_), Some(found)) => describer.found(found, &[], &top),
        _ => describer.describe(&written, &top),
    };
    match described {
        Ok(row) => Ok((row, describer.notes)),
        Err(why) => {
            let lines = Vec::from_iter(std::iter::once(why).chain(describer.notes));
            Err(format!("{file}: cannot check `{name}`: {}", lines.join("\n  ")).into())
        }
    }
}

/// Where a type is written.
struct Context<'a> {
    scope: ScopeId,
    /// What each of the item's parameters stands for.
    arguments: HashMap<String, (GenericArgument, Rc<Context<'a>>)>,
    /// The items that it is a part of.
    within: Vec<&'a Item>,
}

struct Describer<'a> {
    scopes: &'a Scopes,
    reads_rows: bool,
    /// The fields that lead to the current type.
    path: Vec<String>,
    notes: Vec<String>,
}

fn text_of(syntax: &impl Spanned) -> String {
    syntax.span().source_text().unwrap_or_default()
}

fn names_of(path: &syn::Path) -> Vec<String> {
    path.segments.iter().map(|segment| name_of(&segment.ident)).collect()
}

impl<'a> Describer<'a> {
    fn describe(&mut self, written: &syn::Type, at: &Rc<Context<'a>>) -> Result<Type, Unknown> {
        match written {
            syn::Type::Paren(inner) => self.describe(&inner.elem, at),
            syn::Type::Tuple(tuple) if tuple.elems.is_empty() => Ok(Description::of::<()>()),
            syn::Type::Tuple(tuple) => {
                let mut members = Vec::new();
                for (number, item) in (1..).zip(&tuple.elems) {
                    let of = self.describe(item, at)?;
                    members.push(Member { label: format!("_{number}"), of, has_default: false });
                }
                Ok(Description::record(members))
            }
            syn::Type::Array(array) => {
                let items = Items::Exactly(self.number(&array.len, at, 0)?);
                Ok(self.describe(&array.elem, at)?.list(items))
            }
            syn::Type::Path(syn::TypePath { qself: None, path, .. }) => {
                let names = names_of(path);
                if let Some((argument, outer)) = at.arguments.get(&names.join("::")) {
                    return self.argument(argument, outer);
                }
                let arguments = match path.segments.last().map(|last| &last.arguments) {
                    Some(syn::PathArguments::AngleBracketed(all)) => {
                        all.args.iter().cloned().collect()
                    }
                    _ => Vec::new(),
                };
                match self.scopes.resolve(&names, at.scope) {
                    Found::Outside(path) => {
                        self.builtin(&path, &arguments, at).unwrap_or_else(|| {
                            Err(format!(
                                "`{}` is not one of fuseline's types, nor declared in these files; \
                             if it is in another, add --with FILE.rs",
                                text_of(written)
                            ))
                        })
                    }
                    found => self.found(found, &arguments, at),
                }
            }
            other => Err(format!("only the compiler can tell what `{}` is", text_of(other))),
        }
    }

    fn argument(
        &mut self,
        argument: &GenericArgument,
        at: &Rc<Context<'a>>,
    ) -> Result<Type, Unknown> {
        match argument {
            GenericArgument::Type(written) => self.describe(written, at),
            other => Err(format!("`{}` is not a type", text_of(other))),
        }
    }

    /// `None` if the library has no such type.
    fn builtin(
        &mut self,
        path: &[String],
        arguments: &[GenericArgument],
        at: &Rc<Context<'a>>,
    ) -> Option<Result<Type, Unknown>> {
        let name = builtin::known_name(path)?;
        if let [GenericArgument::Type(syn::Type::Path(only))] = arguments
            && let Found::Outside(argument) = self.scopes.resolve(&names_of(&only.path), at.scope)
            && let Some(known) =
                builtin::known_name(&argument).and_then(|it| builtin::applied(name, it))
        {
            return Some(Ok(known));
        }
        Some(match (name, arguments) {
            (_, []) => Ok(builtin::plain(name)?),
            ("Option", [value]) => self.argument(value, at).map(Description::option),
            ("Box", [value]) => self.argument(value, at).map(Description::boxed),
            ("Vec", [item]) => self.argument(item, at).map(|item| item.list(Items::Any)),
            ("BTreeSet", [item]) | ("HashSet", [item, ..]) => {
                self.argument(item, at).map(|item| item.list(Items::Distinct))
            }
            ("BTreeMap", [key, value]) | ("HashMap", [key, value, ..]) => (self.argument(key, at))
                .and_then(|key| Ok(Description::map(key, self.argument(value, at)?))),
            ("Json", [_]) => Ok(self.json(at)),
            ("Decimal", [scale]) => self.constant(scale, at, 0).and_then(|scale| {
                builtin::decimal(scale)
                    .ok_or_else(|| format!("a `Decimal` cannot have {scale} places"))
            }),
            _ => return None,
        })
    }

    fn json(&mut self, at: &Context) -> Type {
        if self.reads_rows {
            self.note(
                "its text is checked to be JSON, but only serde can tell whether that fits",
                at,
            );
        }
        builtin::json()
    }

    fn note(&mut self, why: &str, at: &Context) {
        let field = if self.path.is_empty() {
            "the row".into()
        } else {
            format!("`{}`", self.path.join("."))
        };
        self.notes.push(format!("{}, {field}: {why}", self.scopes.file(at.scope).display()));
    }

    fn found(
        &mut self,
        found: Found<'a>,
        arguments: &[GenericArgument],
        at: &Rc<Context<'a>>,
    ) -> Result<Type, Unknown> {
        let (item, scope) = match found {
            Found::Item(item, scope) => (item, scope),
            Found::Several => return Err("its type's name has several declarations".into()),
            _ => return Err("that is a module".into()),
        };
        let (name, generics, attributes) = match item {
            Item::Struct(it) => (&it.ident, &it.generics, &it.attrs),
            Item::Enum(it) => (&it.ident, &it.generics, &it.attrs),
            Item::Type(it) => (&it.ident, &it.generics, &it.attrs),
            _ => return Err("only a struct, an enum or an alias can be stored".into()),
        };
        if at.within.iter().any(|outer| std::ptr::eq(*outer, item)) {
            return Err(format!("`{name}` contains itself, which needs `#[encoder(serde)]`"));
        }
        let within = [&at.within[..], &[item]].concat();
        let own = Self::bind(
            generics,
            arguments,
            at,
            Context { scope, arguments: HashMap::new(), within },
        )?;
        if let Item::Type(alias) = item {
            return self.describe(&alias.ty, &own);
        }
        if !derives_encoder(attributes) {
            return Err(format!("`{name}` does not derive `Encoder`"));
        }
        let Attributes { serde, rename_all, .. } = parse(attributes, Place::Type)?;
        match item {
            _ if serde => Ok(self.json(&own)),
            Item::Enum(all) => self.variants(all, rename_all, &own),
            Item::Struct(record) => self.record(&record.fields, rename_all, &own),
            _ => unreachable!("an alias has been followed"),
        }
    }

    fn bind(
        generics: &Generics,
        arguments: &[GenericArgument],
        at: &Rc<Context<'a>>,
        mut own: Context<'a>,
    ) -> Result<Rc<Context<'a>>, Unknown> {
        let mut given = arguments.iter().filter(|it| !matches!(it, GenericArgument::Lifetime(_)));
        for parameter in &generics.params {
            let (name, default) = match parameter {
                GenericParam::Type(it) => {
                    (&it.ident, it.default.clone().map(|it| GenericArgument::Type(it.1)))
                }
                GenericParam::Const(it) => {
                    (&it.ident, it.default.clone().map(|it| GenericArgument::Const(it.1)))
                }
                GenericParam::Lifetime(_) => continue,
            };
            // A default is written beside the item, and may use the parameters before it.
            let so_far = || {
                Rc::new(Context {
                    arguments: own.arguments.clone(),
                    within: own.within.clone(),
                    ..own
                })
            };
            let argument = given.next().map(|it| (it.clone(), at.clone()));
            let argument = argument.or_else(|| Some((default?, so_far())));
            let missing = || format!("its parameter `{name}` has no argument, as in `Name<i64>`");
            own.arguments.insert(name_of(name), argument.ok_or_else(missing)?);
        }
        Ok(Rc::new(own))
    }

    fn record(
        &mut self,
        fields: &Fields,
        case: Case,
        at: &Rc<Context<'a>>,
    ) -> Result<Type, Unknown> {
        let (mut members, stored) = self.members(fields, case, at)?;
        Ok(match (fields, stored) {
            (_, 0) => Description::of::<()>().newtype(),
            (Fields::Unnamed(_), 1) => members.remove(0).of.newtype(),
            _ => Description::record(members),
        })
    }

    fn variants(
        &mut self,
        all: &syn::ItemEnum,
        case: Case,
        at: &Rc<Context<'a>>,
    ) -> Result<Type, Unknown> {
        let mut variants = Vec::new();
        for variant in &all.variants {
            let (name, attributes) =
                (name_of(&variant.ident), parse(&variant.attrs, Place::Variant)?);
            let label =
                attributes.rename.map_or_else(|| case.apply_to_variant(&name), |it| it.value());
            self.path.push(name);
            let members = self.members(&variant.fields, attributes.rename_all, at);
            self.path.pop();
            variants.push((label, members?.0));
        }
        Ok(Description::enumeration(variants))
    }

    /// The fields that can be described, and how many are stored. It fails if that is some and none.
    fn members(
        &mut self,
        fields: &Fields,
        case: Case,
        at: &Rc<Context<'a>>,
    ) -> Result<(Vec<Member>, usize), Unknown> {
        let (mut members, mut stored) = (Vec::new(), 0);
        for (index, field) in fields.iter().enumerate() {
            let attributes = parse(&field.attrs, Place::Field);
            if attributes.as_ref().is_ok_and(|it| it.skip) {
                continue;
            }
            stored += 1;
            let name = field.ident.as_ref().map(name_of);
            self.path.push(name.clone().unwrap_or_else(|| index.to_string()));
            let member = attributes.and_then(|Attributes { rename, serde, default, .. }| {
                let usual =
                    || name.map_or_else(|| format!("_{}", index + 1), |name| case.apply(&name));
                let of = if serde { self.json(at) } else { self.describe(&field.ty, at)? };
                Ok(Member {
                    label: rename.map_or_else(usual, |it| it.value()),
                    of,
                    has_default: default.is_some(),
                })
            });
            members.extend(member.map_err(|why| self.note(&why, at)).ok());
            self.path.pop();
        }
        match members.is_empty() && stored > 0 {
            true => Err("none of its fields can be checked".into()),
            false => Ok((members, stored)),
        }
    }
}
