//! An outer join becomes inner under a filter that rejects the nulls that it would add.

use super::passage::Carried;
use crate::plan::{JoinKind, LEFT, RIGHT};

/// The kind that gives the same rows once `tests` are applied. The left side has `width` columns.
pub(super) fn kind(kind: JoinKind, width: usize, tests: &[Carried]) -> JoinKind {
    let stays_absent = |side: usize| {
        let is_of_side = |column: usize| (column < width) == (side == LEFT);
        kind.can_be_absent(side)
            && !tests.iter().any(|carried| carried.test.predicate().rejects_nulls(&is_of_side))
    };
    match (stays_absent(LEFT), stays_absent(RIGHT)) {
        _ if !kind.gives_pairs() => kind,
        (true, true) => JoinKind::Full,
        (true, false) => JoinKind::Right,
        (false, true) => JoinKind::Left,
        (false, false) => JoinKind::Inner,
    }
}
