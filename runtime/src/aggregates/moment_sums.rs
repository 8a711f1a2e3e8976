//! The sums from which one batch's variances and covariance follow, in a loop that is vectorized.
//!
//! Each lane measures its values from its own first one. It has only a hundred or so, and their spread
//! includes that first, so subtracting the sums loses next to nothing.

use super::LANES;

/// Every field has a value for each lane. A vector that crossed cache lines would be slow to store.
#[repr(align(64))]
pub struct MomentSums {
    counts: [f64; LANES],
    variables: [Variable; 2],
    products: [f64; LANES],
}

#[derive(Clone, Copy)]
struct Variable {
    origins: [f64; LANES],
    sums: [f64; LANES],
    squares: [f64; LANES],
}

/// One variable's origin, its mean measured from there, and its sum of squared deviations.
pub(super) type Spread = (f64, f64, f64);

/// The count, both spreads, and the sum of the products of the deviations.
pub(super) type Moments = (f64, Spread, Spread, f64);

impl MomentSums {
    #[inline(always)]
    pub(super) fn new() -> MomentSums {
        let zeros = [0.0; LANES];
        let variable = Variable { origins: zeros, sums: zeros, squares: zeros };
        MomentSums { counts: zeros, variables: [variable; 2], products: zeros }
    }

    /// Takes in a value of each of one or two variables.
    #[inline(always)]
    pub(super) fn add<const VARIABLES: usize>(&mut self, lane: usize, values: [f64; VARIABLES]) {
        let (is_first, mut product) = (self.counts[lane] == 0.0, 1.0);
        self.counts[lane] += 1.0;
        for (own, value) in self.variables.iter_mut().zip(values) {
            own.origins[lane] = if is_first { value } else { own.origins[lane] };
            let distance = value - own.origins[lane];
            own.sums[lane] += distance;
            own.squares[lane] += distance * distance;
            product *= distance;
        }
        if VARIABLES == 2 {
            self.products[lane] += product;
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.counts.iter().all(|&count| count == 0.0)
    }

    /// Those of each lane that has had a value.
    pub(super) fn moments(&self) -> impl Iterator<Item = Moments> {
        (0..LANES).filter(|&lane| self.counts[lane] > 0.0).map(|lane| {
            let [xs, ys] = self.variables.each_ref().map(|own| {
                let mean = own.sums[lane] / self.counts[lane];
                let squares = own.squares[lane] - mean * own.sums[lane];
                (own.origins[lane], mean, if squares < 0.0 { 0.0 } else { squares })
            });
            (self.counts[lane], xs, ys, self.products[lane] - xs.1 * self.variables[1].sums[lane])
        })
    }
}
