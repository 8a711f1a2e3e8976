//! Finds the columns and aggregates in an expression, and puts placeholders where they were.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Error, Expr, ExprLit, Lit, Member, Pat, Result, parse_quote};

use super::{calls, mistakes};
use crate::pipeline::macro_arguments::{MacroArguments, is_named};
use crate::pipeline::null_safe;
use crate::pipeline::syntax::{
    ColumnPath, Reference, RowExpr, Spans, Target, placeholder, unwrapped,
};
use crate::pipeline::text::one_line;

/// Where an expression stands, which decides what it may call.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    Row,
    Aggregate,
    Window,
    /// Inside an aggregate or a window function.
    Argument,
}

/// The names that stand for the row, or for parts of it.
#[derive(Clone)]
pub struct Scope {
    /// In a join's condition `_` could be either side, so it is refused.
    is_join: bool,
    names: Vec<(Ident, ColumnPath)>,
}

pub fn row_expr(expr: &Expr, context: Context) -> Result<RowExpr> {
    let (scope, body) = Scope::open(expr)?;
    scope.analyze(body, context)
}

/// A condition, as the terms of its outermost `&&`s.
pub fn terms(expr: &Expr) -> Result<Vec<RowExpr>> {
    let (scope, body) = Scope::open(expr)?;
    let terms = scope.split_terms(body)?;
    let analyze = |&term: &&Expr| {
        let analyzed = scope.analyze(term, Context::Row)?;
        mistakes::check_term(term, &analyzed, terms.len() == 1).map(|()| analyzed)
    };
    terms.iter().map(analyze).collect()
}

/// An expression that is evaluated once, when the pipeline is built.
pub fn without_columns(expr: &Expr, what: &str) -> Result<Expr> {
    match (Scope { is_join: false, names: Vec::new() })
        .analyze(expr, Context::Row)?
        .references
        .first()
    {
        Some(column) => Err(column
            .spans
            .error(format!("{what} is the same for every row, so it cannot use a column"))),
        None => Ok(expr.clone()),
    }
}

pub fn mentions_row(expr: &Expr) -> bool {
    without_columns(expr, "").is_err()
}

impl Scope {
    /// The scope of `|row| body` or of a bare expression, and the body.
    fn open(expr: &Expr) -> Result<(Scope, &Expr)> {
        let mut scope = Scope { is_join: false, names: Vec::new() };
        let Expr::Closure(closure) = unwrapped(expr) else { return Ok((scope, expr)) };
        let [row] = closure.inputs.iter().collect::<Vec<_>>()[..] else {
            return Err(Error::new_spanned(
                &closure.inputs,
                "this closure takes one row, as in `|r| r.a > 0`",
            ));
        };
        scope.bind(row, ColumnPath { side: 0, members: Vec::new() })?;
        Ok((scope, &closure.body))
    }

    pub fn of_join(left: &Pat, right: &Pat) -> Result<Scope> {
        let mut scope = Scope { is_join: true, names: Vec::new() };
        scope.bind(left, ColumnPath { side: 0, members: Vec::new() })?;
        scope.bind(right, ColumnPath { side: 1, members: Vec::new() })?;
        Ok(scope)
    }

    /// The scope in which `pattern` stands for one column.
    pub fn of_column(pattern: &Pat, column: &Member) -> Result<Scope> {
        let mut scope = Scope { is_join: false, names: Vec::new() };
        scope.bind(pattern, ColumnPath { side: 0, members: vec![column.clone()] })?;
        Ok(scope)
    }

    fn bind(&mut self, pattern: &Pat, path: ColumnPath) -> Result<()> {
        let below = |member: Member| ColumnPath {
            side: path.side,
            members: [&path.members[..], &[member]].concat(),
        };
        match pattern {
            Pat::Wild(_) => {}
            Pat::Ident(name) if name.subpat.is_none() => {
                self.names.push((name.ident.clone(), path))
            }
            Pat::Type(typed) => self.bind(&typed.pat, path)?,
            Pat::Paren(inner) => self.bind(&inner.pat, path)?,
            Pat::Reference(inner) => self.bind(&inner.pat, path)?,
            Pat::Tuple(tuple) => {
                for (index, element) in (0..).zip(&tuple.elems) {
                    self.bind(
                        element,
                        below(syn::Index { index, span: Spans::of(element).first }.into()),
                    )?;
                }
            }
            Pat::Struct(fields) => {
                fields
                    .fields
                    .iter()
                    .try_for_each(|field| self.bind(&field.pat, below(field.member.clone())))?;
            }
            _ => {
                return Err(Error::new_spanned(
                    pattern,
                    "give the row a name, as in `|r| r.a > 0`",
                ));
            }
        }
        Ok(())
    }

