//! The forms that a stage's arguments take.

use proc_macro2::Ident;
use quote::format_ident;
use syn::punctuated::Punctuated;
use syn::{Error, Expr, ExprMethodCall, Member, Result, Token};

use super::across;
use super::mistakes::{needs_name, not_a_column, refuse_bare_name};
use super::references::{Context, row_expr};
use crate::editor::in_editor;
use crate::names;
use crate::pipeline::syntax::{
    ColumnPath, Direction, Named, RowExpr, SortKey, StageKind, unwrapped,
};

#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    pub method: &'a Ident,
    pub list: &'a Punctuated<Expr, Token![,]>,
}

impl<'a> Arguments<'a> {
    pub fn of(call: &'a ExprMethodCall) -> Arguments<'a> {
        Arguments { method: &call.method, list: &call.args }
    }

    /// The arguments of `expr`, if it is a call of a plain name.
    pub fn of_call(expr: &'a Expr) -> Option<Arguments<'a>> {
        let Expr::Call(call) = unwrapped(expr) else { return None };
        let Expr::Path(function) = unwrapped(&call.func) else { return None };
        Some(Arguments { method: function.path.get_ident()?, list: &call.args })
    }

    /// An error that shows how the stage is called.
    pub fn usage(self, takes: &str, example: &str) -> Error {
        let method = self.method;
        Error::new(method.span(), format!("`{method}` takes {takes}, as in `{method}({example})`"))
    }

    pub fn only(self, example: &str) -> Result<&'a Expr> {
        self.list
            .first()
            .filter(|_| self.list.len() == 1)
            .ok_or_else(|| self.usage("one argument", example))
    }

    pub fn at_least_one(self, example: &str) -> Result<Arguments<'a>> {
        if self.list.is_empty() {
            Err(self.usage("at least one argument", example))
        } else {
            Ok(self)
        }
    }

    pub fn none(self, advice: &str) -> Result<()> {
        match self.list.is_empty() {
            true => Ok(()),
            false => Err(Error::new_spanned(
                self.list,
                format!("`{}` takes no arguments: {advice}", self.method),
            )),
        }
    }

    /// Each is `name = expression`, or a column that keeps its name.
    pub fn named(self, context: Context) -> Result<Vec<Named>> {
        self.each(context, |argument| self.one_named(argument, context))
    }

    pub fn one_named(self, argument: &Expr, context: Context) -> Result<Named> {
        match assignment(argument)? {
            Some((name, value)) => Ok(Named { name, value: row_expr(value, context)? }),
            None => {
                let value = row_expr(argument, context)?;
                let name = match (value.as_column(), not_a_column(argument)) {
                    (Some(path), _) => default_name(path, &value),
                    (None, Some(error)) => return Err(error),
                    (None, None) => self.missing_name(argument)?,
                };
                Ok(Named { name, value })
            }
        }
    }

    /// Each is `name = expression`.
    pub fn assigned(self, context: Context) -> Result<Vec<Named>> {
        self.each(context, |argument| self.one_assigned(argument, context))
    }

    /// The column that `one` makes of each argument, or those of an `across`.
    fn each(self, context: Context, one: impl Fn(&Expr) -> Result<Named>) -> Result<Vec<Named>> {
        let mut columns = Vec::new();
        for argument in self.list {
            match across::columns(argument, context) {
                Some(several) => columns.extend(several?),
                None => columns.push(one(argument)?),
            }
        }
        distinct(columns)
    }

    fn one_assigned(self, argument: &Expr, context: Context) -> Result<Named> {
        let (name, value) = match assignment(argument)? {
            Some(assigned) => assigned,
            None => (self.missing_name(argument)?, argument),
        };
        Ok(Named { name, value: row_expr(value, context)? })
    }

    fn missing_name(self, argument: &Expr) -> Result<Member> {
        match in_editor() {
            true => Ok(format_ident!("_unnamed_").into()),
            false => Err(needs_name(self.method, argument)),
        }
    }

    pub fn columns(self) -> Result<Vec<Member>> {
        let columns: Vec<Member> =
            self.list.iter().map(|argument| self.column(argument)).collect::<Result<_>>()?;
        refuse_repeats(&columns)?;
        Ok(columns)
    }

    pub fn column(self, argument: &Expr) -> Result<Member> {
        match row_expr(argument, Context::Row)?.as_column() {
            Some(ColumnPath { members, .. }) if members.len() == 1 => Ok(members[0].clone()),
            _ => Err(not_a_column(argument).unwrap_or_else(|| {
                let message = format!("`{}` takes a column here, such as `_.a`", self.method);
                Error::new_spanned(argument, message)
            })),
        }
    }

