//! The ten group-by and five join questions of the H2O db-benchmark.

mod group_by;
mod join;

use super::{Query, query};

pub const QUERIES: &[Query] = &[
    query!(H2oGroupBy, group_by::g1, rows, []),
    query!(H2oGroupBy, group_by::g2, batches, []),
    query!(H2oGroupBy, group_by::g3, batches, []),
    query!(H2oGroupBy, group_by::g4, rows, []),
    query!(H2oGroupBy, group_by::g5, batches, []),
    query!(H2oGroupBy, group_by::g6, batches, []),
    query!(H2oGroupBy, group_by::g7, batches, []),
    query!(H2oGroupBy, group_by::g8, batches, []),
    query!(H2oGroupBy, group_by::g9, batches, []),
    query!(H2oGroupBy, group_by::g10, batches, []),
    query!(H2oJoin, join::j1, batches, []),
    query!(H2oJoin, join::j2, batches, []),
    query!(H2oJoin, join::j3, batches, []),
    query!(H2oJoin, join::j4, batches, []),
    query!(H2oJoin, join::j5, batches, []),
];
