//! The inequalities that follow from a condition. A join searches by them, and tests fewer pairs.

use std::cmp::Ordering;

use super::measure::{Binary, Measure, Unit};
use super::quantity::{Difference, Quantity};

/// Holds for each row on which a condition is true, unless a measure is unknown there.
#[derive(Clone)]
pub(crate) struct Comparison {
    /// The lesser, and the greater.
    pub(crate) sides: [Measure; 2],
    pub(crate) is_strict: bool,
    pub(crate) order: Order,
    /// The condition overflows if the first of these exceeds the second by more than the number.
    pub(crate) overflow: Option<([Measure; 2], i128)>,
}

/// How the values of a comparison are ordered.
#[derive(Clone, Copy)]
pub(crate) struct Order {
    /// Whether they are two columns of one type, which are compared as they are stored.
    pub(crate) is_stored: bool,
    /// Whether NaN is the greatest float, as in a frame. In Rust no comparison with it holds.
    pub(crate) has_nan: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Comparisons {
    pub(crate) all: Vec<Comparison>,
    /// Whether the condition is true wherever they all hold.
    pub(crate) are_sufficient: bool,
}

/// The lesser operand and the greater, and whether they must differ, if `accepted` is an inequality.
pub(crate) fn as_inequality<T>(
    accepted: &[Ordering],
    [left, right]: [T; 2],
) -> Option<([T; 2], bool)> {
    let is_strict = !accepted.contains(&Ordering::Equal);
    match (accepted.contains(&Ordering::Less), accepted.contains(&Ordering::Greater)) {
        (true, false) => Some(([left, right], is_strict)),
        (false, true) => Some(([right, left], is_strict)),
        _ => None,
    }
}

impl Comparisons {
    /// Of two columns of one type, the lesser first.
    pub(crate) fn of_columns(columns: [usize; 2], is_strict: bool, has_nan: bool) -> Comparisons {
        let (sides, order) = (columns.map(Measure::Column), Order { is_stored: true, has_nan });
        let only = Comparison { sides, is_strict, order, overflow: None };
        Comparisons { all: vec![only], are_sufficient: true }
    }

    pub(crate) fn of_quantities(
        [lesser, greater]: [Quantity; 2],
        is_strict: bool,
        has_nan: bool,
    ) -> Option<Comparisons> {
        let (unit, order) = (lesser.common_unit(&greater)?, Order { is_stored: false, has_nan });
        let sides = [lesser.in_unit(unit)?, greater.in_unit(unit)?];
        let mut all = vec![Comparison { sides: sides.clone(), is_strict, order, overflow: None }];
        // Where NaN is a value, one that a difference gives says nothing of its operands.
        if !(has_nan && unit.is_float()) {
            let [least, most] = sides;
            let solver = Solver { unit, order };
            all.extend(solver.solve(&lesser, most, true).into_iter().flatten());
            all.extend(solver.solve(&greater, least, false).into_iter().flatten());
        }
        Some(Comparisons { all, are_sufficient: false })
    }

    /// Of conditions that must all be true.
    pub(crate) fn all(each: impl IntoIterator<Item = Comparisons>) -> Comparisons {
        let mut joined = Comparisons { all: Vec::new(), are_sufficient: true };
        for one in each {
            joined.all.extend(one.all);
            joined.are_sufficient &= one.are_sufficient;
        }
        joined
    }
}

/// Turns a bound on `a - b` into comparisons that have `a` and `b` on different sides.
struct Solver {
    unit: Unit,
    order: Order,
}

impl Solver {
    fn solve(&self, value: &Quantity, bound: Measure, is_upper: bool) -> Option<Vec<Comparison>> {
        let Difference { operands, is_absolute, divisor, limits } = *value.difference.clone()?;
        // A bound with more places than the difference has would have to be rounded.
        (value.unit.scale() == self.unit.scale()).then_some(())?;
        let mut most = if is_upper { bound } else { self.negated(bound) };
        if divisor > 1 {
            most = most.with(Binary::Add, Measure::Exact(1)).times(divisor);
        }
        let [one, other] = operands;
        let (forwards, backwards) = ([one.clone(), other.clone()], [other, one]);
        let widest =
            limits.map(|[least, most]| if is_upper { most } else { least.saturating_neg() });
        let differences = match (is_upper, is_absolute) {
            (true, true) => vec![forwards, backwards],
            (true, false) => vec![forwards],
            (false, false) => vec![backwards],
            (false, true) => return None,
        };
        Some(differences.into_iter().flat_map(|it| self.at_most(it, &most, widest)).collect())
    }

    /// `a - b <= most`. If the bound is a column's, it may belong with either operand.
    fn at_most(
        &self,
        [a, b]: [Measure; 2],
        most: &Measure,
        widest: Option<i128>,
    ) -> Vec<Comparison> {
        let add = match self.unit {
            Unit::Single => Binary::AddGenerously(f32::EPSILON.into()),
            unit if unit.is_float() => Binary::AddGenerously(f64::EPSILON),
            _ => Binary::Add,
        };
        let mut forms = vec![[a.clone(), b.clone().with(add, most.clone())]];
        if !most.reads().is_empty() {
            forms.push([self.negated(self.negated(a.clone()).with(add, most.clone())), b.clone()]);
        }
        let overflow = widest.map(|widest| ([a, b], widest));
        let comparison = |sides| Comparison {
            sides,
            is_strict: false,
            order: self.order,
            overflow: overflow.clone(),
        };
        forms.into_iter().map(comparison).collect()
    }

    fn negated(&self, measure: Measure) -> Measure {
        let factor = if self.unit.is_float() { Measure::Float(-1.0) } else { Measure::Exact(-1) };
        measure.with(Binary::Multiply, factor)
    }
}
