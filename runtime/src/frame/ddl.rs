//! Spark's DDL for schemas: `id INT NOT NULL, tags ARRAY<STRING>`.
//!
//! The grammar is a few rules, and readers need it whether or not the SQL parser is built.

use super::{DataType, StructField, StructType};
use crate::formats::conform::nearest;
use crate::{Error, Result};

/// Far above any real schema, and far below what would overflow the stack.
const MAX_DEPTH: usize = 64;

pub(super) fn parse_schema(text: &str) -> Result<StructType> {
    // Spark also takes a whole schema as one struct type.
    if let Ok(DataType::Struct(fields)) = parse_type(text) {
        return Ok(fields);
    }
    let mut parser = Parser { text, rest: text };
    let fields = parser.fields(0)?;
    parser.end("`,` or the end").map(|()| fields)
}

pub(super) fn parse_type(text: &str) -> Result<DataType> {
    let mut parser = Parser { text, rest: text };
    let data_type = parser.data_type(0)?;
    parser.end("the end").map(|()| data_type)
}

/// `between` stands between each name and its type.
pub(super) fn print(schema: &StructType, between: &str) -> String {
    let field = |StructField { name, data_type, nullable }: &StructField| {
        let is_plain = name.starts_with(|first: char| !first.is_ascii_digit())
            && name.chars().all(|letter| letter.is_ascii() && is_word(letter));
        let name = if is_plain { name.clone() } else { format!("`{}`", name.replace('`', "``")) };
        format!("{name}{between}{data_type}{}", if *nullable { "" } else { " NOT NULL" })
    };
    schema.fields().iter().map(field).collect::<Vec<_>>().join(", ")
}

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn fields(&mut self, depth: usize) -> Result<StructType> {
        let mut fields = vec![self.field(depth)?];
        while self.symbol(',') {
            fields.push(self.field(depth)?);
        }
        Ok(StructType::new(fields))
    }

    fn field(&mut self, depth: usize) -> Result<StructField> {
        let name = match self.symbol('`') {
            true => self.quoted('`')?,
            false => self.word().ok_or_else(|| self.expected("a column's name"))?.to_owned(),
        };
        self.symbol(':');
        let data_type = self.data_type(depth)?;
        let nullable = !self.keyword("NOT");
        if !nullable && !self.keyword("NULL") {
            return Err(self.expected("`NULL`"));
        }
        if self.keyword("COMMENT") {
            self.expect('\'')?;
            self.quoted('\'')?;
        }
        Ok(StructField::new(name, data_type, nullable))
    }

    fn data_type(&mut self, depth: usize) -> Result<DataType> {
        if depth > MAX_DEPTH {
            return Err(self.error(format!("types nest more than {MAX_DEPTH} deep")));
        }
        let word = self.word().ok_or_else(|| self.expected("a type"))?;
        let upper = word.to_ascii_uppercase();
        match upper.as_str() {
            "DECIMAL" | "DEC" | "NUMERIC" if self.symbol('(') => {
                let precision = self.number()?;
                let scale = if self.symbol(',') { self.number()? } else { 0 };
                self.expect(')').map(|()| DataType::Decimal(precision, scale))
            }
            "DECIMAL" | "DEC" | "NUMERIC" => Ok(DataType::Decimal(10, 0)),
            "VARCHAR" | "CHAR" if self.symbol('(') => {
                self.number::<u32>()?;
                self.expect(')').map(|()| DataType::String)
            }
            "ARRAY" | "MAP" | "STRUCT" => {
                self.expect('<')?;
                let nested = self.nested(&upper, depth + 1)?;
                self.expect('>').map(|()| nested)
            }
            name => {
                let simple = DataType::simple();
                if let Some((found, ..)) = simple.iter().find(|(.., names)| names.contains(&name)) {
                    return Ok(found.clone());
                }
                let names = simple.iter().flat_map(|(.., names)| names.iter().copied());
                let hint = match nearest(name, names.chain(["DECIMAL", "ARRAY", "MAP", "STRUCT"])) {
                    Some(near) => format!("did you mean {near}?"),
                    None => "a name with spaces goes in `backticks`".to_owned(),
                };
                Err(self.error(format!("`{word}` is not a type ({hint})")))
            }
        }
    }

    fn nested(&mut self, kind: &str, depth: usize) -> Result<DataType> {
        Ok(match kind {
            "ARRAY" => DataType::array(self.data_type(depth)?),
            "MAP" => {
                let key = self.data_type(depth)?;
                self.expect(',')?;
                DataType::map(key, self.data_type(depth)?)
            }
            _ if self.rest.trim_start().starts_with('>') => DataType::Struct(StructType::default()),
            _ => DataType::Struct(self.fields(depth)?),
        })
    }

    /// The text up to the closing `quote`, in which a doubled one stands for itself.
    fn quoted(&mut self, quote: char) -> Result<String> {
        let mut text = String::new();
        loop {
            let (part, rest) = (self.rest.split_once(quote))
                .ok_or_else(|| self.error(format!("a {quote} is never closed")))?;
            text.push_str(part);
            self.rest = rest.strip_prefix(quote).unwrap_or(rest);
            if self.rest.len() == rest.len() {
                return Ok(text);
            }
            text.push(quote);
        }
    }

    fn number<N: std::str::FromStr>(&mut self) -> Result<N> {
        let wrong = self.expected("a small whole number");
        self.word().and_then(|word| word.parse().ok()).ok_or(wrong)
    }

    fn word(&mut self) -> Option<&'a str> {
        let start = self.rest.trim_start();
        let (word, rest) = start.split_at(start.find(|c| !is_word(c)).unwrap_or(start.len()));
        self.rest = rest;
        (!word.is_empty()).then_some(word)
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        let before = self.rest;
        let found = self.word().is_some_and(|word| word.eq_ignore_ascii_case(keyword));
        if !found {
            self.rest = before;
        }
        found
    }

    fn symbol(&mut self, symbol: char) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, symbol: char) -> Result<()> {
        if self.symbol(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn end(&self, wanted: &str) -> Result<()> {
        if self.rest.trim().is_empty() { Ok(()) } else { Err(self.expected(wanted)) }
    }

    fn expected(&self, wanted: &str) -> Error {
        let next: String = self.rest.trim_start().chars().take(20).collect();
        match next.is_empty() {
            true => self.error(format!("expected {wanted}, but the text ends")),
            false => self.error(format!("expected {wanted} at {next:?}")),
        }
    }

    fn error(&self, message: String) -> Error {
        Error::invalid_argument(format!("not a valid schema: {message}")).with_value(self.text)
    }
}
