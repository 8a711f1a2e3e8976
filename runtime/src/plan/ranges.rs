//! Chooses the inequalities by which a join searches for its pairs.

use super::{Join, LEFT, RIGHT};
use crate::kernel::{Comparison, Kernel, Measure};

/// A comparison of a value of the left side with one of the right.
#[derive(Clone)]
pub(crate) struct Inequality {
    /// Its measures read the columns of their own sides.
    pub(crate) comparison: Comparison,
    /// The side that has the lesser value.
    pub(crate) lesser: usize,
}

#[derive(Clone)]
pub(crate) struct Ranges {
    /// One or two.
    pub(crate) inequalities: Vec<Inequality>,
    /// For each of the join's conditions, whether it is true wherever they hold.
    pub(crate) settles: Vec<bool>,
}

impl Inequality {
    /// Unless a side of the comparison reads both sides of the join, or neither.
    fn of(comparison: &Comparison, kernel: &Kernel, width: usize) -> Option<Inequality> {
        let first_read = *comparison.sides[0].reads().first()?;
        comparison.sides[1].reads().first()?;
        let lesser = if kernel.position(first_read) < width { LEFT } else { RIGHT };
        let on_side = |measure: &Measure, side: usize| {
            measure.remapped(&|input| match kernel.position(input) {
                column if side == LEFT => Some(column).filter(|&column| column < width),
                column => column.checked_sub(width),
            })
        };
        let placed = |[one, other]: &[Measure; 2]| {
            Some([on_side(one, lesser)?, on_side(other, 1 - lesser)?])
        };
        let overflow = match &comparison.overflow {
            Some((operands, widest)) => Some((placed(operands)?, *widest)),
            None => None,
        };
        let comparison = Comparison { sides: placed(&comparison.sides)?, overflow, ..*comparison };
        Some(Inequality { comparison, lesser })
    }

    pub(crate) fn measure(&self, side: usize) -> &Measure {
        &self.comparison.sides[usize::from(side != self.lesser)]
    }

    /// How few pairs the two are likely to leave. Those that bound one value from both ends are best.
    fn merit(&self, other: &Inequality) -> (bool, usize) {
        let is_shared = |&side: &usize| self.measure(side).reads() == other.measure(side).reads();
        (self.lesser != other.lesser, [LEFT, RIGHT].into_iter().filter(is_shared).count())
    }
}

/// No more of a condition's inequalities are considered, since each is weighed with every other.
const MAX_CANDIDATES: usize = 32;

impl Join {
    /// The left side has `width` columns.
    pub(crate) fn ranges(&self, width: usize) -> Option<Ranges> {
        self.nearest.is_none().then_some(())?;
        // Each with the number of its condition.
        let mut candidates: Vec<(usize, Inequality)> = Vec::new();
        for (number, kernel) in self.conditions.iter().enumerate() {
            let all = kernel.conjuncts().flat_map(|(_, conjunct)| &conjunct.comparisons.all);
            candidates
                .extend(all.filter_map(|it| Some((number, Inequality::of(it, kernel, width)?))));
        }
        candidates.truncate(MAX_CANDIDATES);
        let count = Some(candidates.len()).filter(|&count| count > 0)?;
        let pairs = (0..count).flat_map(|one| (one + 1..count).map(move |other| vec![one, other]));
        let best =
            pairs.rev().max_by_key(|pair| candidates[pair[0]].1.merit(&candidates[pair[1]].1));
        let chosen: Vec<_> =
            best.unwrap_or(vec![0]).into_iter().map(|at| &candidates[at]).collect();
        let settles = |(number, kernel): (usize, &Kernel)| {
            let each = || kernel.conjuncts().map(|(_, conjunct)| &conjunct.comparisons);
            let searched = chosen.iter().filter(|(own, _)| *own == number).count();
            each().all(|it| it.are_sufficient)
                && each().map(|it| it.all.len()).sum::<usize>() == searched
        };
        let settles = self.conditions.iter().enumerate().map(settles).collect();
        Some(Ranges {
            inequalities: chosen.into_iter().map(|(_, it)| it.clone()).collect(),
            settles,
        })
    }
}
