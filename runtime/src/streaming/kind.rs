//! What a [`Stream`](super::Stream) has been through, which decides how it can go on.
//!
//! `pipeline!` infers the kind. It is written out only in the signature of a function.
//!
//! | Kind | Append | Update | Complete |
//! |---|---|---|---|
//! | [`Plain`], [`Watermarked`] | yes | yes | no |
//! | [`Aggregated`] | no | yes | yes |
//! | [`Windowed`] | yes | yes | yes |
//! | [`Whole`] | no | no | yes |

/// Rows that are not aggregated.
pub struct Plain;

/// Rows that are not aggregated, after `with_watermark`.
pub struct Watermarked;

/// Groups that never close.
pub struct Aggregated;

/// Groups that a watermark closes.
pub struct Windowed;

/// What was made of all the groups together, by sorting, limiting, ranking or aggregating again.
pub struct Whole;
