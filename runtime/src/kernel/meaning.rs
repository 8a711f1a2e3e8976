//! Decides from its types whether a [`Term`] is pure, and which [`Predicate`] follows from it.
//!
//! Pure code can neither panic nor have an effect, so it may run on any row, in any order. It uses
//! only the operators and methods that Rust and this library give to their own types.

use std::cmp::Ordering;
use std::ops::Bound;

use arrow_schema::DataType;

use super::constant::Constant;
use super::days::{in_days, in_kind_of};
use super::term::Term;
use crate::Date;
use crate::encoder::ValueKind::{self, *};
use crate::predicate::{Predicate, Scalar, like_prefix};

/// What a loop reports when it is asked to describe itself.
#[derive(Default)]
pub(crate) struct Description {
    /// The kind of each input and computed value, and whether it is an `Option`.
    pub(super) kinds: Vec<(ValueKind, bool)>,
    pub(super) constants: Vec<Constant>,
}

/// The terms of one loop.
pub(super) struct Meaning<'a> {
    pub(super) description: &'a Description,
    /// The type of each input that is a whole column.
    pub(super) columns: Vec<Option<&'a DataType>>,
}

/// The value of a pure term.
#[derive(Clone)]
struct Operand {
    kind: ValueKind,
    is_option: bool,
    form: Form,
}

#[derive(Clone)]
enum Form {
    Column(usize),
    /// The year of a column of dates.
    Year(usize),
    /// A time in some zone, and its instant's column if it has one.
    Zoned(Option<usize>),
    /// The day of a column of instants, in a zone that is less than this many days from UTC.
    Day(usize, i32),
    /// An iterator over parts of a string, or over its characters.
    Items(ValueKind),
    Constant(Constant),
    Computed,
}

impl Operand {
    fn computed(kind: ValueKind) -> Operand {
        Operand { kind, is_option: false, form: Form::Computed }
    }

    fn constant(constant: Constant) -> Operand {
        let kind = match &constant {
            Constant::Scalar(scalar) | Constant::Optional(Some(scalar)) => match scalar {
                Scalar::Boolean(_) => Bool,
                Scalar::Integer(_) => Integer,
                Scalar::Float(_) => Float,
                Scalar::Decimal(..) => Decimal,
                Scalar::Text(_) => Text,
                Scalar::Date(_) => ValueKind::Date,
                Scalar::Timestamp(_) => Timestamp,
            },
            _ => Other,
        };
        let is_option = matches!(constant, Constant::Optional(_));
        Operand { kind, is_option, form: Form::Constant(constant) }
    }

    fn scalar(&self) -> Option<Scalar> {
        match &self.form {
            Form::Constant(Constant::Scalar(scalar) | Constant::Optional(Some(scalar))) => {
                Some(scalar.clone())
            }
            _ => None,
        }
    }

    /// Its kind, unless it is an `Option`.
    fn plain(&self) -> ValueKind {
        if self.is_option { Other } else { self.kind }
    }

    /// Whether comparing it with something of a known kind runs none of the user's code.
    fn is_comparable(&self) -> bool {
        self.kind != Other || matches!(self.form, Form::Constant(_))
    }
}

