#![allow(dead_code, unused_imports)]
extern crate self as fuseline;
mod data;
mod dataset;
mod encoder;
mod error;
mod operators;
mod plan;
mod scheduler;
mod simd;
mod time;

pub use dataset::Dataset;
pub use encoder::{Encoder, View};
pub use error::{Error, ErrorKind, Result};
pub use time::{Date, Timestamp};
