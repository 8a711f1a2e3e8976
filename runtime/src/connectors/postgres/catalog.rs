//! Names, and what the server says of tables and types.

use fuseline::Result;
use tokio_postgres::types::{Kind, Type};

use super::super::sql::{check_name, invalid, quoted};
use super::connection::{Connection, get};
use super::types::{Member, PgType};

/// The server cuts a longer name, which may then be another's.
const NAME_BYTES: usize = 63;

/// A name as SQL.
pub(super) fn identifier(name: &str) -> Result<String> {
    check_name(name)?;
    if name.len() > NAME_BYTES {
        let message = format!("a name in PostgreSQL has at most {NAME_BYTES} bytes");
        return Err(invalid(message).with_value(name));
    }
    Ok(quoted(name))
}

/// Both parts are SQL.
#[derive(Clone)]
pub(super) struct TableName {
    pub(super) schema: Option<String>,
    pub(super) table: String,
}

impl TableName {
    /// The schema is what precedes the first dot that is not between double quotes.
    pub(super) fn parse(name: &str) -> Result<TableName> {
        let unquoted = |part: &str| {
            let inner = part.strip_prefix('"')?.strip_suffix('"')?;
            (!inner.replace("\"\"", "").contains('"')).then(|| inner.replace("\"\"", "\""))
        };
        let part = |part: &str| identifier(&unquoted(part).unwrap_or_else(|| part.into()));
        let ends_schema = |&at: &usize| !name.starts_with('"') || unquoted(&name[..at]).is_some();
        Ok(match name.match_indices('.').map(|(at, _)| at).find(ends_schema) {
            Some(at) => {
                TableName { schema: Some(part(&name[..at])?), table: part(&name[at + 1..])? }
            }
            None => TableName { schema: None, table: part(name)? },
        })
    }

    pub(super) fn sql(&self) -> String {
        self.beside(&self.table)
    }

