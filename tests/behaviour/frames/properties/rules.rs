//! Random expressions as SQL text, each with what SQL's rules make of one row.

use std::cmp::Ordering;
use std::rc::Rc;

use fastrand::Rng;
use fuseline::arrow::buffer::i256;

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Boolean,
    Date,
    /// Of this many bits.
    Integer(u32),
    /// With this many digits before the point, and after it.
    Decimal(i32, i32),
}

/// A value's digits with no point, a date's days, or 0 and 1.
pub type Cell = Option<i128>;

/// An overflow, or a division by zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault;

pub type Outcome = Result<Cell, Fault>;
type Rule = Rc<dyn Fn(&[Cell]) -> Outcome>;

#[derive(Clone)]
pub struct Formula {
    pub sql: String,
    pub of: Type,
    /// Beside a decimal, an integer literal counts only the digits that it is written with.
    literal_digits: Option<i32>,
    rule: Rule,
}

fn power(places: i32) -> i256 {
    i256::from(10).wrapping_pow(places as u32)
}

/// With halves away from zero.
fn divided(dividend: i256, divisor: i256) -> i256 {
    let is_rounded_up =
        (dividend % divisor).wrapping_abs() * i256::from(2) >= divisor.wrapping_abs();
    let away = if is_rounded_up { dividend.signum() * divisor.signum() } else { i256::ZERO };
    dividend / divisor + away
}

impl Type {
    fn digits(self) -> (i32, i32) {
        match self {
            Type::Decimal(whole, scale) => (whole, scale),
            Type::Integer(8) => (3, 0),
            Type::Integer(32) => (10, 0),
            _ => (20, 0),
        }
    }

    fn scale(self) -> i32 {
        self.digits().1
    }

    /// A decimal that keeps all its places.
    fn exact(whole: i32, scale: i32) -> Type {
        Type::Decimal(whole.min(38 - scale), scale)
    }

    /// A product or a quotient, which gives up places down to six.
    fn rounded(whole: i32, scale: i32) -> Type {
        Type::exact(whole, scale.min((38 - whole).max(6)))
    }

    fn common(self, other: Type) -> Type {
        match (self, other) {
            _ if self == other => self,
            (Type::Integer(one), Type::Integer(other)) => Type::Integer(one.max(other)),
            _ => {
                Type::exact(self.digits().0.max(other.digits().0), self.scale().max(other.scale()))
            }
        }
    }

    pub fn greatest(self) -> i128 {
        match self {
            Type::Boolean => 1,
            Type::Date => i32::MAX.into(),
            Type::Integer(bits) => (1 << (bits - 1)) - 1,
            Type::Decimal(whole, scale) => 10i128.pow((whole + scale) as u32) - 1,
        }
    }

    pub fn least(self) -> i128 {
        match self {
            Type::Boolean => 0,
            Type::Decimal(..) => -self.greatest(),
            _ => -self.greatest() - 1,
        }
    }

    pub fn one(self) -> i128 {
        10i128.pow(self.scale() as u32)
    }

    pub fn fit(self, digits: i256) -> Outcome {
        let range = self.least()..=self.greatest();
        digits.to_i128().filter(|digits| range.contains(digits)).map(Some).ok_or(Fault)
    }

    /// The digits at this type's scale, from those at `scale`.
    fn rescaled(self, digits: i256, scale: i32) -> Outcome {
        self.fit(match self.scale() - scale {
            more @ 0.. => digits * power(more),
            fewer => divided(digits, power(-fewer)),
        })
    }

    pub fn text(self, cell: Cell) -> String {
        let Some(digits) = cell else { return "NULL".into() };
        let (sign, size, one) = (if digits < 0 { "-" } else { "" }, digits.abs(), self.one());
        match self {
            Type::Boolean => (digits == 1).to_string(),
            Type::Date => fuseline::Date::from_epoch_days(digits as i32).to_string(),
            _ if one == 1 => digits.to_string(),
            _ => format!("{sign}{}.{:02$}", size / one, size % one, self.scale() as usize),
        }
    }

    pub fn ddl(self) -> String {
        match self {
            Type::Boolean => "BOOLEAN".into(),
            Type::Date => "DATE".into(),
            Type::Integer(8) => "TINYINT".into(),
            Type::Integer(32) => "INT".into(),
            Type::Integer(_) => "BIGINT".into(),
            Type::Decimal(whole, scale) => format!("DECIMAL({},{scale})", whole + scale),
        }
    }
}

impl Formula {
    fn new(sql: String, of: Type, rule: impl Fn(&[Cell]) -> Outcome + 'static) -> Formula {
        Formula { sql, of, literal_digits: None, rule: Rc::new(rule) }
    }

    pub fn column(sql: &str, of: Type, at: usize) -> Formula {
        Formula::new(sql.into(), of, move |row| Ok(row[at]))
    }

    pub fn on(&self, row: &[Cell]) -> Outcome {
        (self.rule)(row)
    }

