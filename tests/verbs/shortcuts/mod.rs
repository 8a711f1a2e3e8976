//! The quicker ways that the engine has with large inputs, each beside a model of plain iterators. The
//! inputs are just large enough for them to be taken.

mod dictionaries;
mod indexes;
mod large_joins;
mod loops;
mod many_groups;
mod pages;
mod searches;
mod sorts;
mod statistics;
mod top_rows;

use std::fs::File;
use std::path::PathBuf;

use fuseline::prelude::*;
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};
use tempfile::TempDir;

/// A number below `count`, of which the least are far more common than the others.
fn skewed(count: u64, rng: &mut fastrand::Rng) -> u64 {
    (count as f64).powf(rng.f64()) as u64 - 1
}

/// A Parquet file, which goes when this is dropped.
struct Stored {
    path: PathBuf,
    _folder: TempDir,
}

impl Stored {
    /// The `parquet` crate writes it, with Snappy and in row groups of so many rows.
    fn new<T: Encoder>(rows: &Dataset<T>, group_rows: usize) -> Stored {
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_max_row_group_row_count(Some(group_rows))
            .set_dictionary_page_size_limit(64 << 10)
            .set_data_page_size_limit(64 << 10);
        Stored::with(rows, properties)
    }

    fn with<T: Encoder>(rows: &Dataset<T>, properties: WriterPropertiesBuilder) -> Stored {
        let (folder, batches) = (tempfile::tempdir().unwrap(), rows.to_record_batches().unwrap());
        let path = folder.path().join("rows.parquet");
        let file = File::create(&path).unwrap();
        let mut writer =
            ArrowWriter::try_new(file, batches[0].schema(), Some(properties.build())).unwrap();
        batches.iter().for_each(|batch| writer.write(batch).unwrap());
        writer.close().unwrap();
        Stored { path, _folder: folder }
    }

    fn load<T: Encoder>(&self) -> Dataset<T> {
        read::parquet(&self.path).load().unwrap()
    }
}

/// Gives `check` the rows as they are, from a cache, and from a file.
fn in_every_form<T: Encoder + Clone>(rows: &[T], group_rows: usize, check: impl Fn(&Dataset<T>)) {
    let plain = Dataset::from(rows.to_vec());
    check(&plain);
    check(&plain.cache());
    check(&Stored::new(&plain, group_rows).load());
}

/// How many rows the plan's one scan gave, in all its passes.
fn rows_scanned<T>(result: &Dataset<T>) -> usize {
    let plan = result.explain_analyze_string().unwrap();
    let scan = plan.lines().find(|line| line.contains("Scan ")).unwrap();
    let figure = scan.rsplit_once(" row").unwrap().0.rsplit([' ', '[', '(']).next().unwrap();
    figure.replace(',', "").parse().unwrap_or_else(|_| panic!("{scan}"))
}
