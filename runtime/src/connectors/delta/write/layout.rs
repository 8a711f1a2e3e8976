//! The schema and the partitioning that a write leaves its table with.

use delta_kernel::SnapshotRef;
use delta_kernel::schema::{ColumnMetadataKey, DataType as DeltaType, StructField, StructType};
use delta_kernel::table_features::{ColumnMappingMode, TableFeature};
use delta_kernel::table_properties::DataSkippingNumIndexedCols;
use fuseline::sink::{SaveMode, WriteInfo};
use fuseline::{Error, ErrorKind, Result};
use serde::{Deserialize, Serialize};

use super::super::types::{any_field, delta_field, struct_type};
use super::columns::{Columns, position};
use super::{DeltaOptions, features};

/// How many columns have statistics, unless the table says otherwise.
const INDEXED_COLUMNS: usize = 32;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub(super) schema: StructType,
    pub(super) partition_columns: Vec<String>,
    /// Whether files have the columns under physical names and ids.
    pub(super) is_mapped: bool,
    /// How many of the first columns have statistics.
    pub(super) indexed_columns: usize,
}

fn refuse(why: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidArgument, why)
}

impl Layout {
    /// Fails unless the rows can be written to the `table`, or to a new one if there is none.
    pub(super) fn of(
        table: Option<&SnapshotRef>,
        write: &WriteInfo,
        options: &DeltaOptions,
    ) -> Result<Layout> {
        if options.overwrites_schema && write.mode != SaveMode::Overwrite {
            return Err(refuse("`overwrite_schema` needs `SaveMode::Overwrite`"));
        }
        let layout = match table {
            None => Layout::of_rows(write)?,
            Some(table) => {
                features::check_writable(table, write.mode != SaveMode::Append)?;
                let layout = match options.overwrites_schema {
                    true => Layout::of_rows(write)?,
                    false => Layout::of_table(table).taking(write, options.merges_schema)?,
                };
                layout.check_change_of(table)?;
                layout
            }
        };
        // Writers spell such a key in ways that do not agree.
        if let Some((_, key)) =
            layout.partition_fields().find(|(_, key)| *key.data_type() == DeltaType::BINARY)
        {
            return Err(refuse("a table that is partitioned by bytes cannot be written to")
                .in_column(key.name()));
        }
        Columns::new(&write.schema, &layout)?;
        Ok(layout)
    }

    pub(super) fn of_table(table: &SnapshotRef) -> Layout {
        let (own, properties) = (table.table_configuration(), table.table_properties());
        // Any column may be one that must have statistics.
        let has_chosen = properties.data_skipping_stats_columns.is_some()
            || own.is_feature_supported(&TableFeature::ClusteredTable);
        Layout {
            schema: table.schema().as_ref().clone(),
            partition_columns: own.logical_partition_columns().to_vec(),
            is_mapped: own.column_mapping_mode() != ColumnMappingMode::None,
            indexed_columns: match properties.data_skipping_num_indexed_cols {
                Some(DataSkippingNumIndexedCols::NumColumns(count)) if !has_chosen => {
                    count as usize
                }
                None if !has_chosen => INDEXED_COLUMNS,
                _ => usize::MAX,
            },
        }
    }

    fn of_rows(write: &WriteInfo) -> Result<Layout> {
        let fields = write.schema.fields();
        let schema =
            struct_type(fields.iter().map(|field| delta_field(field)).collect::<Result<_>>()?)?;
        let mut partition_columns = Vec::new();
        for name in &write.partition_by {
            let refuse = |why| Error::new(ErrorKind::Schema, why).in_column(name);
            let at = position(fields, name)
                .ok_or_else(|| refuse("`partition_by` names no such column"))?;
            if fields[at].data_type().is_nested() || fields[at].data_type().is_binary() {
                return Err(refuse(
                    "a table cannot be partitioned by bytes, a list, a map or a struct",
                ));
            } else if partition_columns.contains(fields[at].name()) {
                return Err(refuse("`partition_by` names this column twice"));
            }
            partition_columns.push(fields[at].name().clone());
        }
        if partition_columns.len() == fields.len() {
            return Err(refuse("a table needs a column that it is not partitioned by"));
        }
        Ok(Layout { schema, partition_columns, is_mapped: false, indexed_columns: INDEXED_COLUMNS })
    }

