//! Computes a loop's pure outputs once for each distinct input, where text makes them costly.
//!
//! One column that has a dictionary gets that dictionary's image, which all partitions share. Any other
//! inputs are numbered by each thread, for as long as they turn out to be few.

use std::sync::{Arc, Mutex};

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;

use crate::Result;
use crate::data::{Batch, Column, Rows, Schema, SchemaColumn, concat, has_variable_size};
use crate::job::Memory;
use crate::kernel::{Images, OutputBounds, PreparedKernel};
use crate::keys::Groups;
use crate::plan::{FusedLoop, Plan};
use crate::scheduler::lock;

/// A thread remembers the outputs for at most so many different inputs.
const MAX_INPUTS: usize = 16 * 1024;
/// It does not start on fewer rows than this.
const MIN_ROWS: usize = 256;
/// A dictionary's image is not counted, so the dictionary may have only this fraction of the limit.
const DICTIONARY_SHARE: usize = 32;
/// What a string takes in an output besides its bytes, at most.
const BYTES_PER_STRING: usize = 32;

/// The outputs of one loop that can be remembered.
pub(super) struct Memoized {
    /// The loop's conditions, if it has any. They run first, by themselves.
    pub(super) conditions: Option<PreparedKernel>,
    functions: Vec<Function>,
    /// Which of the loop's outputs are wanted and have no fixed size.
    variable: Vec<usize>,
    most_bytes: usize,
    /// A memo of each function, for each thread that is not using its own just now.
    memos: Mutex<Vec<Vec<Memo>>>,
}

/// One output.
struct Function {
    output: usize,
    kernel: PreparedKernel,
    /// Marks it among the loop's outputs.
    wanted: Vec<bool>,
    result: SchemaColumn,
    /// The positions of the columns that it reads, and what those are.
    reads: Vec<usize>,
    inputs: Schema,
    allocates: bool,
    images: Images<Values, Arc<Values>>,
    most_dictionary_bytes: usize,
}

/// A function's results for some numbered inputs.
#[derive(Clone)]
struct Values {
    /// Strings that repeat are coded.
    column: Column,
    longest: usize,
}

/// What one thread knows of a function.
#[derive(Default)]
enum Memo {
    #[default]
    Empty,
    Filling(Box<Groups>, Values),
    Abandoned,
}

impl Memoized {
    pub(super) fn of(plan: &Plan, fused: &FusedLoop, wanted: &[bool]) -> Result<Option<Memoized>> {
        let (conditions, body) = fused.kernel.split_off_passes();
        if !body.only_computes() {
            return Ok(None);
        }
        let (input, memory) = (plan.input().schema(), Memory::current()?);
        let results = &plan.schema()[input.len()..];
        let is_text = |column: &SchemaColumn| *column.data_type() == DataType::Utf8View;
        // Both zeros of a float would be one input.
        let is_exact = |column: &SchemaColumn| {
            is_text(column)
                || column.data_type().is_primitive() && !column.data_type().is_floating()
        };
        let function = |output: usize| {
            let (own, result) = (&fused.outputs[output], &results[output]);
            let reads: Vec<usize> = own.iter().map(|&at| body.position(at)).collect();
            let inputs: Schema = reads.iter().map(|&at| input[at].clone()).collect();
            let allocates = body.allocates() && is_text(result);
            let suits = !reads.is_empty()
                && (allocates || matches!(&inputs[..], [only] if is_text(only)))
                && inputs.iter().all(is_exact)
                && (is_text(result) || !has_variable_size(result.data_type()));
            suits.then(|| Function {
                output,
                kernel: body.prepare(own.iter().copied()),
                wanted: (0..wanted.len()).map(|at| at == output).collect(),
                result: result.clone(),
                reads,
                inputs,
                allocates,
                images: Images::default(),
                most_dictionary_bytes: memory.limit() / DICTIONARY_SHARE,
            })
        };
        let outputs = (0..wanted.len()).filter(|&at| wanted[at]);
        let functions: Vec<Function> = outputs.clone().filter_map(function).collect();
        Ok((!functions.is_empty()).then(|| Memoized {
            conditions: conditions.map(|conditions| conditions.prepare([])),
            functions,
            variable: outputs.filter(|&at| has_variable_size(results[at].data_type())).collect(),
            most_bytes: memory.batch_bytes(),
            memos: Mutex::default(),
        }))
    }

    /// The outputs that need not be computed for `batch`, by their numbers.
    pub(super) fn outputs(&self, batch: &Batch) -> Vec<(usize, Column)> {
        let mut memos = lock(&self.memos).pop().unwrap_or_default();
        memos.resize_with(self.functions.len(), Memo::default);
        let (mut known, mut row_bytes) = (Vec::new(), 0);
        for (function, memo) in self.functions.iter().zip(&mut memos) {
            let found = function.by_image(batch, self.most_bytes);
            if let Some(values) = found.or_else(|| function.by_memo(batch, memo, self.most_bytes)) {
                row_bytes += BYTES_PER_STRING + values.longest;
                known.push((function.output, values.column));
            }
        }
        lock(&self.memos).push(memos);
        // The loop ends a batch when its text has grown too large, and must end it in the same place.
        let is_known = |output: &usize| known.iter().any(|(own, _)| own == output);
        if !self.variable.iter().all(is_known) || row_bytes * batch.len > self.most_bytes {
            known.retain(|(output, _)| !self.variable.contains(output));
        }
        known
    }
}

