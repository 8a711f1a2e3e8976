//! A table or a query as a source.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use fuseline::Result;
use fuseline::arrow::schema::{DataType, Field, FieldRef, Schema, SchemaRef};
use fuseline::source::{ActionInfo, ScanRequest, Split, TableSource};
use rusqlite::Connection;
use rusqlite::types::Value as Parameter;

use super::super::sql::{
    Relation, column_changed, comma_separated, condition, input_changed, invalid, quoted,
};
use super::database::{self, Column, OrError, TableKind};
use super::filter::Comparisons;
use super::scan::{Batches, Version};
use super::types::{natural_type, wanted_type};

/// How many rows a frame looks at for the type of a column that has none.
const INFERRED_FROM: usize = 100_000;

/// SQLite takes a bare name in quotes for text, if no column has it.
pub(super) fn column_sql(name: &str) -> String {
    format!("input.{}", quoted(name))
}

#[derive(Clone)]
pub(super) struct SqliteSource {
    name: String,
    pub(super) path: PathBuf,
    relation: Relation,
    /// The table or the subquery, as SQL.
    from: String,
    columns: Arc<[Column]>,
    pub(super) schema: SchemaRef,
    /// The columns that must not change: those that the loaded type has fields for.
    loaded: Vec<usize>,
    /// What all the scans of an action share.
    version: Option<Arc<Version>>,
}

impl SqliteSource {
    pub(super) fn describe(path: &Path, relation: &Relation) -> Result<SqliteSource> {
        let name = relation.place(&path.display().to_string());
        let describe = || {
            let connection = database::open_to_read(path)?;
            let (from, never_null) = match relation {
                Relation::Table(table) => {
                    let sql = "SELECT name FROM pragma_table_xinfo(?1) WHERE \"notnull\"";
                    (database::table_sql(table)?, database::texts(&connection, sql, [table])?)
                }
                Relation::Query(sql) => {
                    // By itself, it must be one whole statement, and so cannot reach out of its
                    // parentheses. It may end in a comment.
                    let statement = connection.prepare(sql).or_error()?;
                    if statement.parameter_count() > 0 || !statement.readonly() {
                        return Err(invalid("a query must be a `SELECT` with no parameters"));
                    }
                    (format!("({sql}\n)"), Vec::new())
                }
            };
            let from = format!("{from} AS input");
            let columns = database::columns(&connection, &from)?;
            let field = |column: &Column| {
                let data_type = natural_type(&column.declared).unwrap_or(DataType::Utf8View);
                Field::new(&column.name, data_type, !never_null.contains(&column.name))
            };
            Ok(SqliteSource {
                name: name.clone(),
                path: std::path::absolute(path)?,
                relation: relation.clone(),
                from,
                schema: Arc::new(Schema::new(columns.iter().map(field).collect::<Vec<_>>())),
                loaded: (0..columns.len()).collect(),
                columns: columns.into(),
                version: None,
            })
        };
        describe().map_err(|error| error.in_file(&name))
    }

    /// Gives the columns that have no type that of their first values.
    pub(super) fn with_inferred_types(self) -> Result<SqliteSource> {
        let is_untyped = |&at: &usize| natural_type(&self.columns[at].declared).is_none();
        let untyped: Vec<_> = (0..self.columns.len()).filter(is_untyped).collect();
        if untyped.is_empty() {
            return Ok(self);
        }
        let classes = |&at: &usize| {
            format!("group_concat(DISTINCT typeof({}))", column_sql(&self.columns[at].name))
        };
        let (classes, from) = (comma_separated(untyped.iter().map(classes)), &self.from);
        let sql =
            format!("SELECT {classes} FROM (SELECT * FROM {from} LIMIT {INFERRED_FROM}) AS input");
        let read = |row: &rusqlite::Row| (0..untyped.len()).map(|at| row.get(at)).collect();
        let found: Vec<Option<String>> = database::open_to_read(&self.path)
            .and_then(|connection| connection.query_row(&sql, [], read).or_error())
            .map_err(|error| error.in_file(&self.name))?;
        let widest_first = [
            ("blob", DataType::BinaryView),
            ("text", DataType::Utf8View),
            ("real", DataType::Float64),
            ("integer", DataType::Int64),
        ];
        Ok(self.retyped(|at| {
            let classes = found[untyped.binary_search(&at).ok()?].as_ref()?;
            widest_first
                .iter()
                .find(|(class, _)| classes.contains(class))
                .map(|(_, own)| own.clone())
        }))
    }