    /// An existing table's, for these rows.
    fn taking(mut self, write: &WriteInfo, merges_schema: bool) -> Result<Layout> {
        let fields = write.schema.fields();
        let keys =
            |names: &[String]| names.iter().map(|name| position(fields, name)).collect::<Vec<_>>();
        if !write.partition_by.is_empty()
            && keys(&write.partition_by) != keys(&self.partition_columns)
        {
            return Err(refuse(format!(
                "the table is partitioned by [{}], and not by [{}]; leave out `partition_by`",
                self.partition_columns.join(", "),
                write.partition_by.join(", ")
            )));
        }
        if merges_schema {
            let taken = keys(&self.schema.field_names().cloned().collect::<Vec<_>>());
            let mut columns: Vec<_> = self.schema.into_fields().collect();
            for (_, new) in fields.iter().enumerate().filter(|(at, _)| !taken.contains(&Some(*at)))
            {
                columns.push(StructField { nullable: true, ..delta_field(new)? });
            }
            self.schema = struct_type(columns)?;
        }
        Ok(self)
    }

    /// Whether the table has this schema and these partitions already.
    pub(super) fn is_that_of(&self, table: &SnapshotRef) -> bool {
        let own = Layout::of_table(table);
        (own.schema, own.partition_columns) == (self.schema.clone(), self.partition_columns.clone())
    }

    fn check_change_of(&self, table: &SnapshotRef) -> Result<()> {
        let own = table.table_configuration();
        if self.is_that_of(table) {
            Ok(())
        } else if own.column_mapping_mode() != ColumnMappingMode::None {
            Err(refuse("the schema of a table with the feature `columnMapping` cannot be changed"))
        } else if own.is_feature_supported(&TableFeature::ClusteredTable) {
            Err(refuse("the schema of a table with the feature `clustering` cannot be changed"))
        } else if self.lacks_local_times_in(table)
            && matches!(own.protocol().min_writer_version(), 3..=6)
        {
            Err(refuse(
                "a `NaiveDateTime` needs the feature `timestampNtz`; add it with another engine, or write a `Timestamp`",
            ))
        } else {
            Ok(())
        }
    }

    /// Whether the table's protocol has to gain a feature for this schema.
    pub(super) fn lacks_local_times_in(&self, table: &SnapshotRef) -> bool {
        let feature = TableFeature::TimestampWithoutTimezone;
        self.has_local_times() && !table.table_configuration().is_feature_supported(&feature)
    }

    pub(super) fn has_local_times(&self) -> bool {
        let is_local = |field: &StructField| *field.data_type() == DeltaType::TIMESTAMP_NTZ;
        self.schema.fields().any(|field| any_field(field, &is_local))
    }

    /// Each under its name in the log.
    pub(super) fn partition_fields(&self) -> impl Iterator<Item = (&str, &StructField)> {
        let fields = self.partition_columns.iter().filter_map(|name| self.schema.field(name));
        fields.map(|field| (field.physical_name(self.mapping()), field))
    }

    /// In either mode of mapping, files must have both the names and the ids.
    pub(super) fn mapping(&self) -> ColumnMappingMode {
        if self.is_mapped { ColumnMappingMode::Id } else { ColumnMappingMode::None }
    }

    pub(super) fn has_default(&self, column: &str) -> bool {
        let field = self.schema.field(column);
        field.is_some_and(|it| it.get_config_value(&ColumnMetadataKey::CurrentDefault).is_some())
    }
}
