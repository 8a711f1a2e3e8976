//! Finds the [`Comparisons`] that follow from a [`Term`].
//!
//! Only the operators and methods that Rust and this library give to their own types are known.

use super::comparison::{Comparisons, as_inequality};
use super::constant::Constant;
use super::meaning::Meaning;
use super::measure::{Binary, Measure, Unary, Unit, signed, unsigned};
use super::quantity::Quantity;
use super::term::Term;
use crate::encoder::ValueKind;
use crate::predicate::Scalar;
use crate::time::{DAY, HOUR, MINUTE, SECOND};

impl Meaning<'_> {
    pub(super) fn comparisons(&self, term: &Term) -> Comparisons {
        Reader { meaning: self, open: None }.comparisons(term).unwrap_or_default()
    }
}

struct Reader<'a> {
    meaning: &'a Meaning<'a>,
    /// A column whose null makes the condition true, as the end of a range that has none does.
    open: Option<usize>,
}

impl Reader<'_> {
    fn comparisons(&self, term: &Term) -> Option<Comparisons> {
        match *term {
            Term::Compare(accepted, [left, right]) => {
                let (sides, is_strict) = as_inequality(accepted, [left, right])?;
                self.inequality(sides, is_strict)
            }
            Term::Method("contains", [Term::Range(start, end, is_closed), value]) => {
                let start = start.map(|start| self.inequality([start, value], false));
                let end = end.map(|end| self.inequality([value, end], !is_closed));
                Some(Comparisons::all(start.into_iter().chain(end).map(Option::unwrap_or_default)))
            }
            Term::And(terms) => Some(Comparisons::all(
                terms.iter().map(|it| self.comparisons(it).unwrap_or_default()),
            )),
            Term::Or([Term::Method("is_none", [Term::Value(open)]), other])
            | Term::Or([other, Term::Method("is_none", [Term::Value(open)])])
                if self.open.is_none() =>
            {
                self.unless_null(*open, other)
            }
            _ => None,
        }
    }

    fn unless_null(&self, open: usize, term: &Term) -> Option<Comparisons> {
        self.meaning.description.kinds[open].1.then_some(())?;
        let mut all = Reader { open: Some(open), ..*self }.comparisons(term)?.all;
        // A row with a null or a NaN would be taken to match nothing, not even an open range.
        let is_always_ordered = |&column: &usize| {
            let (kind, is_option) = self.meaning.description.kinds[column];
            kind != ValueKind::Float && (column == open || !is_option)
        };
        all.retain(|comparison| {
            let reads: Vec<usize> = comparison.sides.iter().flat_map(Measure::reads).collect();
            reads.contains(&open) && reads.iter().all(is_always_ordered)
        });
        Some(Comparisons { all, are_sufficient: false })
    }

    fn inequality(&self, [lesser, greater]: [&Term; 2], is_strict: bool) -> Option<Comparisons> {
        if let (Some(one), Some(other), None) =
            (self.column(lesser), self.column(greater), self.open)
            && self.meaning.columns[one] == self.meaning.columns[other]
            && self.kind(one) == self.kind(other)
        {
            return Some(Comparisons::of_columns([one, other], is_strict, false));
        }
        Comparisons::of_quantities(
            [self.quantity(lesser)?, self.quantity(greater)?],
            is_strict,
            false,
        )
    }

    fn kind(&self, column: usize) -> ValueKind {
        self.meaning.description.kinds[column].0
    }

    /// The column that `term` is, with a `?` if it is an `Option`, if its type is ordered as stored.
    fn column(&self, term: &Term) -> Option<usize> {
        let (column, has_try) = match *term {
            Term::Value(column) => (column, false),
            Term::Present(&Term::Value(column)) => (column, true),
            _ => return None,
        };
        self.meaning.columns.get(column)?.as_ref()?;
        let (kind, is_option) = self.meaning.description.kinds[column];
        let is_ours = !matches!(kind, ValueKind::Other | ValueKind::UnitEnum);
        (is_ours && is_option == has_try).then_some(column)
    }

    fn of_column(&self, column: usize) -> Option<Quantity> {
        let unit = match (self.kind(column), Unit::of((*self.meaning.columns.get(column)?)?)?) {
            // Which of the two 128-bit types it is, its column does not say.
            (ValueKind::Integer, Unit::Decimal(_)) => return None,
            (ValueKind::Chrono, Unit::Micros) => Unit::Micros,
            (ValueKind::Chrono, Unit::Integer(_)) => Unit::Length,
            (ValueKind::Chrono | ValueKind::Char | ValueKind::Other, _) => return None,
            (_, unit) => unit,
        };
        let values = Quantity::new(Measure::Column(column), unit);
        Some(if self.open == Some(column) { values.or_else(None) } else { values })
    }

    /// On one of chrono's times, a method of `Timestamp`'s name would be the user's.
    fn receiver(&self, term: &Term) -> Option<Quantity> {
        let value = self.quantity(term)?;
        let is_chrono = value.measure.reads().iter().any(|&at| self.kind(at) == ValueKind::Chrono);
        (!is_chrono || value.unit == Unit::Length).then_some(value)
    }

    fn quantity(&self, term: &Term) -> Option<Quantity> {
        match *term {
            Term::Value(_) | Term::Present(_) => self.of_column(self.column(term)?),
            Term::Integer(number) => Quantity::constant(&Scalar::Integer(number)),
            Term::Float(number) => Quantity::constant(&Scalar::Float(number)),
            Term::Captured(number) => match self.meaning.description.constants.get(number)? {
                Constant::Scalar(value) => Quantity::constant(value),
                &Constant::Length(micros) => {
                    Some(Quantity::new(Measure::Exact(micros), Unit::Length))
                }
                _ => None,
            },
            Term::Arithmetic(sign, [left, right]) => {
                let operation = match sign {
                    '+' => Binary::Add,
                    '-' => Binary::Subtract,
                    '*' => Binary::Multiply,
                    '/' => Binary::Divide,
                    _ => return None,
                };
                self.quantity(left)?.arithmetic(operation, self.quantity(right)?)
            }
            Term::Convert(name, value) => self.quantity(value)?.converted(unit_named(name)?),
            Term::Method("unwrap_or", [value @ Term::Value(column), default]) => {
                self.meaning.columns.get(*column)?;
                self.column(value).is_none().then_some(())?;
                Some(self.of_column(*column)?.or_else(self.quantity(default)))
            }
            Term::Method(name, [value]) => property(self.receiver(value)?, name),
            Term::Method(name, [value, argument]) => {
                method(self.receiver(value)?, name, self.quantity(argument)?)
            }
            _ => None,
        }
    }
}