    fn retyped(&self, type_of: impl Fn(usize) -> Option<DataType>) -> SqliteSource {
        let field = |(at, field): (usize, &FieldRef)| {
            type_of(at).into_iter().fold(Field::clone(field), Field::with_data_type)
        };
        let fields: Vec<_> = self.schema.fields().iter().enumerate().map(field).collect();
        SqliteSource { schema: Schema::new(fields).into(), ..self.clone() }
    }

    /// The statement for a scan, and its parameters. The connection must be in a transaction.
    pub(super) fn select(
        &self,
        connection: &Connection,
        request: &ScanRequest,
    ) -> Result<(String, Vec<Parameter>)> {
        let now = database::columns(connection, &self.from).map_err(input_changed)?;
        if let Some(&at) = self.loaded.iter().find(|&&at| !now.contains(&self.columns[at])) {
            return Err(column_changed(&self.columns[at].name));
        }
        let order = self.stored_order(connection, &now)?;
        let mut comparisons = Comparisons {
            columns: &self.columns,
            schema: &self.schema,
            is_stored: order.is_some(),
            is_utf8: database::texts(connection, "PRAGMA encoding", [])? == ["UTF-8"],
            parameters: Vec::new(),
        };
        let filter = condition(request.predicate(), &mut comparisons).unwrap_or_else(|| "1".into());
        let rows = format!("FROM {} WHERE {filter}", self.from);
        // A negative limit is none.
        let limit = request.limit().and_then(|rows| i64::try_from(rows).ok()).unwrap_or(-1);
        let selected =
            comma_separated(request.columns().iter().map(|&at| column_sql(&self.columns[at].name)));
        let sql = match order.filter(|keys| !keys.is_empty()) {
            _ if selected.is_empty() => {
                format!("SELECT count(*) FROM (SELECT 1 {rows} LIMIT {limit})")
            }
            Some(keys) => format!("SELECT {selected} {rows} ORDER BY {keys} LIMIT {limit}"),
            None => format!("SELECT {selected} {rows} LIMIT {limit}"),
        };
        Ok((sql, comparisons.parameters))
    }

    /// The keys that a table is stored by, as SQL. Without them, an index would decide the order.
    fn stored_order(&self, connection: &Connection, columns: &[Column]) -> Result<Option<String>> {
        let Relation::Table(table) = &self.relation else { return Ok(None) };
        let keys = match database::table_kind(connection, table)? {
            Some(TableKind::WithRowid) => {
                let is_free =
                    |name: &&str| columns.iter().all(|own| !own.name.eq_ignore_ascii_case(name));
                Vec::from_iter(
                    ["rowid", "_rowid_", "oid"].into_iter().find(is_free).map(String::from),
                )
            }
            Some(TableKind::WithoutRowid) => {
                let sql = "SELECT name FROM pragma_table_xinfo(?1) WHERE pk > 0 ORDER BY pk";
                database::texts(connection, sql, [table])?
            }
            Some(TableKind::Computed) | None => return Ok(None),
        };
        Ok(Some(comma_separated(keys.iter().map(|key| column_sql(key)))))
    }
}

impl TableSource for SqliteSource {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn with_wanted_types(
        &self,
        wanted: &[Option<FieldRef>],
    ) -> Result<Option<Arc<dyn TableSource>>> {
        let typed = self.retyped(|at| {
            wanted_type(&self.columns[at].declared, wanted[at].as_ref()?.data_type())
        });
        let loaded = (0..wanted.len()).filter(|&at| wanted[at].is_some()).collect();
        Ok(Some(Arc::new(SqliteSource { loaded, ..typed })))
    }

    fn for_one_action(&self, _: &ActionInfo) -> Option<Arc<dyn TableSource>> {
        Some(Arc::new(SqliteSource { version: Some(Arc::default()), ..self.clone() }))
    }

    /// Connections cannot share a snapshot, so there is one split.
    fn scan(&self, request: &ScanRequest) -> Result<Vec<Split>> {
        let (source, own) = (self.clone(), request.clone());
        let version = self.version.clone().unwrap_or_default();
        Ok(vec![request.split(move || Batches::start(source, &version, &own))])
    }
}
