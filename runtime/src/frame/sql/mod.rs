//! From sqlparser's syntax tree to an [`Expr`].

mod dialect;
mod window;

use std::sync::Arc;

use arrow_array::NullArray;
use arrow_schema::DataType as Arrow;
use sqlparser::ast::{self, BinaryOperator as Binary, Expr as Sql, UnaryOperator as Unary};
use sqlparser::dialect::DatabricksDialect;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, Tokenizer};

use super::compute::cast;
use super::expr::{MAX_DEPTH, Node, too_deep};
use super::{DataType, Expr, lit};
use crate::encoder::encode_array;
use crate::{Error, Result};

/// The parser builds a chain of operators as a tree as deep as the chain is long, and drops it by
/// recursion. The items of a list do not count.
const MAX_WORDS_AND_SIGNS: usize = 4096;
const MAX_PARSER_DEPTH: usize = 32;

/// In a debug build the parser takes some 80 kB for each level, which the caller's stack may not have.
const PARSER_STACK_BYTES: usize = 16 << 20;

pub(super) fn parse(text: &str) -> Result<Expr> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(PARSER_STACK_BYTES);
        let parsed = thread.spawn_scoped(scope, || parse_here(text))?.join();
        parsed.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn parse_here(text: &str) -> Result<Expr> {
    // Only this dialect knows that `\'` does not end a string. The escapes are undone below.
    let tokens =
        Tokenizer::new(&DatabricksDialect {}, text).with_unescape(false).tokenize_with_location();
    let mut tokens = tokens.map_err(|error| syntax_error(error.into()))?;
    tokens.iter_mut().for_each(|token| read_suffix(&mut token.token));
    let counted = tokens.iter().filter(|token| {
        use Token::*;
        !matches!(token.token, Whitespace(_) | Comma | Number(..) | SingleQuotedString(_))
    });
    if counted.count() > MAX_WORDS_AND_SIGNS {
        let message =
            format!("SQL text cannot have more than {MAX_WORDS_AND_SIGNS} words and signs");
        return Err(Error::invalid_argument(message));
    }
    let parser = Parser::new(&dialect::Spark).with_recursion_limit(MAX_PARSER_DEPTH);
    let mut parser = parser.with_tokens_with_locations(tokens);
    let parsed = parser.parse_expr_with_alias().map_err(syntax_error)?;
    parser.expect_token(&Token::EOF).map_err(syntax_error)?;
    let expr = convert(&parsed.expr, 0)?;
    Ok(parsed.alias.iter().map(name).fold(expr, Expr::alias))
}

/// The tokenizer takes `10L` and `1.5D` for names.
fn read_suffix(token: &mut Token) {
    let Token::Word(word) = token else { return };
    let digits = word.value.trim_end_matches(char::is_alphabetic);
    let is_number = word.quote_style.is_none() && digits.parse::<f64>().is_ok();
    *token = match &word.value[digits.len()..] {
        "L" | "l" if is_number && !digits.contains('.') => Token::Number(digits.into(), true),
        "D" | "d" if is_number => Token::Number(format!("{digits}e0"), false),
        _ => return,
    };
}

fn syntax_error(error: ParserError) -> Error {
    Error::invalid_argument(match error {
        ParserError::TokenizerError(why) | ParserError::ParserError(why) => {
            format!("not valid SQL: {why}")
        }
        ParserError::RecursionLimitExceeded => {
            format!("SQL text cannot nest {MAX_PARSER_DEPTH} deep")
        }
    })
}

fn unsupported(what: impl std::fmt::Display) -> Error {
    Error::invalid_argument(format!("a frame does not support {what}; `pipeline!` takes any Rust"))
}

fn name(identifier: &ast::Ident) -> String {
    identifier.value.replace("``", "`")
}

