//! A table or a query as a source, and its splits.

use std::sync::{Arc, OnceLock};

use fuseline::Result;
use fuseline::arrow::array::RecordBatch;
use fuseline::arrow::schema::{DataType, Field, FieldRef, Schema, SchemaRef};
use fuseline::source::{ActionInfo, ScanRequest, Split, Statistics, TableSource};

use super::super::sql::{
    BatchBuilder, Relation, Value, column_changed, comma_separated, condition, input_changed,
    invalid, quoted, rows_without_columns,
};
use super::catalog::{self, Column, TableName};
use super::connection::Connection;
use super::copy::Pause;
use super::decode;
use super::filter::Comparisons;
use super::server::Server;
use super::snapshot::{Input, Rows, Snapshot};
use super::types::PgType;

/// 8 MB, with pages of the usual size. Each split costs a round trip and a plan.
const LEAST_SPLIT_PAGES: u64 = 1024;
const MOST_SPLITS: u64 = 64;

#[derive(Clone)]
pub(super) struct PostgresSource {
    name: String,
    input: Arc<Input>,
    columns: Arc<[Column]>,
    schema: SchemaRef,
    /// The columns that must not change: those that the loaded type has fields for.
    loaded: Vec<usize>,
    rows: Option<u64>,
    is_distributed: bool,
    /// What all the scans of an action share.
    snapshot: Option<Arc<OnceLock<Result<Arc<Snapshot>>>>>,
}

impl PostgresSource {
    pub(super) fn describe(
        server: Arc<Server>,
        relation: &Relation,
        max_connections: usize,
    ) -> Result<PostgresSource> {
        let name = relation.place(&server.name);
        let describe = || {
            let (from, is_table) = match relation {
                Relation::Table(table) => (TableName::parse(table)?.sql(), true),
                // The query may end in a comment.
                Relation::Query(sql) => (format!("({sql}\n) AS query"), false),
            };
            let connection = Connection::open(&server)?;
            // Prepared statements last only for a transaction behind a pooler.
            connection.execute("BEGIN READ ONLY")?;
            // By itself, it must be one whole statement, and so cannot reach out of its parentheses.
            if let Relation::Query(sql) = relation
                && !connection.prepare(sql)?.params().is_empty()
            {
                return Err(invalid("a query cannot have parameters"));
            }
            let columns = catalog::columns(&connection, &from)?;
            let never_null =
                if is_table { catalog::never_null(&connection, &from)? } else { Vec::new() };
            let field = |column: &Column| {
                let is_nullable = !never_null.contains(&column.name);
                Field::new(&column.name, column.pg_type.read_as(None), is_nullable)
            };
            let input = Input { server, from, is_table, max_connections };
            Ok(PostgresSource {
                name: name.clone(),
                schema: Arc::new(Schema::new(columns.iter().map(field).collect::<Vec<_>>())),
                loaded: (0..columns.len()).collect(),
                columns: columns.into(),
                rows: input.storage(&connection)?.rows,
                input: Arc::new(input),
                is_distributed: false,
                snapshot: None,
            })
        };
        describe().map_err(|error| error.in_file(&name))
    }

    fn take_snapshot(&self) -> Result<Arc<Snapshot>> {
        let snapshot = Snapshot::take(self.input.clone()).map_err(input_changed)?;
        for &at in &self.loaded {
            let (then, read_as) = (&self.columns[at], self.schema.field(at).data_type());
            let is_same = |now: &Column| now.name == then.name && is_read_alike(now, then, read_as);
            if !snapshot.columns.iter().any(is_same) {
                return Err(column_changed(&then.name));
            }
        }
        Ok(Arc::new(snapshot))
    }

    /// A condition for each split, which takes a range of pages of the table or of each of its parts.
    fn page_ranges(&self, snapshot: &Snapshot) -> Vec<Vec<String>> {
        let storage = &snapshot.storage;
        let splits = (storage.pages / LEAST_SPLIT_PAGES).min(MOST_SPLITS);
        let has_ranges = storage.is_heap && storage.may_read_addresses && snapshot.scans_ranges;
        // The processes of a cluster would each see another size, and another snapshot.
        if splits < 2 || !has_ranges || self.is_distributed {
            return vec![Vec::new()];
        }
        // A partition that is attached meanwhile would be seen only by the later splits.
        let oids = comma_separated(storage.oids.iter().map(|oid| format!("'{oid}'")));
        let parts = (storage.oids.len() > 1).then(|| format!("tableoid IN ({oids})"));
        let step = storage.pages_of_largest.div_ceil(splits);
        let range = |first: u64| {
            let ends = [format!("ctid >= '({first},0)'"), format!("ctid < '({},0)'", first + step)];
            ends.into_iter().chain(parts.clone()).collect()
        };
        (0..storage.pages_of_largest).step_by(step as usize).map(range).collect()
    }
}

