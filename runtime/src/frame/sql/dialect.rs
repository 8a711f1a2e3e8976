//! sqlparser's dialect of Spark, with the precedence that Spark's own grammar has.

use sqlparser::ast::Expr;
use sqlparser::dialect::{Dialect, Precedence, SparkSqlDialect};
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::Token;

#[derive(Debug)]
pub(super) struct Spark;

/// The switches that bear on parsing an expression.
macro_rules! inherited {
    ($($switch:ident)*) => {$(
        fn $switch(&self) -> bool {
            SparkSqlDialect.$switch()
        }
    )*};
}

impl Dialect for Spark {
    /// `||` binds as `+` does, not as `*`.
    fn get_next_precedence(&self, parser: &Parser) -> Option<Result<u8, ParserError>> {
        let is_concat = parser.peek_token_ref().token == Token::StringConcat;
        is_concat.then(|| Ok(self.prec_value(Precedence::PlusMinus)))
    }

    /// A comparison binds tighter than `BETWEEN`, as it does than `LIKE`.
    fn prec_value(&self, precedence: Precedence) -> u8 {
        SparkSqlDialect.prec_value(match precedence {
            Precedence::Between => Precedence::Like,
            other => other,
        })
    }

    fn parse_infix(
        &self,
        parser: &mut Parser,
        left: &Expr,
        precedence: u8,
    ) -> Option<Result<Expr, ParserError>> {
        SparkSqlDialect.parse_infix(parser, left, precedence)
    }

    fn is_identifier_start(&self, letter: char) -> bool {
        SparkSqlDialect.is_identifier_start(letter)
    }

    fn is_identifier_part(&self, letter: char) -> bool {
        SparkSqlDialect.is_identifier_part(letter)
    }

    inherited! {
        require_interval_qualifier
        supports_bang_not_operator
        supports_filter_during_aggregation
        supports_lambda_functions
        supports_long_type_as_bigint
        supports_map_literal_with_angle_brackets
        supports_struct_literal
    }
}
