//! `format!` with nothing but `{}` in its template. The standard one starts with too little room, and
//! goes through a formatter for each piece.

use std::fmt::{Display, Write};

/// Most results fit in this, so that they take one allocation.
const FIRST_BYTES: usize = 64;

pub struct Formatted(String);

impl Formatted {
    #[inline(always)]
    pub fn start() -> Formatted {
        Formatted(String::with_capacity(FIRST_BYTES))
    }

    #[inline(always)]
    pub fn text(mut self, text: &str) -> Formatted {
        self.0.push_str(text);
        self
    }

    #[inline(always)]
    pub fn value<T: Display + ?Sized>(mut self, value: &T) -> Formatted {
        let (own, address) = (typeid::of::<T>(), std::ptr::from_ref(value));
        macro_rules! if_it_is {
            ($($type:ty),* => |$known:ident| $text:expr) => {$(
                if own == typeid::of::<$type>() {
                    // SAFETY: `T` is this type, but for a lifetime that outlasts the call.
                    let $known = unsafe { &*address.cast::<$type>() };
                    return self.text($text);
                }
            )*};
        }
        if_it_is!(&str, String => |text| text);
        if_it_is!(i16, i32, i64, u32, u64, usize => |number| itoa::Buffer::new().format(*number));
        write!(self.0, "{value}").expect("a formatting trait implementation returned an error");
        self
    }

    #[inline(always)]
    pub fn finish(self) -> String {
        self.0
    }
}
