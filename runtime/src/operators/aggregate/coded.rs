//! Groups a cache's strings by their codes, which are integers that lie close together. No string is
//! hashed or compared, and only those of the result are ever read.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{Array, ArrayRef, UInt32Array};
use arrow_schema::DataType;

use super::Aggregation;
use crate::Result;
use crate::data::{Batch, Column, Partition, SchemaColumn};
use crate::plan::Request;

/// A table uses the codes of so small a dictionary by itself, and its strings cost little to merge.
const SMALL_DICTIONARY: usize = 1024;

impl Aggregation {
    /// [`run`](Self::run), given the dictionary that every batch has for a column of the input, if any.
    /// Rows that have waited may have lost theirs, so that must follow from the plan.
    pub(crate) fn run_on_codes(
        mut self,
        dictionary_of: &dyn Fn(usize) -> Option<ArrayRef>,
        input: Vec<Partition>,
        request: &Request,
    ) -> Result<Vec<Partition>> {
        let dictionaries: Vec<Option<ArrayRef>> = self
            .keys
            .iter()
            .map(|&key| dictionary_of(key).filter(|_| self.sets.is_none()))
            .collect();
        let mut counted = self.distinct_counts().iter();
        if dictionaries.iter().flatten().all(|values| values.len() <= SMALL_DICTIONARY)
            && counted.all(|&(_, column)| dictionary_of(column).is_none())
        {
            return self.run(input, request);
        }
        // The codes follow the input's columns, which the loop may still read.
        let (width, mut coded) = (self.input.len(), Vec::new());
        let mut code = |column: &mut usize, keeps_nulls: bool| {
            coded.push((*column, keeps_nulls));
            *column = width + coded.len() - 1;
        };
        let mut schema = self.schema.to_vec();
        for key in (0..dictionaries.len()).filter(|&key| dictionaries[key].is_some()) {
            code(&mut self.aggregate.keys[key], false);
            schema[key] = codes_column(false);
            self.aggregate.key_columns[key] = codes_column(false);
        }
        let counted = self.aggregate.aggregates.iter_mut().flat_map(|all| &mut all.distinct);
        counted.filter(|(_, at)| dictionary_of(*at).is_some()).for_each(|(_, at)| code(at, true));
        let added = coded.iter().map(|&(_, keeps_nulls)| codes_column(keeps_nulls));
        self.input = self.input.iter().cloned().chain(added).collect();
        self.schema = schema.into_iter().collect();
        self.coded_keys =
            dictionaries.iter().flatten().fold(1, |all, own| own.len().saturating_mul(all));

        let with_codes = move |mut batch: Batch| {
            batch.columns.resize(width, None);
            for &(column, keeps_nulls) in &coded {
                batch.columns.push(Some(codes_of(batch.column(column), keeps_nulls)));
            }
            Ok(batch)
        };
        let with_strings = move |mut batch: Batch| {
            for (key, dictionary) in batch.columns.iter_mut().zip(&dictionaries) {
                if let (Some(key), Some(dictionary)) = (key, dictionary) {
                    let codes = key.dense().as_primitive::<UInt32Type>().values().clone();
                    *key = Column::coded(dictionary.clone(), codes);
                }
            }
            Ok(batch)
        };
        let input = input.into_iter().map(|rows| rows.map_batches(with_codes.clone())).collect();
        let results = self.run(input, request)?.into_iter();
        Ok(results.map(|rows| rows.map_batches(with_strings.clone())).collect())
    }
}

fn codes_column(is_nullable: bool) -> SchemaColumn {
    SchemaColumn::new("code", DataType::UInt32, is_nullable)
}

/// Unless it `keeps_nulls`, a null has a code like any other value.
fn codes_of(strings: &Column, keeps_nulls: bool) -> Column {
    let codes = strings.rows.clone().filter(|_| strings.is_coded).expect("narrow steps keep codes");
    let nulls = strings.array.nulls().filter(|nulls| keeps_nulls && nulls.null_count() > 0);
    let nulls =
        nulls.map(|nulls| codes.iter().map(|&code| nulls.is_valid(code as usize)).collect());
    (Arc::new(UInt32Array::new(codes, nulls)) as ArrayRef).into()
}
