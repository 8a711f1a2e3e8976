//! A schema as Rust source.

use fuseline::frame::{DataType, StructField, StructType};

use super::names::Scope;
use super::nulls::Nulls;

/// The struct `name`, and after it one for each nested struct. A value is an `Option` if it has `nulls`.
pub fn structs(name: &str, schema: &StructType, nulls: &Nulls) -> String {
    let mut source = Source::default();
    source.declare(name, schema.fields(), nulls);
    source.structs.join("\n")
}

#[derive(Default)]
struct Source {
    structs: Vec<String>,
    names: Scope,
}

impl Source {
    fn declare(&mut self, name: &str, fields: &[StructField], nulls: &Nulls) {
        let place = self.structs.len();
        let mut text = format!("#[derive(Encoder, Clone, Debug, PartialEq)]\nstruct {name} {{\n");
        let mut names = Scope::default();
        for (StructField { name: label, data_type, nullable, .. }, nulls) in
            fields.iter().zip(&nulls.parts)
        {
            let field = names.field(label);
            if field != *label {
                text += &format!("    #[encoder(rename = {label:?})]\n");
            }
            let rust = self.rust(data_type, *nullable, nulls, (name, label));
            text += &format!("    {field}: {rust},\n");
        }
        self.structs.insert(place, text + "}\n");
    }

    /// The type of a `field`, which is a struct's name and a label, or of a part of that field.
    fn rust(
        &mut self,
        data_type: &DataType,
        nullable: bool,
        nulls: &Nulls,
        field: (&str, &str),
    ) -> String {
        let present = match data_type {
            DataType::Decimal(_, scale) => format!("Decimal<{scale}>"),
            DataType::Array { element, contains_null } => {
                format!("Vec<{}>", self.rust(element, *contains_null, &nulls.parts[0], field))
            }
            DataType::Map { key, value, value_contains_null } if is_ordered(key) => {
                let halves = &nulls.parts[0].parts;
                let key = self.rust(key, false, &halves[0], field);
                let value = self.rust(value, *value_contains_null, &halves[1], field);
                format!("std::collections::BTreeMap<{key}, {value}>")
            }
            DataType::Map { key, value, value_contains_null } => {
                let entry = DataType::Struct(StructType::new([
                    StructField::new("key", (**key).clone(), false),
                    StructField::new("value", (**value).clone(), *value_contains_null),
                ]));
                format!("Vec<{}>", self.rust(&entry, false, &nulls.parts[0], field))
            }
            DataType::Struct(schema) => {
                let name = self.names.nested_struct(field.0, field.1);
                self.declare(&name, schema.fields(), nulls);
                name
            }
            single => scalar(single).to_owned(),
        };
        if nulls.needs_option(nullable) { format!("Option<{present}>") } else { present }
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
        DataType::Timestamp => "Timestamp",
        DataType::TimestampNtz => "fuseline::chrono::NaiveDateTime",
        // Readers give any other type as text.
        _ => "String",
    }
}
