//! What generated code refers to. None of it is public API: it changes with the macros.

pub use crate::{Date, Like, Result};
pub use std::cmp::Ordering;
pub use std::convert::identity;
pub use std::marker::PhantomData;
pub use std::option::Option::{self, None, Some};
pub use std::result::Result::{Err, Ok};

pub use arrow_array::ArrayRef;
pub use arrow_buffer::NullBuffer;
pub use arrow_schema::DataType;
pub use serde;

pub use crate::aggregates::{
    All, Any, ApproxCountDistinct, ApproxQuantile, CountIf, Covar, MaxBy, MinBy, Mode, StddevPop,
    StringAgg, VarPop,
};
pub use crate::aggregates::{
    Avg, CollectList, CollectSet, Corr, Count, CountDistinct, First, Last, Max, Min, Quantile,
    Stddev, Sum, Variance, both,
};
pub use crate::aggregates::{Frame, WindowFunction};
pub use crate::dataset::Collectable;
pub use crate::decimal::literal as decimal_literal;
pub use crate::encoder::{
    AsItself, AsJson, Builder, Cells, Codec, DefaultReader, Encodable, Encoder, FieldSpec, Intake,
    NotNull, Row, RowCount, Serializable, TagBuilder, TagReader, Transparent, TupleBuilder, Value,
    ValueKind, Variant, Variants, append, break_tie, duplicate, enum_intake, enum_round_trips,
    enum_type, fields_intake, fields_round_trip, fields_source_type, fields_type, read_owned,
    variant_field,
};
pub use crate::kernel::arithmetic::Checks;
pub use crate::kernel::checks::{
    AcceptedBy, Compares, Condition, Defined, DividedBy, Equals, Lookup, Minus, Modulo, NeverNull,
    NumberOfRows, Numbers, Offsets, Plus, Present, Resolve, Shared, Storable, Times, Undefined,
    loops,
};
pub use crate::kernel::fold_checks::{Booleans, Distances, Instants, RangeKey, Texts};
pub use crate::kernel::{AsPresent, AsWritten, Assignment, Updates, assigned};
pub use crate::kernel::{Captured, KnownConstant, LoopCondition, OtherConstant, Term};
pub use crate::kernel::{
    Explode, ExplodeAny, Filled, Fills, Formatted, HasElements, Loop, MayBeNull, Slot, get,
    look_ahead, or_null, reads_as, same_key, slot_of, view, when, wrap,
};
pub use crate::kernel::{arithmetic, traps};
pub use crate::keys::Direction;
pub use crate::pipeline::{Edit, Start, Subtotals};
pub use crate::plan::{JoinKind, SetOperation};
pub use crate::shape::{
    After, Ambiguous, Assemble, Beside, Changed, Column, Derived, End, Exists, Find, Fork, Found,
    Free, HasColumn, HasColumns, IntoTarget, Joined, Known, Link, Literal, MaybeAbsent, Missing,
    Named, NotDerived, NotLiteral, Only, Optional, OrNull, OtherSides, Outcome, Over, Removed,
    Retyped, RetypedSides, Same, SameKey, SameNames, SameTypes, SameValues, Shape, ShapelessSides,
    Sides, SingleColumn, SingleName, Supplies, Unambiguous, United, Unites, Unmatched, WholeRow,
    WithSomeColumns, WithoutShape, never_called, spelling,
};
pub use crate::streaming::flow::{
    Aggregates, AggregatesByTime, Combines, Deduplicates, EventTime, Exhaustible, Flow, Joins,
    KeepsFirst, Limits, Ranks, Sessions, Skips, Sorts, TimeSpan, Watermarks,
};
pub use crate::streaming::window::{Alignment, OffsetOrZone, WindowZone, ZoneColumn};
pub use crate::time::{fixed_zone, named_zone};

/// For the `fuseline` command.
#[cfg(feature = "cli")]
pub use crate::encoder::described;