impl Function {
    /// Its results for `inputs`, unless they are too large or fail.
    fn call(&self, inputs: &Batch, most_bytes: usize) -> Option<Values> {
        let width = self.reads.iter().max().map_or(0, |last| last + 1);
        let mut batch = Batch { columns: vec![None; width], len: inputs.len };
        (self.reads.iter().zip(&inputs.columns))
            .for_each(|(&at, own)| batch.columns[at] = own.clone());
        let overflow = &mut |_, _| unreachable!("it repeats no rows");
        let bounds = OutputBounds { most_bytes, resumes: false, overflow };
        let mut outcome = self.kernel.run_within(&mut batch, &self.wanted, None, bounds).ok()?;
        let column =
            outcome.outputs[self.output].take().filter(|_| outcome.unvisited.is_empty())?;
        let views = column.array.as_string_view_opt().map_or(&[][..], |text| text.views());
        let longest = views.iter().map(|&view| view as u32 as usize).max().unwrap_or(0);
        Some(Values { column, longest })
    }

    fn by_image(&self, batch: &Batch, most_bytes: usize) -> Option<Values> {
        let &[only] = &self.reads[..] else { return None };
        let column = batch.column(only);
        let of_values = |values: ArrayRef| {
            let len = values.len();
            let values = self.call(&Batch::from_arrays([values], len), most_bytes)?;
            Some(self.coded_if_repeating(values, len))
        };
        let joined = |pieces: Vec<Values>| self.joined(&pieces).map(Arc::new);
        (column.rows.is_some()
            && column.array.get_buffer_memory_size() <= self.most_dictionary_bytes)
            .then_some(())?;
        let image = self.images.of(column, batch.len, &of_values, &joined)?;
        Some(image.at(column.rows.as_ref()?))
    }

    /// Many values often give one result, as addresses give a host. Grouping by it is then quick.
    fn coded_if_repeating(&self, values: Values, len: usize) -> Values {
        if *self.result.data_type() != DataType::Utf8View {
            return values;
        }
        let (mut groups, mut codes) = (self.groups_of_results(), Vec::new());
        groups.assign(&Batch { columns: vec![Some(values.column.clone())], len }, &mut codes);
        match (groups.len() <= len / 2).then(|| groups.into_keys()) {
            Some(Ok(keys)) => {
                Values { column: Column::coded(keys.column(0).dense(), codes.into()), ..values }
            }
            _ => values,
        }
    }

    fn groups_of_results(&self) -> Groups {
        Groups::new(&[self.result.with_nullable(true)], 0)
    }

    fn joined(&self, pieces: &[Values]) -> Option<Values> {
        let longest = pieces.iter().map(|piece| piece.longest).max()?;
        if pieces.len() == 1 || !pieces[0].column.is_coded {
            if let [only] = pieces {
                return Some(only.clone());
            }
            let arrays: Vec<ArrayRef> = pieces.iter().map(|piece| piece.column.dense()).collect();
            return Some(Values {
                column: concat(&arrays, self.result.data_type()).ok()?.into(),
                longest,
            });
        }
        let (mut groups, mut numbers, mut codes) =
            (self.groups_of_results(), Vec::new(), Vec::new());
        for Values { column, .. } in pieces {
            groups.assign(
                &Batch::from_arrays([column.array.clone()], column.array.len()),
                &mut numbers,
            );
            match &column.rows {
                Some(own) => codes.extend(own.iter().map(|&code| numbers[code as usize])),
                None => codes.extend_from_slice(&numbers),
            }
        }
        let dictionary = groups.into_keys().ok()?.column(0).dense();
        Some(Values { column: Column::coded(dictionary, codes.into()), longest })
    }

    fn by_memo(&self, batch: &Batch, memo: &mut Memo, most_bytes: usize) -> Option<Values> {
        if !self.allocates || matches!(memo, Memo::Empty) && batch.len < MIN_ROWS {
            return None;
        }
        let (mut groups, known) = match std::mem::replace(memo, Memo::Abandoned) {
            Memo::Empty => (Box::new(Groups::new(&self.inputs, 0)), None),
            Memo::Filling(groups, known) => (groups, Some(known)),
            Memo::Abandoned => return None,
        };
        let (inputs, mut numbers) = (batch.columns_at(&self.reads), Vec::new());
        let first_rows = groups.assign_first_rows(&inputs, &mut numbers);
        (groups.len() <= MAX_INPUTS.min(groups.rows_seen() / 4 * 3)).then_some(())?;
        let values = match known {
            Some(known) if first_rows.is_empty() => known,
            known => {
                let new = self.call(&inputs.select(&first_rows.into()), most_bytes)?;
                self.joined(&known.into_iter().chain([new]).collect::<Vec<_>>())?
            }
        };
        (groups.len() * values.longest <= most_bytes).then_some(())?;
        let found = values.at(&numbers.into());
        *memo = Memo::Filling(groups, values);
        Some(found)
    }
}

impl Values {
    fn at(&self, numbers: &Rows) -> Values {
        Values { column: self.column.select(numbers), longest: self.longest }
    }
}