fn unit_named(name: &str) -> Option<Unit> {
    let (family, bits) = name.split_at(1);
    let bits = bits.parse().unwrap_or(usize::BITS);
    Some(match (family, bits) {
        ("f", 32) => Unit::Single,
        ("f", 64) => Unit::Double,
        ("i", _) => Unit::Integer(Some(signed(bits))),
        ("u", _) => Unit::Integer(Some(unsigned(bits))),
        _ => return None,
    })
}

fn property(value: Quantity, name: &str) -> Option<Quantity> {
    let integer = |bits| Unit::Integer(Some(signed(bits)));
    let (measure, unit) = match (value.unit, name) {
        (_, "-") => return value.negated(),
        (_, "abs") => return value.abs(),
        (Unit::Days, "midnight") => (value.measure.times(DAY.into()), Unit::Micros),
        (Unit::Days, "epoch_days") => (value.measure, integer(32)),
        (Unit::Micros, "date") => (value.measure.then(Unary::Floor(DAY.into())), Unit::Days),
        (Unit::Micros, "epoch_micros") => (value.measure, integer(64)),
        (Unit::Micros, "epoch_seconds") => {
            (value.measure.then(Unary::Floor(SECOND.into())), integer(64))
        }
        _ => return None,
    };
    Some(Quantity::result(measure, unit))
}

fn method(value: Quantity, name: &str, argument: Quantity) -> Option<Quantity> {
    match (value.unit, name) {
        (Unit::Days, "add_days") | (Unit::Micros, "add_micros") => value.shifted(argument, 1),
        (Unit::Micros, "add_seconds") => value.shifted(argument, SECOND),
        (Unit::Micros, "add_minutes") => value.shifted(argument, MINUTE),
        (Unit::Micros, "add_hours") => value.shifted(argument, HOUR),
        (Unit::Micros, "add_days") => value.shifted(argument, DAY),
        (_, "seconds_since") => value.seconds_since(argument),
        (_, "abs_diff") => value.abs_diff(argument),
        (_, "saturating_add") => value.saturating(Binary::Add, argument),
        (_, "saturating_sub") => value.saturating(Binary::Subtract, argument),
        _ => None,
    }
}
