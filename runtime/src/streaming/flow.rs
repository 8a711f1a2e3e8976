//! What each stage of `pipeline!` makes of a stream, and the rules that a stream can break.
//!
//! Beside each plan, generated code carries its flow: [`Finite`] for a dataset, and otherwise the
//! stream's [kind](super::kind). Around each stage that needs more than one row, a rule gives the
//! next flow, and puts in the step that remembers earlier micro-batches. The rules follow the
//! habits of `shape::checks`.

use std::time::Duration;

use super::kind::{Aggregated, Plain, Watermarked, Whole, Windowed};
use super::window::Alignment;
use super::{Stream, TimeWindow};
use crate::data::Layout;
use crate::kernel::Slot;
use crate::pipeline::{Finite, PlanBuilder, Start};
use crate::plan::{Clock, Lengths, Node, StreamStep};
use crate::{Dataset, StorageLevel, Timestamp, Zone};

pub trait Flow: Sized {
    type Of<T>;

    fn finish<T>(_: Slot<Self>, plan: PlanBuilder, _: Slot<T>) -> Self::Of<T>;
}

impl Flow for Finite {
    type Of<T> = Dataset<T>;

    fn finish<T>(_: Slot<Self>, plan: PlanBuilder, _: Slot<T>) -> Dataset<T> {
        Dataset::from_plan(plan.finish())
    }
}

#[diagnostic::do_not_recommend]
impl<T, Kind> Start<T> for Stream<T, Kind> {
    type Flow = Kind;

    fn start(&self) -> (PlanBuilder, Slot<T>, Slot<Kind>) {
        (PlanBuilder(self.plan.clone()), Slot::new(), Slot::new())
    }
}

/// Declares a rule for the step that was just planned. Each line is a flow, the one that follows it,
/// and whether the step has to remember.
macro_rules! rule {
    ($(#[$words:meta])* $rule:ident { $($before:ty => $after:ty, $remembers:literal;)* }) => {
        $(#[$words])*
        pub trait $rule: Sized {
            type Next;
            const REMEMBERS: bool;

            fn check((plan, _): (PlanBuilder, Slot<Self>)) -> (PlanBuilder, Slot<Self::Next>) {
                (if Self::REMEMBERS { PlanBuilder(plan.0.then(Node::Stream(StreamStep::Stateful))) } else { plan }, Slot::new())
            }
        }

        $(#[diagnostic::do_not_recommend]
        impl $rule for $before {
            type Next = $after;
            const REMEMBERS: bool = $remembers;
        })*
    };
}

rule!(Aggregates {
    Finite => Finite, false;
    Plain => Aggregated, true;
    Watermarked => Aggregated, true;
    Aggregated => Whole, false;
    Windowed => Whole, false;
    Whole => Whole, false;
});

rule!(AggregatesByTime {
    Finite => Finite, false;
    Plain => Aggregated, true;
    Watermarked => Windowed, true;
    Aggregated => Whole, false;
    Windowed => Whole, false;
    Whole => Whole, false;
});

rule!(Deduplicates {
    Finite => Finite, false;
    Plain => Plain, true;
    Watermarked => Watermarked, true;
    Aggregated => Whole, false;
    Windowed => Whole, false;
    Whole => Whole, false;
});

pub use Deduplicates as Limits;

rule!(
    #[diagnostic::on_unimplemented(
        message = "a stream cannot be sorted until it is aggregated",
        label = "a row that comes first may still arrive",
        note = "sort after `group_by(..).agg(..)`, or sort each batch inside `for_each_batch`"
    )]
    Sorts {
        Finite => Finite, false;
        Aggregated => Whole, false;
        Windowed => Whole, false;
        Whole => Whole, false;
    }
);

rule!(
    #[diagnostic::on_unimplemented(
        message = "window functions cannot run on a stream until it is aggregated",
        label = "this needs all the rows of a partition",
        note = "for windows of time, write `group_by(window = tumbling(_.at, size)).agg(..)`"
    )]
    Ranks {
        Finite => Finite, false;
        Aggregated => Whole, false;
        Windowed => Whole, false;
        Whole => Whole, false;
    }
);

rule!(
    #[diagnostic::on_unimplemented(
        message = "a stream cannot be grouped by `session`",
        label = "a row that joins two sessions may still arrive",
        note = "`tumbling` and `sliding` work on a stream"
    )]
    Sessions {
        Finite => Finite, false;
    }
);

rule!(
    #[diagnostic::on_unimplemented(
        message = "this join needs all the rows of a side that is a stream",
        label = "a match may still arrive on that side",
        note = "a stream can be the left side of `left_join`, `asof_join`, `semi_join` and \
                `anti_join`, the right side of `right_join`, and either side of `join`"
    )]
    Exhaustible {
        Finite => Finite, false;
    }
);

rule!(
    #[diagnostic::on_unimplemented(
        message = "`distinct_by` cannot run on a stream until it is aggregated",
        label = "this needs all the rows of a key",
        note = "`distinct()` works on a stream, and so does `group_by(..).agg(a = first(_.a))`"
    )]
    KeepsFirst {
        Finite => Finite, false;
        Aggregated => Whole, false;
        Windowed => Whole, false;
        Whole => Whole, false;
    }
);

