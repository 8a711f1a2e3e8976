//! Looking at a dataset: its first rows, its schema and its plan.

use std::io::Write;

use super::Dataset;
use crate::data::{Partition, collect_batches};
use crate::display::{schema_tree, table};
use crate::exec;
use crate::plan::Request;
use crate::{Result, remote};

/// Where [`Dataset::show`] cuts a cell, as in Spark.
const SHOWN_CHARS: usize = 20;

impl<T> Dataset<T> {
    /// Prints the first `rows` rows as a table, with each cell cut to 20 characters.
    pub fn show(&self, rows: usize) -> Result<()> {
        print(&self.show_string(rows, SHOWN_CHARS)?)
    }

    /// Prints the first `rows` rows as a table, with every cell whole.
    pub fn show_untruncated(&self, rows: usize) -> Result<()> {
        print(&self.show_string(rows, 0)?)
    }

    /// The table that `show` prints, with each cell cut to `truncate` characters, or whole if that
    /// is zero.
    ///
    /// ```
    /// use fuseline::prelude::*;
    ///
    /// let table = Dataset::from(vec![Some(1.5), None, Some(3.0)]).show_string(2, 20)?;
    /// let expected = ["+-----+", "|value|", "+-----+", "|  1.5|", "| NULL|", "+-----+"];
    /// assert_eq!(table, expected.join("\n") + "\nonly showing top 2 rows\n");
    /// # Ok::<(), fuseline::Error>(())
    /// ```
    pub fn show_string(&self, rows: usize, truncate: usize) -> Result<String> {
        let schema = self.plan.schema();
        let mut batches =
            collect_batches(self.limit(rows.saturating_add(1)).open(&Request::all(schema))?)?;
        let has_more = batches.iter().map(|batch| batch.len).sum::<usize>() > rows;
        if let Some(last) = batches.last_mut().filter(|_| has_more) {
            *last = last.slice(0..last.len - 1);
        }
        let mut text = table(schema, &batches, truncate);
        if has_more {
            text +=
                &format!("only showing top {rows} {}\n", if rows == 1 { "row" } else { "rows" });
        }
        Ok(text)
    }

    /// Prints the columns' names and types as a tree.
    pub fn print_schema(&self) -> Result<()> {
        print(&self.schema_string())
    }

    /// The tree that [`print_schema`](Self::print_schema) prints.
    pub fn schema_string(&self) -> String {
        schema_tree(self.plan.schema())
    }

    /// The columns' names, as files and `show` have them.
    pub fn column_names(&self) -> Vec<String> {
        self.plan.schema().iter().map(|column| column.field.name().clone()).collect()
    }

    /// Prints the optimized plan, last step first: which stages are fused into one loop, where filters
    /// and joins have gone, and what each scan reads and prunes by. Nothing runs.
    pub fn explain(&self) -> Result<()> {
        print(&self.explain_string())
    }

    /// The plan that [`explain`](Self::explain) prints.
    pub fn explain_string(&self) -> String {
        exec::explain(&self.plan, remote::current().is_none())
    }

    /// Runs the plan, discards its rows, and prints it with each stage's figures: the rows that it
    /// gave, its own time summed over threads, and the bytes that it spilled.
    pub fn explain_analyze(&self) -> Result<()> {
        print(&self.explain_analyze_string()?)
    }

    /// Runs the plan, and gives what [`explain_analyze`](Self::explain_analyze) prints.
    pub fn explain_analyze_string(&self) -> Result<String> {
        let discard = |mut partition: Partition| partition.try_for_each(|batch| batch.map(drop));
        if let Some(remote) = remote::current() {
            // The figures stay with the tasks. `Cluster::last_stages` has those of whole stages.
            let run = |partition| discard(partition).map(|()| Vec::new());
            remote.summarize(&self.plan, &Request::all(self.plan.schema()), &run)?;
            return Ok(self.explain_string());
        }
        exec::explain_analyze(&self.plan)
    }
}

/// Unlike `print!`, this does not panic when the reader of a pipe has gone.
fn print(text: &str) -> Result<()> {
    Ok(std::io::stdout().lock().write_all(text.as_bytes())?)
}