    /// The operands of the outermost `&&`s, unless a `return` could skip from one past the others.
    pub fn split_terms<'e>(&self, condition: &'e Expr) -> Result<Vec<&'e Expr>> {
        fn split<'e>(expr: &'e Expr, terms: &mut Vec<&'e Expr>) {
            match unwrapped(expr) {
                Expr::Binary(binary) if matches!(binary.op, BinOp::And(_)) => {
                    split(&binary.left, terms);
                    split(&binary.right, terms);
                }
                // rustfmt puts braces round a long closure's body.
                Expr::Block(block) if block.label.is_none() => match &block.block.stmts[..] {
                    [syn::Stmt::Expr(only, None)] => split(only, terms),
                    _ => terms.push(expr),
                },
                term => terms.push(term),
            }
        }
        let mut terms = Vec::new();
        match self.analyze(condition, Context::Row)?.uses_return {
            true => terms.push(condition),
            false => split(condition, &mut terms),
        }
        Ok(terms)
    }

    pub fn analyze(&self, expr: &Expr, context: Context) -> Result<RowExpr> {
        if let (Expr::Closure(_), Context::Argument) = (unwrapped(expr), context) {
            return row_expr(expr, context);
        }
        let found = RowExpr {
            body: Expr::PLACEHOLDER,
            references: Vec::new(),
            uses_try: false,
            uses_return: false,
            spans: Spans::of(expr),
        };
        let mut finder =
            Finder { scope: self.clone(), context, found, in_closure: false, error: None };
        let mut body = expr.clone();
        finder.visit_expr_mut(&mut body);
        finder.error.map_or(Ok(RowExpr { body, ..finder.found }), Err)
    }

    fn named(&self, ident: &Ident) -> Option<ColumnPath> {
        self.names.iter().find(|(name, _)| name == ident).map(|(_, path)| path.clone())
    }

    fn column(&self, expr: &Expr) -> Option<ColumnPath> {
        match expr {
            Expr::Infer(_) => Some(ColumnPath { side: 0, members: Vec::new() }),
            Expr::Path(path) => self.named(path.path.get_ident()?),
            Expr::Group(inner) => self.column(&inner.expr),
            Expr::Field(field) => self.column(&field.base).map(|mut path| {
                path.members.push(field.member.clone());
                path
            }),
            _ => None,
        }
    }
}

struct Finder {
    scope: Scope,
    context: Context,
    found: RowExpr,
    /// A `?` or `return` inside the user's own closure belongs to that closure.
    in_closure: bool,
    error: Option<Error>,
}