impl Meaning<'_> {
    pub(super) fn is_pure(&self, term: &Term) -> bool {
        self.operand(term).is_some()
    }

    /// `None` unless the term is pure.
    fn operand(&self, term: &Term) -> Option<Operand> {
        let scalar = |scalar| Operand::constant(Constant::Scalar(scalar));
        let is = |term: &Term, kind| (self.operand(term)?.plain() == kind).then_some(());
        Some(match *term {
            Term::Value(number) => {
                let (kind, is_option) = *self.description.kinds.get(number)?;
                // Reading a user's type may run the user's code, which must never see a null's slot.
                (kind != Other || is_option).then_some(())?;
                let is_column = self.columns.get(number).is_some_and(Option::is_some);
                let form = if is_column { Form::Column(number) } else { Form::Computed };
                Operand { kind, is_option, form }
            }
            Term::Captured(number) => {
                Operand::constant(self.description.constants.get(number)?.clone())
            }
            Term::Path => Operand::constant(Constant::Unknown),
            Term::Boolean(value) => scalar(Scalar::Boolean(value)),
            Term::Integer(value) => scalar(Scalar::Integer(value)),
            Term::Float(value) => scalar(Scalar::Float(value)),
            Term::Text(text) => scalar(Scalar::Text(text.to_owned())),
            Term::Char(letter) => Operand { kind: Char, ..scalar(Scalar::Text(letter.into())) },
            Term::None => Operand::constant(Constant::Optional(None)),
            Term::Some(inner) => {
                let inner = self.operand(inner).filter(|inner| !inner.is_option)?;
                Operand { is_option: true, ..inner }
            }
            Term::Present(inner) => Operand { is_option: false, ..self.operand(inner)? },
            Term::Not(inner) => is(inner, Bool).map(|()| Operand::computed(Bool))?,
            Term::And([left, right]) | Term::Or([left, right]) => {
                self.operand(left).and(self.operand(right)).map(|_| Operand::computed(Bool))?
            }
            Term::Compare(accepted, [left, right]) => {
                let sides = [self.operand(left)?, self.operand(right)?];
                // An enum's order is often written by hand.
                let is_ordering =
                    accepted.contains(&Ordering::Less) != accepted.contains(&Ordering::Greater);
                let is_known =
                    |side: &Operand| side.kind != Other && !(is_ordering && side.kind == UnitEnum);
                let is_foreign =
                    self.is_foreign(left, &sides[1]) || self.is_foreign(right, &sides[0]);
                (sides.iter().all(Operand::is_comparable)
                    && sides.iter().any(is_known)
                    && !is_foreign)
                    .then(|| Operand::computed(Bool))?
            }
            Term::Arithmetic(operator, [left, right]) => {
                let (left, right) = (self.operand(left)?, self.operand(right)?);
                let divides_safely = matches!(operator, '/' | '%')
                    && matches!(right.scalar(), Some(Scalar::Integer(..=-2 | 1..)));
                match [left.plain(), right.plain()] {
                    [Float, Float] => Operand::computed(Float),
                    [Integer, Integer] if divides_safely => Operand::computed(Integer),
                    _ => return None,
                }
            }
            Term::Convert(name, inner) => {
                matches!(self.operand(inner)?.plain(), Bool | Integer | Float).then(|| {
                    Operand::computed(if name.starts_with('f') { Float } else { Integer })
                })?
            }
            Term::Method(name, operands) => self.method(name, operands)?,
            Term::List(items) => {
                let items: Vec<Operand> =
                    items.iter().map(|item| self.operand(item)).collect::<Option<_>>()?;
                let scalars = items.iter().map(|item| item.scalar().filter(|_| !item.is_option));
                (items.iter().all(Operand::is_comparable))
                    .then(|| Operand::constant(Constant::List(scalars.collect())))?
            }
            Term::Range(start, end, is_closed) => {
                let as_end = if is_closed { Bound::Included } else { Bound::Excluded };
                let (start, end) = (self.bound(start, Bound::Included)?, self.bound(end, as_end)?);
                Operand::constant(Constant::Range(start, end))
            }
            // A pattern runs no code, whatever the type.
            Term::Matches([value, _]) => self.operand(value).map(|_| Operand::computed(Bool))?,
            Term::If([condition, then, otherwise]) => {
                self.operand(condition).and(self.operand(otherwise))?;
                Operand { form: Form::Computed, ..self.operand(then)? }
            }
            Term::Unknown => return None,
        })
    }

    /// Whether `term` is a variable of a user's type, whose comparison with `other` is the user's
    /// code. Most variables of the kinds below are unknown too, so for them this cannot tell.
    fn is_foreign(&self, term: &Term, other: &Operand) -> bool {
        let &Term::Captured(number) = term else { return false };
        matches!(self.description.constants[number], Constant::Unknown)
            && !matches!(other.kind, Char | Chrono | UnitEnum)
    }

    /// One end of a range, if it is pure. One whose value is not known bounds nothing.
    fn bound(
        &self,
        end: Option<&Term>,
        as_bound: fn(Scalar) -> Bound<Scalar>,
    ) -> Option<Bound<Scalar>> {
        let Some(end) = end else { return Some(Bound::Unbounded) };
        let end = self.operand(end).filter(Operand::is_comparable)?;
        Some(end.scalar().filter(|_| !end.is_option).map_or(Bound::Unbounded, as_bound))
    }

    fn method(&self, name: &str, operands: &[Term]) -> Option<Operand> {
        let operands: Vec<Operand> =
            operands.iter().map(|operand| self.operand(operand)).collect::<Option<_>>()?;
        let (receiver, arguments) = operands.split_first()?;
        let kinds: Vec<ValueKind> = arguments.iter().map(Operand::plain).collect();
        if receiver.is_option {
            return match (name, &kinds[..]) {
                ("is_some" | "is_none", []) => Some(Operand::computed(Bool)),
                ("unwrap_or", [_]) => Some(Operand::computed(receiver.kind)),
                ("unwrap_or_default", []) if matches!(receiver.kind, Text | Integer | Float) => {
                    Some(Operand::computed(receiver.kind))
                }
                _ => None,
            };
        }
        if let Form::Constant(Constant::List(_) | Constant::Range(..)) = receiver.form {
            let is_known =
                matches!(arguments, [item] if item.kind != Other && item.kind != UnitEnum);
            return (name == "contains" && is_known).then(|| Operand::computed(Bool));
        }
        if let Some(part) = part_of_instant(receiver, name, arguments) {
            return Some(part);
        }
        if let Some(made) = made_of_text(receiver, name, &kinds) {
            return Some(made);
        }
        Some(Operand::computed(match (receiver.kind, name, &kinds[..]) {
            (Text, "as_str", []) => return Some(receiver.clone()),
            (Text, "starts_with" | "ends_with" | "contains", [Text | Char])
            | (Text, "like" | "ilike" | "eq_ignore_ascii_case", [Text])
            | (Text, "is_empty", [])
            | (Float, "is_nan" | "is_finite" | "is_infinite", []) => Bool,
            (Text, "len", []) => Integer,
            (Float, "abs" | "sqrt" | "round" | "floor" | "ceil" | "ln" | "exp", []) => Float,
            (Float, "min" | "max", [Float]) => Float,
            (Integer, "min" | "max", [Integer]) => Integer,
            (ValueKind::Date, "year", []) => match receiver.form {
                Form::Column(column) => {
                    return Some(Operand {
                        form: Form::Year(column),
                        ..Operand::computed(Integer)
                    });
                }
                _ => Integer,
            },
            (ValueKind::Date, "quarter" | "month" | "day" | "day_of_year" | "iso_weekday", []) => {
                Integer
            }
            _ => return None,
        }))
    }

    /// What holds for every row on which a condition is true. Its columns are the loop's inputs.
    pub(super) fn predicate(&self, term: &Term) -> Predicate {
        match *term {
            Term::And(sides) => Predicate::all(sides.iter().map(|side| self.predicate(side))),
            Term::Or(sides) => Predicate::any(sides.iter().map(|side| self.predicate(side))),
            _ => self.comparison(term).unwrap_or_else(|| {
                let mut present = Vec::new();
                self.find_present(term, &mut present);
                Predicate::all(present.into_iter().map(Predicate::IsNotNull))
            }),
        }
    }

    /// The columns that a `?` is certain to be applied to.
    fn find_present(&self, term: &Term, found: &mut Vec<usize>) {
        let operands: &[Term] = match *term {
            Term::Present(inner @ Term::Value(_)) => return found.extend(self.column(inner)),
            Term::Present(inner)
            | Term::Not(inner)
            | Term::Some(inner)
            | Term::Convert(_, inner) => std::slice::from_ref(inner),
            Term::Compare(_, sides) | Term::Arithmetic(_, sides) => sides,
            Term::Matches(sides) => &sides[..1],
            Term::Method(_, operands) => operands,
            _ => &[],
        };
        operands.iter().for_each(|operand| self.find_present(operand, found));
    }

    fn column(&self, term: &Term) -> Option<usize> {
        if let Form::Column(column) = self.operand(term)?.form { Some(column) } else { None }
    }

    fn comparison(&self, term: &Term) -> Option<Predicate> {
        let flag = |term: &Term, value: bool| {
            let flag = self.operand(term).filter(|flag| flag.plain() == Bool)?;
            self.among(&flag, Constant::List(Some(vec![Scalar::Boolean(value)])))
        };
        match *term {
            Term::Value(_) | Term::Present(_) => flag(term, true),
            Term::Not(Term::Method("is_some", [value])) | Term::Method("is_none", [value]) => {
                self.null_test(value, true)
            }
            Term::Not(Term::Method("is_none", [value])) | Term::Method("is_some", [value]) => {
                self.null_test(value, false)
            }
            Term::Not(inner) => flag(inner, false),
            Term::Compare(accepted, [left, right]) => {
                let reversed: Vec<Ordering> =
                    accepted.iter().map(|order| order.reverse()).collect();
                self.compared(left, accepted, right)
                    .or_else(|| self.compared(right, &reversed, left))
            }
            Term::Matches([value, Term::List(alternatives)]) => {
                let each = alternatives.iter().map(|pattern| self.matched(value, pattern));
                let each: Vec<Predicate> = each.collect::<Option<_>>()?;
                Some(joined_lists(each))
            }
            Term::Method(name, [receiver, argument]) => {
                let (receiver, argument) = (self.operand(receiver)?, self.operand(argument)?);
                let prefix = match (name, &receiver.form, receiver.plain(), argument.scalar()) {
                    ("contains", Form::Constant(values), Other, _) if !argument.is_option => {
                        return self.among(&argument, values.clone());
                    }
                    ("starts_with", _, Text, Some(Scalar::Text(prefix))) => prefix,
                    ("like", _, Text, Some(Scalar::Text(pattern))) => like_prefix(&pattern).into(),
                    _ => return None,
                };
                let Form::Column(column) = receiver.form else { return None };
                (!prefix.is_empty()).then_some(Predicate::Prefix(column, prefix))
            }
            _ => None,
        }
    }

    fn null_test(&self, value: &Term, wants_null: bool) -> Option<Predicate> {
        let &Term::Value(column) = value else { return None };
        self.column(value).filter(|_| self.description.kinds[column].1)?;
        Some(if wants_null { Predicate::IsNull(column) } else { Predicate::IsNotNull(column) })
    }

    fn compared(&self, value: &Term, accepted: &[Ordering], other: &Term) -> Option<Predicate> {
        let (operand, constant) = (self.operand(value)?, self.operand(other)?);
        let is_equality = accepted == [Ordering::Equal];
        if let Form::Constant(Constant::Optional(None)) = constant.form {
            let is_inequality = accepted.len() == 2 && !accepted.contains(&Ordering::Equal);
            let applies = constant.is_option && (is_equality || is_inequality);
            return self.null_test(value, is_equality).filter(|_| applies);
        }
        // `None` is less than any value, and differs from it.
        if operand.is_option && !is_equality {
            return None;
        }
        let (accepted, scalar) = in_kind_of(operand.kind, accepted, constant.scalar()?)?;
        match Predicate::comparison(0, accepted, scalar) {
            Predicate::In(_, values) => self.among(&operand, Constant::List(Some(values.to_vec()))),
            Predicate::Range(_, start, end) => self.among(&operand, Constant::Range(start, end)),
            _ => None,
        }
    }

    fn matched(&self, value: &Term, pattern: &Term) -> Option<Predicate> {
        match *pattern {
            Term::None => self.null_test(value, true),
            Term::Some(Term::List(alternatives)) => {
                let each = alternatives.iter().map(|pattern| self.matched(value, pattern));
                let each: Option<Vec<Predicate>> = each.collect();
                each.map(joined_lists).or_else(|| self.null_test(value, false))
            }
            _ => {
                let values = match self.operand(pattern)?.form {
                    Form::Constant(Constant::Scalar(scalar)) => Constant::List(Some(vec![scalar])),
                    Form::Constant(range) => range,
                    _ => return None,
                };
                self.among(&self.operand(value)?, values)
            }
        }
    }

    /// That `value` is in a list or a range.
    fn among(&self, value: &Operand, values: Constant) -> Option<Predicate> {
        let column = match value.form {
            Form::Column(column) if !matches!(value.kind, Other | UnitEnum) => column,
            Form::Year(column) => return in_years(column, values),
            Form::Day(column, margin) => return in_days(column, margin, values),
            _ => return None,
        };
        let stored = |scalar: Scalar| scalar.for_type(self.columns[column]?);
        let end = |end: Bound<Scalar>| match end {
            Bound::Included(end) => stored(end).map_or(Bound::Unbounded, Bound::Included),
            Bound::Excluded(end) => stored(end).map_or(Bound::Unbounded, Bound::Excluded),
            Bound::Unbounded => Bound::Unbounded,
        };
        match values {
            Constant::List(listed) => {
                let listed = listed?.into_iter().map(stored).collect::<Option<_>>()?;
                Some(Predicate::one_of(column, listed))
            }
            Constant::Range(least, greatest) => match (end(least), end(greatest)) {
                (Bound::Unbounded, Bound::Unbounded) => None,
                (least, greatest) => Some(Predicate::Range(column, least, greatest)),
            },
            _ => None,
        }
    }

    /// The two columns that a condition equates, if as keys of a join they would match the same
    /// rows. Floats and `Option`s would not: NaN matches itself as a key, and null does not.
    pub(super) fn equality(&self, term: &Term) -> Option<[usize; 2]> {
        let Term::Compare([Ordering::Equal], [left, right]) = term else { return None };
        let key = |side: &Term| {
            let is_exact = !matches!(self.operand(side)?.plain(), Other | Float | UnitEnum);
            self.column(side).filter(|_| is_exact)
        };
        let (left, right) = (key(left)?, key(right)?);
        (self.columns[left] == self.columns[right]).then_some([left, right])
    }
}

