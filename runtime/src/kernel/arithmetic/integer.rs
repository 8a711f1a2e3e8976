//! Overflow tests that the compiler can vectorize, which those that read the CPU's flag are not.

pub(super) trait Lanewise: Copy {
    /// Each gives the wrapped result, and whether it overflowed.
    fn add(self, other: Self) -> (Self, bool);
    fn subtract(self, other: Self) -> (Self, bool);
    fn multiply(self, other: Self) -> (Self, bool);
    /// The same, where `factor` is a constant, so that the divisions are made once.
    fn scale(self, factor: Self) -> (Self, bool);
}

macro_rules! lanewise {
    ($($integer:ty $(=> $wide:ty)?),*) => {$(
        #[allow(unused_comparisons, reason = "signed and unsigned types share this")]
        impl Lanewise for $integer {
            #[inline(always)]
            fn add(self, other: Self) -> (Self, bool) {
                let sum = self.wrapping_add(other);
                (sum, if Self::MIN < 0 { (self ^ sum) & (other ^ sum) < 0 } else { sum < self })
            }

            #[inline(always)]
            fn subtract(self, other: Self) -> (Self, bool) {
                let rest = self.wrapping_sub(other);
                (rest, if Self::MIN < 0 { (self ^ other) & (self ^ rest) < 0 } else { self < other })
            }

            #[inline(always)]
            #[allow(unreachable_code, reason = "the widest types have no wider one")]
            fn multiply(self, other: Self) -> (Self, bool) {
                $(
                    let exact = <$wide>::from(self) * <$wide>::from(other);
                    let excess = exact.wrapping_sub(Self::MIN.into()) >> Self::BITS;
                    return (self.wrapping_mul(other), excess != 0);
                )?
                self.overflowing_mul(other)
            }

            #[inline(always)]
            fn scale(self, factor: Self) -> (Self, bool) {
                let overflows = match (Self::MIN.checked_div(factor), factor) {
                    (_, 0) => false,
                    (None, _) => self == Self::MIN,
                    (Some(least), 1..) => self < least || self > Self::MAX / factor,
                    #[allow(unreachable_patterns, reason = "only signed types have it")]
                    (Some(greatest), _) => self > greatest || self < Self::MAX / factor,
                };
                (self.wrapping_mul(factor), overflows)
            }
        }
    )*};
}

lanewise!(
    i8 => i16, i16 => i32, i32 => i64, i64, i128, isize,
    u8 => u16, u16 => u32, u32 => u64, u64, u128, usize
);

#[cfg(test)]
mod tests {
    use super::Lanewise;

    #[test]
    fn every_pair_of_bytes_overflows_as_the_cpu_says() {
        macro_rules! check {
            ($($integer:ty)*) => {$(
                for (a, b) in (<$integer>::MIN..=<$integer>::MAX)
                    .flat_map(|a| (<$integer>::MIN..=<$integer>::MAX).map(move |b| (a, b)))
                {
                    assert_eq!(Lanewise::add(a, b), a.overflowing_add(b), "{a} + {b}");
                    assert_eq!(a.subtract(b), a.overflowing_sub(b), "{a} - {b}");
                    assert_eq!(a.multiply(b), a.overflowing_mul(b), "{a} * {b}");
                    assert_eq!(a.scale(b), a.overflowing_mul(b), "{a} * {b}");
                }
            )*};
        }
        check!(i8 u8);
    }
}
