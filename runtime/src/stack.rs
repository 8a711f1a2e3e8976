//! Lets plans be of any depth. Whatever walks a plan, pulls through it or drops it recurses once for
//! each step, so it moves to a new stack when the thread's own runs low.

/// What is left for one step, users' closures included.
const RED_ZONE: usize = 512 << 10;
const SEGMENT: usize = 8 << 20;

#[inline]
pub(crate) fn with_room<R>(step: impl FnOnce() -> R) -> R {
    let (mut step, mut result) = (Some(step), None);
    run_with_room(&mut || result = step.take().map(|step| step()));
    result.expect("the step has run")
}

/// Users compile their callers for each type of row, so this part is not generic.
fn run_with_room(step: &mut dyn FnMut()) {
    stacker::maybe_grow(RED_ZONE, SEGMENT, step)
}

/// A value that may own a chain of any length, and is dropped [`with_room`].
#[derive(Clone, Default)]
pub(crate) struct Link<T>(pub(crate) Option<T>);

impl<T> Drop for Link<T> {
    fn drop(&mut self) {
        if let Some(value) = self.0.take() {
            with_room(|| drop(value));
        }
    }
}