    pub fn renames(self) -> Result<Vec<(Member, Member)>> {
        let rename = |argument: &Expr| match assignment(argument)? {
            Some((new, old)) if self.column(old).is_ok() => Ok((new, self.column(old)?)),
            _ => Err(Error::new_spanned(argument, "write `rename(new_name = _.old_name)`")),
        };
        let renames: Vec<(Member, Member)> = self.list.iter().map(rename).collect::<Result<_>>()?;
        refuse_repeats(renames.iter().map(|(new, _)| new))?;
        refuse_repeats(renames.iter().map(|(_, old)| old))?;
        Ok(renames)
    }

    pub fn keys(self) -> Result<Vec<RowExpr>> {
        // A key may be named as in `group_by`, though nothing has that name afterwards.
        let key = |key| key_expr(assignment(key)?.map_or(key, |(_, value)| value));
        self.list.iter().map(key).collect()
    }

    pub fn sort_keys(self) -> Result<Vec<SortKey>> {
        self.list.iter().map(sort_key).collect()
    }

    pub fn window(self) -> Result<StageKind> {
        const EXAMPLE: &str = "partition_by(_.a), order_by(_.b), n = row_number()";
        let (mut partition_by, mut order_by, mut results) = (Vec::new(), Vec::new(), Vec::new());
        for argument in self.list {
            match Arguments::of_call(argument) {
                Some(keys) if keys.method == "partition_by" => partition_by.extend(keys.keys()?),
                Some(keys) if keys.method == "order_by" => order_by.extend(keys.sort_keys()?),
                _ => match across::columns(argument, Context::Window) {
                    Some(several) => results.extend(several?),
                    None => results.push(self.one_assigned(argument, Context::Window)?),
                },
            }
        }
        if results.is_empty() {
            return Err(self.usage("at least one new column", EXAMPLE));
        }
        Ok(StageKind::Window { partition_by, order_by, results: distinct(results)? })
    }
}

/// The two sides of `name = value`. The name may also be written as a column, `_.0 = value`.
pub fn assignment(argument: &Expr) -> Result<Option<(Member, &Expr)>> {
    let Expr::Assign(assign) = unwrapped(argument) else { return Ok(None) };
    let name = match unwrapped(&assign.left) {
        Expr::Path(path) => path.path.get_ident().cloned().map(Member::Named),
        Expr::Field(field) if matches!(*field.base, Expr::Infer(_)) => Some(field.member.clone()),
        _ => None,
    };
    let name = name
        .ok_or_else(|| Error::new_spanned(&assign.left, "a column's name is a plain identifier"))?;
    Ok(Some((name, &assign.right)))
}

fn default_name(path: &ColumnPath, value: &RowExpr) -> Member {
    path.members
        .last()
        .cloned()
        .unwrap_or_else(|| format_ident!("value", span = value.spans.first).into())
}

fn distinct(columns: Vec<Named>) -> Result<Vec<Named>> {
    refuse_repeats(columns.iter().map(|column| &column.name))?;
    Ok(columns)
}

pub fn refuse_repeats<'a>(members: impl IntoIterator<Item = &'a Member>) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    match members.into_iter().find(|member| !seen.insert(names::text(member))) {
        Some(repeat) => {
            let message =
                format!("the column `{}` is named twice in this stage", names::text(repeat));
            Err(Error::new(names::span(repeat), message))
        }
        None => Ok(()),
    }
}

/// A key that is the same for every row does nothing, and is always a mistake for a column.
pub fn key_expr(key: &Expr) -> Result<RowExpr> {
    let value = row_expr(key, Context::Row)?;
    refuse_bare_name(key, &value)?;
    match unwrapped(key) {
        Expr::Array(_) => not_a_column(key).map_or(Ok(value), Err),
        Expr::Lit(_) => {
            Err(Error::new_spanned(key, "this is a constant: a column is written `_.name`"))
        }
        _ => Ok(value),
    }
}

fn sort_key(mut key: &Expr) -> Result<SortKey> {
    let (mut descending, mut nulls_first) = (false, None);
    while let Some(wrapper) = Arguments::of_call(key) {
        match wrapper.method.to_string().as_str() {
            "asc" => descending = false,
            "desc" => descending = true,
            "nulls_first" => nulls_first = Some(true),
            "nulls_last" => nulls_first = Some(false),
            _ => break,
        }
        key = wrapper.only("_.a")?;
    }
    let direction = Direction { descending, nulls_first: nulls_first.unwrap_or(!descending) };
    Ok(SortKey { value: key_expr(key)?, direction })
}