rule!(
    #[diagnostic::on_unimplemented(
        message = "a stream's first rows cannot be skipped until it is aggregated",
        label = "this needs all the rows",
        note = "`filter` by a column, such as the time"
    )]
    Skips {
        Finite => Finite, false;
        Aggregated => Whole, false;
        Windowed => Whole, false;
        Whole => Whole, false;
    }
);

rule!(
    #[diagnostic::on_unimplemented(
        message = "a stream cannot be a side of `union`, `except` or `intersect`",
        label = "both sides must be a `Dataset`",
        note = "`semi_join` and `anti_join` keep a stream's rows by whether a dataset has them"
    )]
    Combines {
        Finite => Finite, false;
    }
);

#[diagnostic::on_unimplemented(
    message = "a stream has one watermark, which comes before any aggregate",
    label = "this stream has a watermark already, or is aggregated"
)]
pub trait Watermarks: Sized {
    type Next;

    fn check(given: (PlanBuilder, Slot<Self>, &str, Duration)) -> (PlanBuilder, Slot<Self::Next>) {
        (given.0, Slot::new())
    }
}

#[diagnostic::do_not_recommend]
impl Watermarks for Finite {
    type Next = Finite;
}

#[diagnostic::do_not_recommend]
impl Watermarks for Plain {
    type Next = Watermarked;

    fn check(
        given: (PlanBuilder, Slot<Plain>, &str, Duration),
    ) -> (PlanBuilder, Slot<Watermarked>) {
        let (plan, _, column, delay) = given;
        let column = plan.position(column);
        (PlanBuilder(plan.0.then(Node::Stream(StreamStep::Watermark(column, delay)))), Slot::new())
    }
}

/// The flows of a join's two sides. A dataset that is joined with a stream is read once.
#[diagnostic::on_unimplemented(
    message = "two streams cannot be joined",
    label = "one side of this join must be a `Dataset`"
)]
pub trait Joins: Sized {
    type Next;
    const CACHED: [bool; 2];

    fn check(
        given: (PlanBuilder, PlanBuilder, Slot<Self>),
    ) -> (PlanBuilder, Slot<Self::Next>, PlanBuilder) {
        let side = |plan: PlanBuilder, is_cached| match is_cached {
            true => PlanBuilder(plan.0.cached(StorageLevel::MemoryAndDisk)),
            false => plan,
        };
        (side(given.0, Self::CACHED[0]), Slot::new(), side(given.1, Self::CACHED[1]))
    }
}

#[diagnostic::do_not_recommend]
impl Joins for (Finite, Finite) {
    type Next = Finite;
    const CACHED: [bool; 2] = [false, false];
}

macro_rules! streams {
    ($($kind:ty),*) => {$(
        impl Flow for $kind {
            type Of<T> = Stream<T, $kind>;

            fn finish<T>(_: Slot<Self>, plan: PlanBuilder, _: Slot<T>) -> Stream<T, $kind> {
                Stream::from_plan(plan.finish())
            }
        }

        #[diagnostic::do_not_recommend]
        impl Joins for ($kind, Finite) {
            type Next = $kind;
            const CACHED: [bool; 2] = [false, true];
        }

        #[diagnostic::do_not_recommend]
        impl Joins for (Finite, $kind) {
            type Next = $kind;
            const CACHED: [bool; 2] = [true, false];
        }
    )*};
}

streams!(Plain, Watermarked, Aggregated, Windowed, Whole);

#[diagnostic::on_unimplemented(
    message = "an event's time is a `Timestamp`, but this is `{Self}`",
    label = "not a `Timestamp`",
    note = "make a column that is one first, as in `with_column(at = _.date.midnight())`"
)]
pub trait EventTime: Sized {
    type Window;

    fn check(_: Slot<Self>) -> Slot<Self::Window> {
        Slot::new()
    }
}

macro_rules! event_times {
    ($($time:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl EventTime for $time {
            type Window = TimeWindow;
        }

        #[diagnostic::do_not_recommend]
        impl EventTime for Option<$time> {
            type Window = TimeWindow;
        }
    )*};
}

event_times!(Timestamp, chrono::DateTime<chrono::Utc>, chrono::NaiveDateTime);

#[diagnostic::on_unimplemented(
    message = "a length of time is a `std::time::Duration`, but this is `{Self}`",
    label = "write it as in `Duration::from_secs(600)`"
)]
pub trait TimeSpan {
    fn length(self) -> Duration;
}

#[diagnostic::do_not_recommend]
impl TimeSpan for Duration {
    fn length(self) -> Duration {
        self
    }
}

impl PlanBuilder {
    /// Adds the column `window`. The lengths are the size, and the slide and offset if there are any.
    pub fn time_windows(
        self,
        time: &str,
        window: &str,
        mut lengths: [Option<Duration>; 3],
        alignment: Option<Alignment>,
    ) -> PlanBuilder {
        let mut clock = Clock::Of(Zone::UTC);
        match alignment {
            Some(Alignment::Offset(offset)) => lengths[2] = Some(offset),
            Some(Alignment::Zone(zone)) => clock = Clock::Of(zone),
            Some(Alignment::Zones(column)) => clock = Clock::OfColumn(self.position(column)),
            None => {}
        }
        let node = Node::TimeWindows(self.position(time), Lengths::new(lengths, clock));
        PlanBuilder(self.0.widened(node, [Layout::of::<TimeWindow>().column(window)]))
    }
}