fn convert(sql: &Sql, depth: usize) -> Result<Expr> {
    if depth > MAX_DEPTH {
        return Err(too_deep());
    }
    let inner = |sql: &Sql| convert(sql, depth + 1);
    // A chain of operators leans left, and is followed in a loop.
    let (mut first, mut steps) = (sql, Vec::new());
    while let Sql::BinaryOp { left, op, right } = first {
        steps.push((op, right));
        first = left;
    }
    let start = predicate(first, &inner).unwrap_or_else(|| operand(first, &inner))?;
    steps.into_iter().rev().try_fold(start, |left, (op, right)| binary(left, op, inner(right)?))
}

type Convert<'a> = &'a dyn Fn(&Sql) -> Result<Expr>;

fn binary(left: Expr, op: &Binary, right: Expr) -> Result<Expr> {
    use Binary::*;
    Ok(match op {
        And => left.and(right),
        Or => left.or(right),
        NotEq => left.ne(right),
        StringConcat => Expr::call("concat", [left, right]),
        MyIntegerDivide => Expr::call("DIV", [left, right]),
        Plus | Minus | Multiply | Divide | Modulo | Gt | Lt | GtEq | LtEq | Spaceship | Eq => {
            Expr::call(&op.to_string(), [left, right])
        }
        other => return Err(unsupported(format_args!("the operator {other}"))),
    })
}

/// The forms that can have a `NOT` in them, or `None` for any other.
fn predicate(sql: &Sql, inner: Convert) -> Option<Result<Expr>> {
    let call = |name: &str, operands: &mut dyn Iterator<Item = &Sql>| {
        Ok(Expr::call(name, operands.map(inner).collect::<Result<Vec<_>>>()?))
    };
    let pair = |name, left: &Sql, right: &Sql| call(name, &mut [left, right].into_iter());
    let is = |value: &Sql, truth: bool| inner(value).map(|value| value.eq_null_safe(truth));
    let (test, negated) = match sql {
        Sql::IsNull(value) | Sql::IsUnknown(value) => (inner(value).map(Expr::is_null), false),
        Sql::IsNotNull(value) | Sql::IsNotUnknown(value) => {
            (inner(value).map(Expr::is_not_null), false)
        }
        Sql::IsTrue(value) => (is(value, true), false),
        Sql::IsNotTrue(value) => (is(value, true), true),
        Sql::IsFalse(value) => (is(value, false), false),
        Sql::IsNotFalse(value) => (is(value, false), true),
        Sql::IsDistinctFrom(left, right) => (pair("<=>", left, right), true),
        Sql::IsNotDistinctFrom(left, right) => (pair("<=>", left, right), false),
        Sql::In { expr, target: ast::InTarget::List(list), negated, .. } => {
            (call("IN", &mut [&**expr].into_iter().chain(list)), *negated)
        }
        Sql::Between { expr, negated, low, high } => {
            (inner(expr).and_then(|value| Ok(value.between(inner(low)?, inner(high)?))), *negated)
        }
        Sql::Like { negated, any: false, expr, pattern, escape_char: None } => {
            (pair("like", expr, pattern), *negated)
        }
        Sql::ILike { negated, any: false, expr, pattern, escape_char: None } => {
            (pair("ilike", expr, pattern), *negated)
        }
        Sql::RLike { negated, expr, pattern, .. } => (pair("rlike", expr, pattern), *negated),
        Sql::UnaryOp { op: Unary::Not | Unary::BangNot, expr } => (inner(expr), true),
        _ => return None,
    };
    Some(test.map(|test| if negated { !test } else { test }))
}