    /// Another table of the same schema.
    pub(super) fn beside(&self, table: &str) -> String {
        self.schema.as_ref().map_or(table.into(), |schema| format!("{schema}.{table}"))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub(super) name: String,
    pub(super) pg_type: PgType,
    /// For messages, such as `int4` or `text[]`.
    pub(super) type_name: String,
    /// The type as SQL, with no length or precision, to which a cast would cut values silently.
    pub(super) sql_type: String,
}

/// The columns of a table or a subquery. Nothing is run.
pub(super) fn columns(connection: &Connection, from: &str) -> Result<Vec<Column>> {
    let statement = connection.prepare(&format!("SELECT * FROM {from}"))?;
    let column = |column: &tokio_postgres::Column| {
        let own = column.type_();
        Ok(Column {
            name: column.name().into(),
            pg_type: resolve(connection, own, column.type_modifier())?,
            type_name: match own.kind() {
                Kind::Array(item) => format!("{}[]", item.name()),
                _ => own.name().into(),
            },
            sql_type: format!("{}.{}", quoted(own.schema()), quoted(own.name())),
        })
    };
    statement.columns().iter().map(column).collect()
}

/// `modifier` packs a type's length, precision or scale, and is negative if it has none.
fn resolve(connection: &Connection, own: &Type, modifier: i32) -> Result<PgType> {
    // Lengths and precisions are stored with the size of a value's header added.
    let size = Some(modifier - 4).filter(|&size| size >= 0);
    let step = if (0..6).contains(&modifier) { 10i64.pow(6 - modifier as u32) } else { 1 };
    let oid = own.oid().to_string();
    Ok(match own.kind() {
        Kind::Enum(_) => PgType::Enum,
        Kind::Domain(base) => {
            let sql = "SELECT typtypmod FROM pg_catalog.pg_type WHERE oid = $1::oid";
            resolve(connection, base, connection.value(sql, &[&oid])?)?
        }
        Kind::Array(item) => match resolve(connection, item, modifier)? {
            PgType::Array(..) => PgType::Other,
            inner => PgType::Array(item.oid(), inner.into()),
        },
        Kind::Composite(fields) => {
            let sql = "SELECT atttypmod FROM pg_catalog.pg_attribute, pg_catalog.pg_type t \
                       WHERE t.oid = $1::oid AND attrelid = typrelid AND attnum > 0 \
                       AND NOT attisdropped ORDER BY attnum";
            let mut members = Vec::new();
            for (field, row) in fields.iter().zip(connection.query(sql, &[&oid])?) {
                let pg_type = resolve(connection, field.type_(), get(&row, 0)?)?;
                members.push(Member {
                    name: field.name().into(),
                    oid: field.type_().oid(),
                    pg_type,
                });
            }
            let is_binary = members.iter().all(|member| member.pg_type.text_form().is_none());
            if is_binary && !members.is_empty() {
                PgType::Composite(members)
            } else {
                PgType::Other
            }
        }
        _ => match *own {
            Type::BOOL => PgType::Bool,
            Type::INT2 => PgType::Int2,
            Type::INT4 => PgType::Int4,
            Type::INT8 => PgType::Int8,
            Type::FLOAT4 => PgType::Float4,
            Type::FLOAT8 => PgType::Float8,
            // The scale is the low eleven bits, and is signed.
            Type::NUMERIC => {
                PgType::Numeric(size.map(|size| (size as u32 >> 16, size << 21 >> 21)))
            }
            Type::TEXT | Type::VARCHAR | Type::BPCHAR | Type::NAME => PgType::Text {
                most_chars: size.map(|size| size as usize),
                is_padded: *own == Type::BPCHAR,
            },
            Type::JSON => PgType::Json,
            Type::JSONB => PgType::Jsonb,
            Type::BYTEA => PgType::Bytea,
            Type::UUID => PgType::Uuid,
            Type::DATE => PgType::Date,
            Type::TIMESTAMP => PgType::Timestamp { is_zoned: false, step },
            Type::TIMESTAMPTZ => PgType::Timestamp { is_zoned: true, step },
            Type::TIME => PgType::Time { step },
            // The high half says which fields it has, and the low half how many digits.
            Type::INTERVAL => {
                PgType::Interval { is_restricted: modifier >= 0 && modifier != 0x7fff_0006 }
            }
            _ => PgType::Other,
        },
    })
}

/// A table with its partitions or children, as SQL that defines `parts(oid)`. Its name is `$1`.
pub(super) const PARTS: &str = "WITH RECURSIVE parts(oid) AS (SELECT $1::regclass::oid UNION \
    SELECT inhrelid FROM pg_catalog.pg_inherits JOIN parts ON inhparent = parts.oid)";

/// The columns in which neither a table nor any part of it can have a null.
pub(super) fn never_null(connection: &Connection, table: &str) -> Result<Vec<String>> {
    let sql = format!(
        "{PARTS} SELECT attname FROM parts JOIN pg_catalog.pg_class c USING (oid) \
         JOIN pg_catalog.pg_attribute ON attrelid = c.oid \
         GROUP BY attname HAVING bool_and(attnotnull AND relkind <> 'f')"
    );
    connection.query(&sql, &[table])?.iter().map(|row| get(row, 0)).collect()
}

/// How a table is stored, with its partitions or children.
#[derive(Clone, Default)]
pub(super) struct Storage {
    pub(super) oids: Vec<u32>,
    /// Whether all rows are in heaps of this server, and so have an address.
    pub(super) is_heap: bool,
    /// A right to just some columns is none to the rows' addresses.
    pub(super) may_read_addresses: bool,
    pub(super) pages: u64,
    pub(super) pages_of_largest: u64,
    /// With the long values, which lie apart from their pages.
    pub(super) bytes: u64,
    /// The planner's estimate.
    pub(super) rows: Option<u64>,
}

pub(super) fn storage(connection: &Connection, table: &str) -> Result<Storage> {
    let sql = format!(
        "{PARTS} SELECT c.oid, relkind = 'p' OR amname IS NOT DISTINCT FROM 'heap', \
         coalesce(pg_relation_size(c.oid), 0) / current_setting('block_size')::int8, \
         coalesce(pg_table_size(c.oid), 0), CASE relkind WHEN 'p' THEN 0 ELSE reltuples::int8 END, \
         has_table_privilege($1, 'SELECT') \
         FROM parts JOIN pg_catalog.pg_class c USING (oid) \
         LEFT JOIN pg_catalog.pg_am am ON am.oid = relam"
    );
    let mut storage = Storage { is_heap: true, rows: Some(0), ..Storage::default() };
    for row in connection.query(&sql, &[table])? {
        let (pages, rows) = (get::<i64>(&row, 2)? as u64, get::<i64>(&row, 4)?);
        storage.oids.push(get(&row, 0)?);
        storage.is_heap &= get::<bool>(&row, 1)?;
        storage.may_read_addresses = get(&row, 5)?;
        storage.pages += pages;
        storage.pages_of_largest = storage.pages_of_largest.max(pages);
        storage.bytes += get::<i64>(&row, 3)? as u64;
        // A table that has never been analyzed has a negative estimate.
        storage.rows = storage.rows.zip(u64::try_from(rows).ok()).map(|(sum, own)| sum + own);
    }
    storage.rows = storage.rows.filter(|&rows| rows > 0);
    Ok(storage)
}
