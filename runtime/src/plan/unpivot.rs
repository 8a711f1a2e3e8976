//! Turns columns into rows.

use std::sync::Arc;

use arrow_array::{ArrayRef, StringViewArray};

use super::Plan;
use crate::data::{Column, SchemaColumn, concat};
use crate::kernel::{Code, Kernel, Label, Outcome};

impl Plan {
    /// Repeats each row for each of `columns`, which have one type and different labels. It adds
    /// the columns `label` and `value`.
    pub(crate) fn unpivot(
        &self,
        columns: &[(usize, &str)],
        [label, value]: [SchemaColumn; 2],
        shown_as: Label,
    ) -> Plan {
        let labels = StringViewArray::from_iter_values(columns.iter().map(|(_, label)| label));
        let (labels, data_type): (ArrayRef, _) = (Arc::new(labels), value.data_type().clone());
        let count = columns.len() as u32;
        let code = Code::repeating(shown_as, move |run| {
            let rows = run.inputs.len as u32;
            let each = |pick: &dyn Fn(u32, u32) -> u32| -> Vec<u32> {
                (0..rows).flat_map(|row| (0..count).map(move |at| pick(row, at))).collect()
            };
            let labels =
                run.wanted[0].then(|| Column::coded(labels.clone(), each(&|_, at| at).into()));
            let values = run.wanted[1].then(|| concat(&run.inputs.arrays(), &data_type));
            let picked = |values| Column::picked(values, each(&|row, at| at * rows + row).into());
            let outputs = vec![labels, values.transpose()?.map(picked)];
            Ok(Outcome::new(Some(each(&|row, _| row)), outputs))
        });
        let kernel = Kernel::new(code, columns.iter().map(|&(column, _)| column).collect());
        self.run_loop(kernel, vec![(label, Vec::new()), (value, (0..columns.len()).collect())])
    }
}