    fn literal(sql: &str) -> Formula {
        let digits: i128 = sql.replace('.', "").parse().unwrap();
        let count = digits.abs().to_string().len() as i32;
        let of = match sql.split_once('.').map(|(_, places)| places.len() as i32) {
            Some(scale) => Type::Decimal((count - scale).max(0), scale),
            None => Type::Integer(if i32::try_from(digits).is_ok() { 32 } else { 64 }),
        };
        let literal_digits = Some(count).filter(|_| of.scale() == 0);
        Formula { literal_digits, ..Formula::new(sql.into(), of, move |_| Ok(Some(digits))) }
    }

    fn null(of: Type) -> Formula {
        Formula::new(format!("CAST(NULL AS {})", of.ddl()), of, |_| Ok(None))
    }

    /// Null if either operand is.
    fn strict(
        sql: String,
        of: Type,
        [left, right]: [Formula; 2],
        rule: impl Fn(i256, i256) -> Outcome + 'static,
    ) -> Formula {
        Formula::new(sql, of, move |row| match (left.on(row)?, right.on(row)?) {
            (Some(x), Some(y)) => rule(x.into(), y.into()),
            _ => Ok(None),
        })
    }

    fn arithmetic(self, sign: &'static str, right: Formula) -> Formula {
        let digits = |side: &Formula| side.literal_digits.map_or(side.of.digits(), |n| (n, 0));
        let ((whole, scale), (other_whole, other_scale)) = (digits(&self), digits(&right));
        let finer = scale.max(other_scale);
        let of = match (sign, self.of.common(right.of)) {
            ("DIV", _) => Type::Integer(64),
            (_, integer @ Type::Integer(_)) => integer,
            ("+" | "-", _) => Type::exact(whole.max(other_whole) + 1, finer),
            ("*", _) => Type::rounded(whole + other_whole + 1, scale + other_scale),
            ("%", _) => Type::exact(whole.min(other_whole), finer),
            _ => Type::rounded(whole + other_scale, 6.max(scale + other_whole + other_scale + 1)),
        };
        let sql = format!("({} {sign} {})", self.sql, right.sql);
        Formula::strict(sql, of, [self, right], move |x, y| {
            let (aligned, other) = (x * power(finer - scale), y * power(finer - other_scale));
            match sign {
                "+" => of.fit(aligned + other),
                "-" => of.fit(aligned - other),
                "*" => of.rescaled(x * y, scale + other_scale),
                _ if y == i256::ZERO => Err(Fault),
                "%" => of.fit(aligned % other),
                "DIV" => of.fit(aligned / other),
                _ => {
                    let raised = x.checked_mul(power(of.scale() + other_scale - scale));
                    of.fit(divided(raised.ok_or(Fault)?, y))
                }
            }
        })
    }

    pub fn compared(self, sign: &'static str, right: Formula) -> Formula {
        let finer = self.of.scale().max(right.of.scale());
        let factors = [&self, &right].map(|side| power(finer - side.of.scale()));
        let sql = format!("({} {sign} {})", self.sql, right.sql);
        Formula::strict(sql, Type::Boolean, [self, right], move |x, y| {
            let holds = match (x * factors[0]).cmp(&(y * factors[1])) {
                Ordering::Less => ["<", "<=", "!="],
                Ordering::Equal => ["=", "<=", ">="],
                Ordering::Greater => [">", ">=", "!="],
            };
            Ok(Some(holds.contains(&sign).into()))
        })
    }

    pub fn connected(self, word: &str, right: Formula) -> Formula {
        let decisive = Some(i128::from(word == "OR"));
        Formula::new(format!("({} {word} {})", self.sql, right.sql), Type::Boolean, move |row| {
            let first = self.on(row)?;
            let second = if first == decisive { decisive } else { right.on(row)? };
            Ok(if second == decisive { decisive } else { first.and(second) })
        })
    }

    fn mapped(self, sql: String, of: Type, rule: impl Fn(Cell) -> Outcome + 'static) -> Formula {
        Formula::new(sql, of, move |row| rule(self.on(row)?))
    }

    fn converted(self, to: Type) -> Formula {
        let scale = self.of.scale();
        let rule = move |cell: Cell| cell.map_or(Ok(None), |x| to.rescaled(x.into(), scale));
        let sql = self.sql.clone();
        self.mapped(sql, to, rule)
    }

    fn spelled(self, sql: String) -> Formula {
        Formula { sql, ..self }
    }
}

const LITERALS: [&str; 12] = [
    "0",
    "1",
    "-1",
    "2",
    "100",
    "2147483647",
    "-2147483648",
    "9223372036854775807",
    "0.5",
    "1.00",
    "-0.01",
    "1.00005",
];