/// A method that takes a string apart or makes one, whatever the text.
fn made_of_text(receiver: &Operand, name: &str, arguments: &[ValueKind]) -> Option<Operand> {
    let optional = |kind| Operand { is_option: true, ..Operand::computed(kind) };
    let items = |kind| Operand { form: Form::Items(kind), ..Operand::computed(Other) };
    if let Form::Items(item) = receiver.form {
        return Some(match (name, arguments) {
            ("next" | "next_back" | "last", []) | ("nth", [Integer]) => optional(item),
            ("skip" | "take", [Integer]) | ("rev", []) => items(item),
            ("count", []) => Operand::computed(Integer),
            ("collect::<String>", []) => Operand::computed(Text),
            _ => return None,
        });
    }
    Some(match (receiver.kind, name, arguments) {
        (Text, "chars", []) => items(Char),
        (Text, "split" | "rsplit", [Text | Char])
        | (Text, "splitn" | "rsplitn", [Integer, Text | Char])
        | (Text, "split_whitespace" | "lines", []) => items(Text),
        (Text, "strip_prefix" | "strip_suffix", [Text | Char]) => optional(Text),
        (Text, "find" | "rfind", [Text | Char]) => optional(Integer),
        (Text, "trim" | "trim_start" | "trim_end" | "to_owned", [])
        | (
            Text,
            "to_lowercase" | "to_uppercase" | "to_ascii_lowercase" | "to_ascii_uppercase",
            [],
        )
        | (Text, "trim_matches" | "trim_start_matches" | "trim_end_matches", [Text | Char])
        | (Text, "replace", [Text | Char, Text])
        | (Text | Integer | Char, "to_string", []) => Operand::computed(Text),
        (Text, "format!", _) => {
            let Some(Scalar::Text(template)) = receiver.scalar() else { return None };
            let is_shown = |kind: &ValueKind| matches!(kind, Text | Integer | Float | Bool | Char);
            (takes_only_its_arguments(&template) && arguments.iter().all(is_shown))
                .then(|| Operand::computed(Text))?
        }
        _ => return None,
    })
}

