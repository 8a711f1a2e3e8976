//! What follows from a filter above a join: keys for the join, and filters for its sides.
//!
//! Columns are those of the join's result, where the left side has the first `width`.

use super::passage::{Carried, Duty};
use crate::plan::{Join, JoinKind, LEFT, RIGHT, Test};
use crate::predicate::Predicate;

/// The column's position on `side`, if it is that side's.
pub(super) fn on_side(side: usize, width: usize, column: usize) -> Option<usize> {
    if side == LEFT {
        Some(column).filter(|&column| column < width)
    } else {
        column.checked_sub(width)
    }
}

/// Makes an equality between the two sides of an inner join a key, if the test is one.
pub(super) fn take_key(join: &mut Join, width: usize, carried: &Carried) -> bool {
    let Test::Condition(kernel) = &carried.test else { return false };
    let Some([one, other]) = kernel.equality() else { return false };
    let (left, right) = (one.min(other), one.max(other));
    let is_between_sides = left < width && right >= width;
    if is_between_sides {
        join.keys[LEFT].push(left);
        join.keys[RIGHT].push(right - width);
    }
    is_between_sides
}

/// Gives each side the test, or what follows from it. Says whether some side took all of it.
pub(super) fn pass_to_sides(
    join: &Join,
    width: usize,
    carried: &Carried,
    sides: &mut [Vec<Carried>; 2],
) -> bool {
    let carried = &carried.clone().at_least(Duty::Optional);
    // Dropping a row of a side that can be absent would put nulls in its place.
    let is_present =
        |side: usize| !join.kind.can_be_absent(side) && (side == LEFT || join.kind.gives_pairs());
    let whole = [LEFT, RIGHT]
        .into_iter()
        .filter(|&side| is_present(side))
        .find_map(|side| Some((side, carried.moved(&|column| on_side(side, width, column))?)));
    let taker = whole.as_ref().map(|&(side, _)| side);
    for side in [LEFT, RIGHT].into_iter().filter(|&side| taker != Some(side)) {
        // A preserved row whose match is dropped must be certain to be dropped too.
        let shares_keys = matches!(join.kind, JoinKind::Inner | JoinKind::Semi)
            || taker.is_some() && carried.duty == Duty::Required && !join.kind.preserves(side);
        let equal_key = |column: usize| {
            let other = on_side(1 - side, width, column).filter(|_| shares_keys)?;
            join.keys[1 - side].iter().position(|&key| key == other).map(|at| join.keys[side][at])
        };
        let place = |column| {
            on_side(side, width, column).filter(|_| is_present(side)).or(equal_key(column))
        };
        let inferred = match carried.test {
            Test::Runtime(..) => {
                carried.moved(&place).map(|copy| Carried { duty: Duty::Optional, ..copy })
            }
            _ => carried.weakened(&place),
        };
        sides[side]
            .extend(inferred.filter(|inferred| !is_about_null_keys(inferred, &join.keys[side])));
    }
    whole.map(|(side, whole)| sides[side].push(whole)).is_some()
}

/// The join drops those rows as cheaply.
fn is_about_null_keys(carried: &Carried, keys: &[usize]) -> bool {
    matches!(&carried.test, Test::Implied(Predicate::IsNotNull(column)) if keys.contains(column))
}
