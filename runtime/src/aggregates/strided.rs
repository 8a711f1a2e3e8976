//! One field of each element of a slice. Code that takes this is compiled once for the field's type,
//! whatever the elements are.

use std::marker::PhantomData;
use std::mem::offset_of;

pub struct Strided<'a, T> {
    first: *mut T,
    /// The size of an element.
    stride: usize,
    len: usize,
    borrow: PhantomData<&'a mut T>,
}

impl<'a, T> Strided<'a, T> {
    pub(super) fn of(whole: &'a mut [T]) -> Strided<'a, T> {
        Strided {
            first: whole.as_mut_ptr(),
            stride: size_of::<T>(),
            len: whole.len(),
            borrow: PhantomData,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn get(&mut self, at: usize) -> &mut T {
        assert!(at < self.len);
        // SAFETY: the slice that is borrowed has a `T` there, which no other `Strided` reaches.
        unsafe { &mut *self.first.byte_add(at * self.stride) }
    }
}

impl<'a, L, R> Strided<'a, (L, R)> {
    #[inline(always)]
    pub(super) fn unzip(self) -> (Strided<'a, L>, Strided<'a, R>) {
        let Strided { first, stride, len, .. } = self;
        let [left, right] = [offset_of!((L, R), 0), offset_of!((L, R), 1)];
        (
            Strided {
                first: first.wrapping_byte_add(left).cast(),
                stride,
                len,
                borrow: PhantomData,
            },
            Strided {
                first: first.wrapping_byte_add(right).cast(),
                stride,
                len,
                borrow: PhantomData,
            },
        )
    }
}