/// Whether a template of `format!` names no variable, and takes no width from an argument.
fn takes_only_its_arguments(template: &str) -> bool {
    let is_positional = |field: &str| {
        let field = field.split('}').next().unwrap_or_default();
        let (argument, style) = field.split_once(':').unwrap_or((field, ""));
        // `{:p}` shows an address.
        argument.bytes().all(|byte| byte.is_ascii_digit()) && !style.contains(['$', '*', 'p'])
    };
    template.replace("{{", "").split('{').skip(1).all(is_positional)
}

/// A method of a `Timestamp`, or of its time in a zone, that takes any value.
fn part_of_instant(receiver: &Operand, name: &str, arguments: &[Operand]) -> Option<Operand> {
    let (column, margin) = match receiver.form {
        Form::Zoned(column) => (column, 1),
        _ if receiver.kind != Timestamp => return None,
        Form::Column(column) => (Some(column), 0),
        _ => (None, 0),
    };
    let (kind, form) = match (name, arguments) {
        ("in_zone", [_]) if receiver.kind == Timestamp => (Other, Form::Zoned(column)),
        ("date", []) => {
            (ValueKind::Date, column.map_or(Form::Computed, |column| Form::Day(column, margin)))
        }
        ("year" | "quarter" | "month" | "day" | "day_of_year" | "iso_weekday", [])
        | ("hour" | "minute" | "second", []) => (Integer, Form::Computed),
        _ => return None,
    };
    Some(Operand { kind, is_option: false, form })
}