impl Finder {
    fn fail(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    fn refer(&mut self, target: Target, written: &impl ToTokens) -> Ident {
        let (text, spans) = (one_line(written, &|_| String::new()), Spans::of(written));
        self.found.references.push(Reference { target, text, spans });
        placeholder(self.found.references.len() - 1, spans.last)
    }

    /// Visits something whose patterns can hide the row's name only until it ends.
    fn scoped(&mut self, visit: impl FnOnce(&mut Finder)) {
        let names = self.scope.names.clone();
        visit(self);
        self.scope.names = names;
    }

    /// For tokens that are not an expression, such as a `matches!` guard or `vec![_.a; 3]`.
    fn replace_in_tokens(&mut self, tokens: TokenStream) -> TokenStream {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let (mut output, mut rest) = (TokenStream::new(), &tokens[..]);
        while let [token, after @ ..] = rest {
            let is_field =
                tokens.len() > rest.len() && is_punct(&tokens[tokens.len() - rest.len() - 1], '.');
            let root = match token {
                TokenTree::Ident(ident) if ident == "_" => {
                    Some(ColumnPath { side: 0, members: Vec::new() })
                }
                TokenTree::Ident(ident) if !is_field => self.scope.named(ident),
                _ => None,
            };
            rest = after;
            let (mut path, mut written) = (root, token.to_token_stream());
            while let (Some(path), [dot, name, later @ ..]) = (&mut path, rest)
                && is_punct(dot, '.')
                && !later.first().is_some_and(starts_call)
                && let Ok(member) = syn::parse2(name.to_token_stream())
            {
                path.members.push(member);
                written.extend([dot.clone(), name.clone()]);
                rest = later;
            }
            let is_wildcard =
                token.to_string() == "_" && !rest.first().is_some_and(|next| is_punct(next, '.'));
            output.extend([
                match (path.filter(|path| !(is_wildcard && path.members.is_empty())), token) {
                    (Some(path), _) => self.refer(Target::Column(path), &written).into(),
                    (None, TokenTree::Group(group)) => {
                        let mut replaced =
                            Group::new(group.delimiter(), self.replace_in_tokens(group.stream()));
                        replaced.set_span(group.span());
                        TokenTree::Group(replaced)
                    }
                    (None, other) => other.clone(),
                },
            ]);
        }
        output
    }

    /// `format!("{r}")` reads a variable that no longer exists, so the row is passed by that name.
    fn name_format_captures(&self, arguments: &mut MacroArguments) {
        let Some(Expr::Lit(ExprLit { lit: Lit::Str(format), .. })) = arguments.expressions.first()
        else {
            return;
        };
        let format = format.value().replace("{{", "");
        for (name, _) in &self.scope.names {
            let is_given = |argument: &Expr| {
                let Expr::Assign(given) = argument else { return false };
                matches!(&*given.left, Expr::Path(left) if left.path.is_ident(name))
            };
            let is_captured =
                format.contains(&format!("{{{name}}}")) || format.contains(&format!("{{{name}:"));
            if is_captured && !arguments.expressions.iter().any(is_given) {
                arguments.expressions.push(parse_quote!(#name = #name));
            }
        }
    }
}

fn starts_with_underscore(path: &Expr) -> bool {
    match unwrapped(path) {
        Expr::Field(field) => starts_with_underscore(&field.base),
        root => matches!(root, Expr::Infer(_)),
    }
}

fn is_punct(token: &TokenTree, punct: char) -> bool {
    matches!(token, TokenTree::Punct(found) if found.as_char() == punct)
}

fn starts_call(token: &TokenTree) -> bool {
    match token {
        TokenTree::Group(group) => group.delimiter() == proc_macro2::Delimiter::Parenthesis,
        TokenTree::Punct(punct) => {
            punct.as_char() == ':' && punct.spacing() == proc_macro2::Spacing::Joint
        }
        _ => false,
    }
}

impl VisitMut for Finder {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(error) = mistakes::indexed_row(expr) {
            return self.fail(error);
        }
        let target =
            match (self.scope.column(expr), calls::recognize(expr, &self.scope, self.context)) {
                (Some(_), _) if self.scope.is_join && starts_with_underscore(expr) => {
                    let message = "in a join's condition, say which side: `|l, r| l.a == r.b`";
                    return self.fail(Error::new_spanned(expr, message));
                }
                (Some(path), _) => Target::Column(path),
                (None, Ok(Some(call))) => Target::Call(Box::new(call)),
                (None, Err(error)) => return self.fail(error),
                (None, Ok(None)) => {
                    self.found.uses_try |= matches!(expr, Expr::Try(_)) && !self.in_closure;
                    self.found.uses_return |= matches!(expr, Expr::Return(_)) && !self.in_closure;
                    let outer = null_safe::stops_nulls(expr).then_some(self.found.uses_try);
                    visit_mut::visit_expr_mut(self, expr);
                    self.found.uses_try = outer.unwrap_or(self.found.uses_try);
                    return;
                }
            };
        let placeholder = self.refer(target, expr);
        *expr = parse_quote!(#placeholder);
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        // A pipeline inside an expression has rows of its own.
        if is_named(call, "pipeline") {
            return;
        }
        let mut arguments = MacroArguments::of(call);
        self.name_format_captures(&mut arguments);
        let references = self.found.references.len();
        arguments.expressions.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
        arguments.rest = self.replace_in_tokens(arguments.rest);
        if self.found.references.len() > references {
            call.tokens = arguments.to_token_stream();
        }
    }

    fn visit_expr_assign_mut(&mut self, assign: &mut syn::ExprAssign) {
        // `_ = x` discards a value, and `name = x` names an argument of `format!`.
        if !matches!(*assign.left, Expr::Infer(_) | Expr::Path(_)) {
            if self.scope.column(&assign.left).is_some() {
                return self.fail(mistakes::assignment(assign));
            }
            self.visit_expr_mut(&mut assign.left);
        }
        self.visit_expr_mut(&mut assign.right);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        if self.scope.column(&field.expr).is_some() {
            field.colon_token.get_or_insert_default();
        }
        self.visit_expr_mut(&mut field.expr);
    }

    fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
        self.scope.names.retain(|(name, _)| *name != pattern.ident);
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        let in_closure = std::mem::replace(&mut self.in_closure, true);
        self.scoped(|finder| visit_mut::visit_expr_closure_mut(finder, closure));
        self.in_closure = in_closure;
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.scoped(|finder| visit_mut::visit_block_mut(finder, block));
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.scoped(|finder| visit_mut::visit_arm_mut(finder, arm));
    }

    fn visit_expr_if_mut(&mut self, branch: &mut syn::ExprIf) {
        self.scoped(|finder| {
            finder.visit_expr_mut(&mut branch.cond);
            finder.visit_block_mut(&mut branch.then_branch);
        });
        branch.else_branch.iter_mut().for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
    }

    fn visit_expr_while_mut(&mut self, repeat: &mut syn::ExprWhile) {
        self.scoped(|finder| visit_mut::visit_expr_while_mut(finder, repeat));
    }

    // In the next three, the value comes before the pattern that it is bound to takes effect.

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        local.init.iter_mut().for_each(|init| self.visit_local_init_mut(init));
        self.visit_pat_mut(&mut local.pat);
    }

    fn visit_expr_let_mut(&mut self, binding: &mut syn::ExprLet) {
        self.visit_expr_mut(&mut binding.expr);
        self.visit_pat_mut(&mut binding.pat);
    }

    fn visit_expr_for_loop_mut(&mut self, each: &mut syn::ExprForLoop) {
        self.visit_expr_mut(&mut each.expr);
        self.scoped(|finder| {
            finder.visit_pat_mut(&mut each.pat);
            finder.visit_block_mut(&mut each.body);
        });
    }

    // Neither an item nor a type can see the row.

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
}
