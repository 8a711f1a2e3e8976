//! A schema as Rust source.

use fuseline::frame::{DataType, StructField, StructType};

use crate::names::Scope;

/// The struct `name`, and after it one for each nested struct. A column is an `Option` if it
/// `has_nulls`, and a nested value if its schema allows them.
pub fn structs(name: &str, schema: &StructType, has_nulls: &[bool]) -> String {
    let as_found = |(field, &has_nulls): (&StructField, &bool)| {
        StructField::new(&field.name, field.data_type.clone(), has_nulls)
    };
    let mut source = Source::default();
    source.declare(name, &schema.fields().iter().zip(has_nulls).map(as_found).collect::<Vec<_>>());
    source.structs.join("\n")
}

#[derive(Default)]
struct Source {
    structs: Vec<String>,
    names: Scope,
}

impl Source {
    fn declare(&mut self, name: &str, fields: &[StructField]) {
        let place = self.structs.len();
        let mut text = format!("#[derive(Encoder, Clone, Debug, PartialEq)]\nstruct {name} {{\n");
        let mut names = Scope::default();
        for StructField { name: label, data_type, nullable, .. } in fields {
            let field = names.field(label);
            if field != *label {
                text += &format!("    #[encoder(rename = {label:?})]\n");
            }
            text += &format!("    {field}: {},\n", self.rust(data_type, *nullable, name, label));
        }
        self.structs.insert(place, text + "}\n");
    }

    /// The type of the field `label` of the struct `parent`, or of a part of that field.
    fn rust(&mut self, data_type: &DataType, nullable: bool, parent: &str, label: &str) -> String {
        let present = match data_type {
            DataType::Decimal(_, scale) => format!("Decimal<{scale}>"),
            DataType::Array { element, contains_null } => {
                format!("Vec<{}>", self.rust(element, *contains_null, parent, label))
            }
            DataType::Map { key, value, value_contains_null } if is_ordered(key) => {
                let key = self.rust(key, false, parent, label);
                let value = self.rust(value, *value_contains_null, parent, label);
                format!("std::collections::BTreeMap<{key}, {value}>")
            }
            DataType::Map { key, value, value_contains_null } => {
                let entry = DataType::Struct(StructType::new([
                    StructField::new("key", (**key).clone(), false),
                    StructField::new("value", (**value).clone(), *value_contains_null),
                ]));
                format!("Vec<{}>", self.rust(&entry, false, parent, label))
            }
            DataType::Struct(schema) => {
                let name = self.names.nested_struct(parent, label);
                self.declare(&name, schema.fields());
                name
            }
            single => scalar(single).to_owned(),
        };
        if nullable { format!("Option<{present}>") } else { present }
    }
}

/// Whether its Rust type is `Ord`, as the keys of a `BTreeMap` must be.
fn is_ordered(key: &DataType) -> bool {
    use DataType::*;
    !matches!(key, Float | Double | Array { .. } | Map { .. } | Struct(_))
}

fn scalar(data_type: &DataType) -> &'static str {
    match data_type {
        DataType::Boolean => "bool",
        DataType::Byte => "i8",
        DataType::Short => "i16",
        DataType::Integer => "i32",
        DataType::Long => "i64",
        DataType::UnsignedByte => "u8",
        DataType::UnsignedShort => "u16",
        DataType::UnsignedInteger => "u32",
        DataType::UnsignedLong => "u64",
        DataType::Float => "f32",
        DataType::Double => "f64",
        DataType::Binary => "Vec<u8>",
        DataType::Date => "Date",
        DataType::Timestamp | DataType::TimestampNtz => "Timestamp",
        // Readers give any other type as text.
        _ => "String",
    }
}
