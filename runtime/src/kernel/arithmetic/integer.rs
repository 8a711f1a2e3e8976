//! Tests for overflow that the compiler can vectorize, which those that read the CPU's flag are not.
//!
//! To be cheap they may raise a false alarm, but they miss nothing.

/// What the results of a loop so far give reason to suspect. Each field is the `|` of a word from each
/// operation, and is as wide as the operands, so that no vector has to be repacked.
#[derive(Default)]
pub(super) struct Suspicion {
    /// The top bit of either is an alarm.
    narrow: u32,
    wide: u64,
    /// No factor on each side of a 64-bit product has more bits than its word.
    factors: [u64; 2],
}

impl Suspicion {
    #[inline(always)]
    pub(super) fn raise_if(&mut self, failed: bool) {
        self.narrow |= u32::from(failed) << 31;
    }

    #[inline(always)]
    pub(super) fn is_raised(&self) -> bool {
        let bits = self.factors.map(|word| u64::BITS - word.leading_zeros());
        self.narrow >> 31 != 0 || self.wide >> 63 != 0 || bits[0] + bits[1] > u64::BITS
    }
}

/// Each gives the wrapped result.
pub(super) trait Lanewise: Copy {
    fn add(self, other: Self, suspicion: &mut Suspicion) -> Self;
    fn subtract(self, other: Self, suspicion: &mut Suspicion) -> Self;
    fn multiply(self, other: Self, suspicion: &mut Suspicion) -> Self;
    /// The same, where `factor` is a constant, so that dividing by it costs nothing.
    fn scale(self, factor: Self, suspicion: &mut Suspicion) -> Self;
}

macro_rules! lanewise {
    ($($integer:ty)*) => {$(const _: () = {
        const IS_SIGNED: bool = <$integer>::MIN != 0;
        const BITS: u32 = <$integer>::BITS;

        /// Raises the alarm if the top bit of `word` is set.
        #[inline(always)]
        fn note(word: $integer, suspicion: &mut Suspicion) {
            match BITS {
                ..=32 => suspicion.narrow |= (word as u32) << 32_u32.saturating_sub(BITS),
                _ => suspicion.wide |= (word >> BITS.saturating_sub(64)) as u64,
            }
        }

        impl Lanewise for $integer {
            #[inline(always)]
            fn add(self, other: Self, suspicion: &mut Suspicion) -> Self {
                let sum = self.wrapping_add(other);
                note(if IS_SIGNED { (self ^ sum) & (other ^ sum) } else { (self | other) & !sum | self & other }, suspicion);
                sum
            }

            #[inline(always)]
            fn subtract(self, other: Self, suspicion: &mut Suspicion) -> Self {
                let rest = self.wrapping_sub(other);
                note(if IS_SIGNED { (self ^ other) & (self ^ rest) } else { (other | rest) & !self | other & rest }, suspicion);
                rest
            }

            #[inline(always)]
            fn multiply(self, other: Self, suspicion: &mut Suspicion) -> Self {
                match BITS {
                    // A float has the product to within far less than this margin.
                    ..=32 => {
                        let most = Self::MAX as f32 * 0.9999;
                        suspicion.narrow |= (most - (self as f32 * other as f32).abs()).to_bits();
                    }
                    // The top bit of `n ^ n << 1` is the highest that differs from the sign, plus one.
                    64 => {
                        let word = |n: Self| if IS_SIGNED { (n ^ n << 1) as u64 } else { n as u64 };
                        suspicion.factors[0] |= word(self);
                        suspicion.factors[1] |= word(other);
                    }
                    _ => suspicion.raise_if(self.checked_mul(other).is_none()),
                }
                self.wrapping_mul(other)
            }

            #[inline(always)]
            fn scale(self, factor: Self, suspicion: &mut Suspicion) -> Self {
                match (Self::MIN.checked_div(factor), factor) {
                    (_, 0) => 0,
                    (_, 1) => self,
                    (None, _) => Self::subtract(0, self, suspicion),
                    (Some(one_end), _) => {
                        let ends = (one_end, Self::MAX / factor);
                        let (least, most) = (ends.0.min(ends.1), ends.0.max(ends.1));
                        note(self.wrapping_sub(least) | most.wrapping_sub(self), suspicion);
                        self.wrapping_mul(factor)
                    }
                }
            }
        }
    };)*};
}

lanewise!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

#[cfg(test)]
mod tests {
    use super::{Lanewise, Suspicion};

    #[test]
    fn no_overflow_is_missed_and_an_alarm_is_never_far_from_one() {
        macro_rules! check {
            ($($integer:ty)*) => {$({
                let powers = (0..<$integer>::BITS).map(|bits| (1 as $integer) << bits);
                let edges = powers.chain([<$integer>::MAX.isqrt(), <$integer>::MAX / 3]);
                let near = edges.flat_map(|edge| [edge.wrapping_sub(1), edge, edge.wrapping_add(1)]);
                let values: Vec<$integer> = near.flat_map(|value| [value, value.wrapping_neg()]).collect();
                type Way = fn($integer, $integer, &mut Suspicion) -> $integer;
                type Model = fn($integer, $integer) -> ($integer, bool);
                let ways: [(Way, Model); 4] = [
                    (Lanewise::add, <$integer>::overflowing_add),
                    (Lanewise::subtract, <$integer>::overflowing_sub),
                    (Lanewise::multiply, <$integer>::overflowing_mul),
                    (Lanewise::scale, <$integer>::overflowing_mul),
                ];
                for (number, (way, model)) in ways.into_iter().enumerate() {
                    for (a, b) in values.iter().flat_map(|&a| values.iter().map(move |&b| (a, b))) {
                        let (mut suspicion, (wrapped, overflows)) = (Suspicion::default(), model(a, b));
                        assert_eq!(way(a, b, &mut suspicion), wrapped);
                        let is_near = number == 2 && wrapped.checked_mul(16).is_none();
                        assert!(suspicion.is_raised() == overflows || is_near && !overflows, "{number}: {a}, {b}");
                    }
                }
            })*};
        }
        check!(i8 i16 i32 i64 i128 u8 u16 u32 u64 u128);
    }
}
