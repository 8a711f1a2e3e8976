//! Which kinds of stream can be written in which mode, in the words that rustc then uses.

use super::kind::{Aggregated, Plain, Watermarked, Whole, Windowed};

/// The kind of a writer whose mode has been chosen, and checked.
pub struct Chosen;

macro_rules! allow {
    ($rule:ident for $($kind:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl $rule for $kind {}
    )*};
}

#[diagnostic::on_unimplemented(
    message = "this aggregate cannot be appended, because its rows are never final",
    label = "append mode needs groups that a watermark closes",
    note = "use `complete()` or `update()`, or put `with_watermark(_.at, delay)` before \
            `group_by(window = tumbling(_.at, size))` and do not sort or limit the result"
)]
pub trait Appendable {}
allow!(Appendable for Plain, Watermarked, Windowed);

#[diagnostic::on_unimplemented(
    message = "a result that is sorted, limited or aggregated again cannot be written as updates",
    label = "any batch can change every row of it",
    note = "use `complete()`"
)]
pub trait Updatable {}
allow!(Updatable for Plain, Watermarked, Aggregated, Windowed);

#[diagnostic::on_unimplemented(
    message = "complete mode needs an aggregate",
    label = "this would keep every row of the stream",
    note = "use `append()`, or aggregate first"
)]
pub trait Completable {}
allow!(Completable for Aggregated, Windowed, Whole);

#[diagnostic::on_unimplemented(
    message = "this aggregate cannot be appended, because its rows are never final",
    label = "with no mode chosen, a stream is appended",
    note = "put `.complete()` or `.update()` after `.write()`"
)]
pub trait Writable {}
allow!(Writable for Plain, Watermarked, Windowed, Chosen);

/// No kind of stream has this.
#[diagnostic::on_unimplemented(
    message = "a stream has no end, so it cannot be collected, counted or shown",
    label = "this is an action of a `Dataset`",
    note = "start a query, with `.write().console(20)`, `.memory()` or `.for_each_batch(..)`"
)]
pub trait Ending {}