/// A longer `varchar`, for one, changes nothing for a reader.
fn is_read_alike(now: &Column, then: &Column, read_as: &DataType) -> bool {
    now.sql_type == then.sql_type
        && now.pg_type.text_form() == then.pg_type.text_form()
        && now.pg_type.read_as(Some(read_as)) == *read_as
}

impl TableSource for PostgresSource {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn statistics(&self) -> Statistics {
        // An estimate can change between two processes, which must make the same plan.
        self.rows.filter(|_| !self.is_distributed).map(Statistics::of_rows).unwrap_or_default()
    }

    fn with_wanted_types(
        &self,
        wanted: &[Option<FieldRef>],
    ) -> Result<Option<Arc<dyn TableSource>>> {
        let field = |(at, column): (usize, &Column)| {
            let read_as = column.pg_type.read_as(wanted[at].as_ref().map(|own| own.data_type()));
            self.schema.field(at).clone().with_data_type(read_as)
        };
        let fields: Vec<_> = self.columns.iter().enumerate().map(field).collect();
        let loaded = (0..wanted.len()).filter(|&at| wanted[at].is_some()).collect();
        Ok(Some(Arc::new(PostgresSource {
            schema: Schema::new(fields).into(),
            loaded,
            ..self.clone()
        })))
    }

    fn for_one_action(&self, action: &ActionInfo) -> Option<Arc<dyn TableSource>> {
        let (is_distributed, snapshot) = (action.is_distributed, Some(Arc::default()));
        Some(Arc::new(PostgresSource { is_distributed, snapshot, ..self.clone() }))
    }

    fn scan(&self, request: &ScanRequest) -> Result<Vec<Split>> {
        let snapshot = match &self.snapshot {
            Some(shared) => shared.get_or_init(|| self.take_snapshot()).clone()?,
            None => self.take_snapshot()?,
        };
        let (columns, schema, is_utf8) = (&*self.columns, &*self.schema, snapshot.is_utf8);
        let filter = condition(request.predicate(), &mut Comparisons { columns, schema, is_utf8 });
        let read = request.columns();
        let selected =
            comma_separated(read.iter().map(|&at| match columns[at].pg_type.text_form() {
                Some(text) => format!("{}::{text}", quoted(&columns[at].name)),
                None => quoted(&columns[at].name),
            }));
        let limit = request.limit().and_then(|rows| i64::try_from(rows).ok());
        let limit = limit.map_or(String::new(), |rows| format!(" LIMIT {rows}"));
        let split = |mut conditions: Vec<String>| {
            conditions.push(filter.clone().unwrap_or_else(|| "true".into()));
            let (from, conditions) = (&self.input.from, conditions.join(" AND "));
            let mut select = format!("SELECT {selected} FROM {from} WHERE {conditions}{limit}");
            let mut batch = BatchBuilder::new(read.iter().map(|&at| schema.field(at)));
            let mut types: Vec<_> = read.iter().map(|&at| columns[at].pg_type.clone()).collect();
            let (snapshot, is_count) = (snapshot.clone(), read.is_empty());
            if is_count {
                select = format!("SELECT count(*) FROM ({select}) AS counted");
                batch = BatchBuilder::new([&Field::new("count", DataType::Int64, false)]);
                types.push(PgType::Int8);
            }
            request.split(move || {
                let batches = Batches { rows: Some(snapshot.rows(&select)?), types, batch };
                Ok(batches.map(move |batch| match batch? {
                    count if is_count && count.num_rows() > 0 => {
                        rows_without_columns(Value::at(count.column(0), 0))
                    }
                    batch => Ok(batch),
                }))
            })
        };
        Ok(self.page_ranges(&snapshot).into_iter().map(split).collect())
    }
}

struct Batches {
    /// `None` after the end or a failure.
    rows: Option<Rows>,
    types: Vec<PgType>,
    batch: BatchBuilder,
}

impl Iterator for Batches {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Result<RecordBatch>> {
        let pause = self.rows.as_mut()?.read(&mut |row| {
            decode::push_row(&self.types, row, &mut self.batch)?;
            Ok(!self.batch.is_full())
        });
        if !matches!(pause, Ok(Pause::Full | Pause::Waiting)) {
            self.rows = None;
        }
        Some(pause.and_then(|pause| match pause {
            Pause::Waiting => Ok(self.batch.empty()),
            Pause::Full | Pause::Ended => self.batch.finish(),
        }))
    }
}
