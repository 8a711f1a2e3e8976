//! Names and types of a dataset's columns.

use std::ops::Deref;
use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Fields};

use crate::Encoder;
use crate::encoder::FieldSpec;

const HIDDEN: char = '?';

/// One column of a [`Schema`].
#[derive(Clone, Debug)]
pub struct SchemaColumn {
    /// What pipelines call the column: the Rust field's name.
    pub(crate) name: Arc<str>,
    /// Its type, and the name that files and `show` use, which `#[encoder(rename)]` can change.
    pub(crate) field: FieldRef,
    /// For a column of a Rust type: how to take it in from a file.
    pub(crate) spec: Option<&'static FieldSpec>,
}

impl PartialEq for SchemaColumn {
    fn eq(&self, other: &SchemaColumn) -> bool {
        self.name == other.name && self.field == other.field
    }
}

impl SchemaColumn {
    pub(crate) fn new(name: &str, data_type: DataType, nullable: bool) -> SchemaColumn {
        let field = Arc::new(Field::new(name, data_type, nullable));
        SchemaColumn { name: name.into(), field, spec: None }
    }

    /// Whether `pipeline!` made the column for its own use. No dataset that a user holds has one.
    pub(crate) fn is_internal(&self) -> bool {
        self.name.starts_with('#')
    }

    /// The same column, under a name that no pipeline can use or collide with. Files and `show`
    /// still call it what they did.
    pub(crate) fn hidden(&self) -> SchemaColumn {
        SchemaColumn { name: format!("{HIDDEN}{}", self.name).into(), ..self.clone() }
    }

    /// The name that it had before it was [`hidden`](Self::hidden).
    pub(crate) fn own_name(&self) -> &str {
        self.name.trim_start_matches(HIDDEN)
    }

    /// The name for `explain`. An internal column's field is named for what it holds.
    pub(crate) fn shown_name(&self) -> &str {
        if self.name.starts_with(['#', HIDDEN]) { self.field.name() } else { &self.name }
    }

    pub(crate) fn data_type(&self) -> &DataType {
        self.field.data_type()
    }

    pub(crate) fn is_nullable(&self) -> bool {
        self.field.is_nullable()
    }

    pub(crate) fn renamed(&self, name: &str) -> SchemaColumn {
        SchemaColumn::new(name, self.data_type().clone(), self.is_nullable())
    }

    pub(crate) fn with_nullable(&self, nullable: bool) -> SchemaColumn {
        let field = Arc::new(self.field.as_ref().clone().with_nullable(nullable));
        SchemaColumn { name: self.name.clone(), field, spec: None }
    }
}

/// The columns of a plan's output, in order.
#[derive(Clone, Debug, PartialEq)]
pub struct Schema(Arc<[SchemaColumn]>);

impl Schema {
    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.iter().position(|column| &*column.name == name)
    }

    pub(crate) fn fields(&self) -> Fields {
        self.iter().map(|column| column.field.clone()).collect()
    }

    pub(crate) fn to_arrow(&self) -> arrow_schema::SchemaRef {
        Arc::new(arrow_schema::Schema::new(self.fields()))
    }

    /// The names at these positions, as `explain` lists them.
    pub(crate) fn list(&self, positions: impl IntoIterator<Item = usize>) -> String {
        let names: Vec<&str> = positions.into_iter().map(|at| self[at].shown_name()).collect();
        format!("[{}]", names.join(", "))
    }
}

impl Deref for Schema {
    type Target = [SchemaColumn];

    fn deref(&self) -> &[SchemaColumn] {
        &self.0
    }
}

impl FromIterator<SchemaColumn> for Schema {
    fn from_iter<I: IntoIterator<Item = SchemaColumn>>(columns: I) -> Schema {
        Schema(columns.into_iter().collect())
    }
}

/// How a Rust type is stored, with the type itself erased.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(crate) data_type: DataType,
    pub(crate) nullable: bool,
    /// Present for a type whose fields become a dataset's columns.
    pub(crate) field_names: Option<&'static [&'static str]>,
    fields: &'static [FieldSpec],
    /// The name and the type of the one column of any other type.
    single: (&'static str, &'static FieldSpec),
}

impl Layout {
    pub fn of<T: Encoder>() -> Layout {
        #[cfg(feature = "cli")]
        if let Some(row) = crate::encoder::described::standing_for::<T>() {
            return Layout::described(row);
        }
        Layout {
            data_type: T::data_type(),
            nullable: crate::encoder::is_nullable::<T>(),
            field_names: T::FIELD_NAMES,
            fields: T::FIELDS,
            single: (T::COLUMN_NAME, const { &FieldSpec::of::<T>("value") }),
        }
    }

    #[cfg(feature = "cli")]
    fn described(row: crate::encoder::described::Type) -> Layout {
        let whole = Box::leak(Box::new(FieldSpec::described("value", row, false)));
        let name = |column: &FieldSpec| &*column.field().name().clone().leak();
        Layout {
            data_type: whole.field().data_type().clone(),
            nullable: whole.field().is_nullable(),
            field_names: row.columns.map(|all| &*Vec::from_iter(all.iter().map(name)).leak()),
            fields: row.columns.unwrap_or_default(),
            single: ("value", whole),
        }
    }

    /// A single column that holds this type.
    pub(crate) fn column(&self, name: &str) -> SchemaColumn {
        // An internal name is `#`, a number, a space, and what the column holds.
        let label = name
            .strip_prefix('#')
            .and_then(|rest| rest.split_once(' '))
            .map_or(name, |(_, label)| label);
        SchemaColumn {
            name: name.into(),
            ..SchemaColumn::new(label, self.data_type.clone(), self.nullable)
        }
    }

    /// The columns of a dataset whose rows have this type: its fields, or else one named `value`.
    pub(crate) fn schema(&self) -> Schema {
        match (self.field_names, &self.data_type) {
            (Some(names), DataType::Struct(fields)) => (names.iter().zip(fields).enumerate())
                .map(|(at, (&name, field))| SchemaColumn {
                    name: name.into(),
                    field: field.clone(),
                    spec: self.fields.get(at),
                })
                .collect(),
            _ => {
                let (name, spec) = (self.single.0.into(), Some(self.single.1));
                [SchemaColumn { name, spec, ..self.column("value") }].into_iter().collect()
            }
        }
    }
}