fn operand(sql: &Sql, inner: Convert) -> Result<Expr> {
    let call = |name: &str, operands: &[Option<&Sql>]| {
        let operands = operands.iter().flatten().map(|operand| inner(operand));
        Ok(Expr::call(name, operands.collect::<Result<Vec<_>>>()?))
    };
    let column = |path: Vec<String>| Ok(Expr::new(Node::Column(path.join("."), path), []));
    let data_type = |data_type: &ast::DataType| data_type.to_string().parse::<DataType>();
    let plain = ast::CeilFloorKind::DateTimeField(ast::DateTimeField::NoDateTime);
    match sql {
        Sql::Identifier(only) => column(vec![name(only)]),
        Sql::CompoundIdentifier(path) => column(path.iter().map(name).collect()),
        Sql::Nested(sql) => inner(sql),
        Sql::Value(value) => literal(&value.value, ""),
        Sql::UnaryOp { op: Unary::Minus, expr } => match &**expr {
            Sql::Value(value) if matches!(value.value, ast::Value::Number(..)) => {
                literal(&value.value, "-")
            }
            other => inner(other).map(|value| -value),
        },
        Sql::UnaryOp { op: Unary::Plus, expr } => call("positive", &[Some(expr)]),
        Sql::TypedString(typed) => {
            Ok(literal(&typed.value.value, "")?.cast(data_type(&typed.data_type)?))
        }
        Sql::Cast { kind, expr, data_type: to, format: None } => {
            let or_null = matches!(kind, ast::CastKind::TryCast | ast::CastKind::SafeCast);
            Ok(Expr::new(Node::Cast { to: data_type(to)?, or_null }, [inner(expr)?]))
        }
        Sql::Case { operand, conditions, else_result, .. } => {
            let (operand, mut parts) = (operand.as_deref().map(inner).transpose()?, Vec::new());
            for ast::CaseWhen { condition, result } in conditions {
                let test =
                    operand.iter().fold(inner(condition)?, |test, value| value.clone().eq(test));
                parts.extend([test, inner(result)?]);
            }
            parts.extend(else_result.as_deref().map(inner).transpose()?);
            Ok(Expr::call("CASE", parts))
        }
        Sql::Substring { expr, substring_from: Some(from), substring_for, .. } => {
            call("substring", &[Some(expr), Some(from), substring_for.as_deref()])
        }
        Sql::Trim { expr, trim_where: None, trim_what: None, trim_characters: None } => {
            call("trim", &[Some(expr)])
        }
        Sql::Trim { expr, trim_where, trim_what: Some(letters), trim_characters: None } => {
            match trim_where {
                Some(ast::TrimWhereField::Leading) => call("ltrim", &[Some(letters), Some(expr)]),
                Some(ast::TrimWhereField::Trailing) => call("rtrim", &[Some(letters), Some(expr)]),
                _ => call("btrim", &[Some(expr), Some(letters)]),
            }
        }
        Sql::Position { expr, r#in } => call("position", &[Some(expr), Some(r#in)]),
        Sql::Extract { field, expr, .. } => {
            Ok(Expr::call("extract", [lit(field.to_string()), inner(expr)?]))
        }
        Sql::CompoundFieldAccess { root, access_chain } => {
            access_chain.iter().try_fold(inner(root)?, |whole, access| match access {
                ast::AccessExpr::Dot(Sql::Identifier(field)) => Ok(whole.field(name(field))),
                ast::AccessExpr::Subscript(ast::Subscript::Index { index }) => {
                    Ok(whole.get_item(inner(index)?))
                }
                _ => Err(unsupported("this way to reach into a value")),
            })
        }
        Sql::Ceil { expr, field } if *field == plain => call("ceil", &[Some(expr)]),
        Sql::Floor { expr, field } if *field == plain => call("floor", &[Some(expr)]),
        Sql::Ceil { .. } | Sql::Floor { .. } => Err(unsupported("`ceil` or `floor` to a scale")),
        Sql::Function(function) => function_call(function, inner),
        Sql::Interval(_) => Err(unsupported("intervals")),
        _ => Err(unsupported("a form of SQL that this text uses")),
    }
}

fn function_call(function: &ast::Function, inner: Convert) -> Result<Expr> {
    let mut called = function.name.to_string().to_lowercase();
    let skips_nulls = matches!(called.as_str(), "first" | "last");
    let own_treatment = if skips_nulls {
        ast::NullTreatment::IgnoreNulls
    } else {
        ast::NullTreatment::RespectNulls
    };
    let is_plain = function.null_treatment.is_none_or(|asked| asked == own_treatment)
        && function.within_group.is_empty()
        && matches!(function.parameters, ast::FunctionArguments::None);
    let list = match &function.args {
        ast::FunctionArguments::List(list) if is_plain && list.clauses.is_empty() => list,
        // The parser takes a few names, such as `user`, for functions.
        ast::FunctionArguments::None => return Ok(super::col(function.name.to_string())),
        _ => return Err(unsupported(format_args!("this form of `{called}`"))),
    };
    if list.duplicate_treatment == Some(ast::DuplicateTreatment::Distinct) {
        called += "_distinct";
    }
    let argument = |argument: &ast::FunctionArg| match argument {
        ast::FunctionArg::Unnamed(ast::FunctionArgExpr::Expr(sql)) => inner(sql),
        ast::FunctionArg::Unnamed(ast::FunctionArgExpr::Wildcard) => Ok(super::col("*")),
        _ => Err(unsupported("named arguments")),
    };
    let mut arguments = list.args.iter().map(argument).collect::<Result<Vec<_>>>()?;
    // Their unit is a bare word.
    if let ("timestampadd" | "timestampdiff", Some(unit)) = (called.as_str(), arguments.first_mut())
        && let Node::Column(word, _) = &*unit.node
    {
        *unit = lit(word.as_str());
    }
    let mut call = Expr::call(&called, arguments);
    if let Some(condition) = &function.filter {
        call = call.filter(inner(condition)?);
    }
    match &function.over {
        Some(over) => Ok(call.over(&window::window(over, inner)?)),
        None => Ok(call),
    }
}

fn literal(value: &ast::Value, sign: &str) -> Result<Expr> {
    match value {
        ast::Value::Null => Ok(Expr::new(Node::Literal(Arc::new(NullArray::new(1))), [])),
        ast::Value::Boolean(truth) => Ok(lit(*truth)),
        ast::Value::SingleQuotedString(text) => Ok(lit(unescape(text, '\''))),
        ast::Value::DoubleQuotedString(text) => Ok(lit(unescape(text, '"'))),
        ast::Value::Number(digits, is_long) => number(&format!("{sign}{digits}"), *is_long),
        other => Err(unsupported(format_args!("the constant {other}"))),
    }
}

/// As in Spark, `1.5` is an exact decimal, and `1.5e0` a double.
fn number(text: &str, is_long: bool) -> Result<Expr> {
    let places = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let to = match () {
        () if text.contains(['e', 'E']) => Arrow::Float64,
        () if text.parse::<i32>().is_ok() && !is_long => Arrow::Int32,
        () if text.parse::<i64>().is_ok() || is_long => Arrow::Int64,
        () if places <= 38 => Arrow::Decimal128(38, places as i8),
        () => return Err(Error::invalid_argument("a decimal has at most 38 digits")),
    };
    Ok(Expr::new(Node::Literal(cast(&encode_array(&[text])?, &to, false)?), []))
}

/// Spark's escapes. `\%` and `\_` stay as they are, for `LIKE`.
fn unescape(mut rest: &str, quote: char) -> String {
    let mut text = String::with_capacity(rest.len());
    while let Some(at) = rest.find(['\\', quote]) {
        text += &rest[..at];
        rest = &rest[at + 1..];
        let code =
            |digits: Option<&str>, radix| char::from_u32(u32::from_str_radix(digits?, radix).ok()?);
        let Some(next) = rest.chars().next() else { break };
        let (letter, len) = match next {
            'u' => code(rest.get(1..5), 16).map_or((next, 1), |letter| (letter, 5)),
            'U' => code(rest.get(1..9), 16).map_or((next, 1), |letter| (letter, 9)),
            '0' | '1' if code(rest.get(..3), 8).is_some() => {
                (code(rest.get(..3), 8).unwrap_or(next), 3)
            }
            '%' | '_' => ('\\', 0),
            '0' => ('\0', 1),
            'b' => ('\u{8}', 1),
            'n' => ('\n', 1),
            'r' => ('\r', 1),
            't' => ('\t', 1),
            'Z' => ('\u{1a}', 1),
            other => (other, other.len_utf8()),
        };
        text.push(letter);
        rest = &rest[len..];
    }
    text + rest
}