/// One of the alternatives holds. Lists of one column become one list.
fn joined_lists(alternatives: Vec<Predicate>) -> Predicate {
    let (mut listed, mut column, mut others) = (Vec::new(), None, Vec::new());
    for alternative in alternatives {
        match alternative {
            Predicate::In(at, values) if *column.get_or_insert(at) == at => {
                listed.extend(values.iter().cloned());
            }
            other => others.push(other),
        }
    }
    Predicate::any(column.map(|at| Predicate::one_of(at, listed)).into_iter().chain(others))
}

/// That a column of dates lies in a list or a range of years.
pub(crate) fn in_years(column: usize, years: Constant) -> Option<Predicate> {
    let new_year = |year: &Scalar, later: i128| {
        let year = i32::try_from(year.as_integer()?.checked_add(later)?).ok()?;
        Date::from_ymd(year, 1, 1).map(Scalar::Date)
    };
    let between = |first: Bound<&Scalar>, last: Bound<&Scalar>| {
        let start = match first {
            Bound::Included(year) => Bound::Included(new_year(year, 0)?),
            Bound::Excluded(year) => Bound::Included(new_year(year, 1)?),
            Bound::Unbounded => Bound::Unbounded,
        };
        let end = match last {
            Bound::Included(year) => Bound::Excluded(new_year(year, 1)?),
            Bound::Excluded(year) => Bound::Excluded(new_year(year, 0)?),
            Bound::Unbounded if start == Bound::Unbounded => return None,
            Bound::Unbounded => Bound::Unbounded,
        };
        Some(Predicate::Range(column, start, end))
    };
    match years {
        Constant::List(years) => {
            let each = |year: &Scalar| between(Bound::Included(year), Bound::Included(year));
            years?.iter().map(each).collect::<Option<Vec<_>>>().map(Predicate::any)
        }
        Constant::Range(first, last) => between(first.as_ref(), last.as_ref()),
        _ => None,
    }
}