pub struct Generator<'a> {
    pub random: &'a mut Rng,
    pub columns: &'a [Formula],
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn column(&mut self, is_wanted: impl Fn(Type) -> bool) -> Formula {
        let wanted: Vec<_> = self.columns.iter().filter(|column| is_wanted(column.of)).collect();
        self.pick(&wanted).clone()
    }

    pub fn any(&mut self, depth: u32) -> Formula {
        if self.random.bool() { self.number(depth) } else { self.condition(depth) }
    }

    pub fn number_column(&mut self) -> Formula {
        self.column(|of| matches!(of, Type::Integer(_) | Type::Decimal(..)))
    }

    pub fn number(&mut self, depth: u32) -> Formula {
        let Some(below) = depth.checked_sub(1) else {
            return match self.random.u8(..20) {
                0 => Formula::null(Type::Integer(32)),
                1..6 => Formula::literal(self.pick(&LITERALS)),
                _ => self.number_column(),
            };
        };
        match self.random.u8(..12) {
            0..6 => {
                let (left, right) = (self.number(below), self.number(below));
                // Between integers, `/` gives a double.
                let signs = if let Type::Integer(_) = left.of.common(right.of) { 5 } else { 6 };
                left.arithmetic(self.pick(&["+", "-", "*", "%", "DIV", "/"][..signs]), right)
            }
            6 => {
                let (value, is_abs) = (self.number(below), self.random.bool());
                let (sql, of) =
                    (format!("{}({})", if is_abs { "abs" } else { "-" }, value.sql), value.of);
                let signed = move |x: i128| if is_abs { x.abs() } else { -x };
                value.mapped(sql, of, move |x| x.map_or(Ok(None), |x| of.fit(signed(x).into())))
            }
            7 => {
                let (end, start) = (self.date(below), self.date(below));
                let (sql, of) =
                    (format!("datediff({}, {})", end.sql, start.sql), Type::Integer(32));
                Formula::strict(sql, of, [end, start], move |x, y| of.fit(x - y))
            }
            8..11 => self.choice(below, Self::number),
            _ => self.number(0),
        }
    }

    fn date(&mut self, depth: u32) -> Formula {
        let date = self.column(|of| of == Type::Date);
        if depth == 0 {
            return date;
        }
        let (days, sign) =
            (self.column(|of| matches!(of, Type::Integer(_))), self.pick(&["+", "-"]));
        let sql = format!("({} {sign} {})", date.sql, days.sql);
        let moved = move |x, y| Type::Date.fit(if sign == "+" { x + y } else { x - y });
        Formula::strict(sql, Type::Date, [date, days], moved)
    }

    fn choice(&mut self, depth: u32, value: fn(&mut Self, u32) -> Formula) -> Formula {
        let (one, other) = (value(self, depth), value(self, depth));
        let of = one.of.common(other.of);
        let (one, other) = (one.converted(of), other.converted(of));
        if self.random.bool() {
            let sql = format!("coalesce({}, {})", one.sql, other.sql);
            return Formula::new(sql, of, move |row| match one.on(row)? {
                None => other.on(row),
                value => Ok(value),
            });
        }
        let test = self.condition(depth);
        let sql = format!("CASE WHEN {} THEN {} ELSE {} END", test.sql, one.sql, other.sql);
        Formula::new(sql, of, move |row| match test.on(row)? {
            Some(1) => one.on(row),
            _ => other.on(row),
        })
    }

    pub fn condition(&mut self, depth: u32) -> Formula {
        let sign = self.pick(&["=", "!=", "<", "<=", ">", ">="]);
        let Some(below) = depth.checked_sub(1) else {
            return match self.random.u8(..8) {
                0 => Formula::null(Type::Boolean),
                1..4 => self.column(|of| of == Type::Boolean),
                _ => self.number_column().compared(sign, self.number(0)),
            };
        };
        match self.random.u8(..15) {
            0..3 => self.number(below).compared(sign, self.number(below)),
            3 => self.date(below).compared(sign, self.date(below)),
            4..8 => {
                self.condition(below).connected(self.pick(&["AND", "OR"]), self.condition(below))
            }
            8..10 => {
                let test = self.condition(below);
                let sql = format!("(NOT {})", test.sql);
                test.mapped(sql, Type::Boolean, |truth| Ok(truth.map(|truth| 1 - truth)))
            }
            10 => {
                let (value, wants_null) = (self.any(below), self.random.bool());
                let sql =
                    format!("({} IS {}NULL)", value.sql, if wants_null { "" } else { "NOT " });
                value.mapped(sql, Type::Boolean, move |x| {
                    Ok(Some((x.is_none() == wants_null).into()))
                })
            }
            11 => {
                let (left, right) = (self.number(below), self.number(below));
                let sql = format!("({} <=> {})", left.sql, right.sql);
                let equal = left.clone().compared("=", right.clone());
                Formula::new(sql, Type::Boolean, move |row| {
                    Ok(equal.on(row)?.or(Some((left.on(row)? == right.on(row)?).into())))
                })
            }
            12 => {
                let (value, one, other) = (self.number(below), self.number(0), self.number(0));
                let sql = format!("({} IN ({}, {}))", value.sql, one.sql, other.sql);
                let is = |item| value.clone().compared("=", item);
                is(one).connected("OR", is(other)).spelled(sql)
            }
            13 => {
                let (value, low, high) = (self.number(below), self.number(0), self.number(below));
                let sql = format!("({} BETWEEN {} AND {})", value.sql, low.sql, high.sql);
                value
                    .clone()
                    .compared(">=", low)
                    .connected("AND", value.compared("<=", high))
                    .spelled(sql)
            }
            _ => self.choice(below, Self::condition),
        }
    }
}
