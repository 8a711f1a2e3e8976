//! Rows with no nesting.

use std::sync::Arc;

use arrow_array::Array;
use arrow_array::ArrayRef;
use arrow_array::builder::{
    BooleanBuilder, Float64Builder, Int32Builder, Int64Builder, StringViewBuilder,
};
use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type, Int64Type};
use fuseline::Encoder;
use serde::{Deserialize, Serialize};

use crate::{Case, word};

#[derive(Encoder, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    id: i64,
    sensor: i32,
    value: f64,
    error: Option<f64>,
    valid: bool,
}

impl Case for Reading {
    const NAME: &str = "numbers";

    fn random(random: &mut fastrand::Rng) -> Reading {
        let error = (random.u8(..10) > 0).then(|| random.f64());
        Reading {
            id: random.i64(..),
            sensor: random.i32(..),
            value: random.f64(),
            error,
            valid: random.bool(),
        }
    }

    fn encode(rows: &[Reading]) -> Vec<ArrayRef> {
        let mut id = Int64Builder::with_capacity(rows.len());
        let mut sensor = Int32Builder::with_capacity(rows.len());
        let mut value = Float64Builder::with_capacity(rows.len());
        let mut error = Float64Builder::with_capacity(rows.len());
        let mut valid = BooleanBuilder::with_capacity(rows.len());
        for row in rows {
            id.append_value(row.id);
            sensor.append_value(row.sensor);
            value.append_value(row.value);
            error.append_option(row.error);
            valid.append_value(row.valid);
        }
        vec![
            Arc::new(id.finish()),
            Arc::new(sensor.finish()),
            Arc::new(value.finish()),
            Arc::new(error.finish()),
            Arc::new(valid.finish()),
        ]
    }

    fn decode(columns: &[ArrayRef], rows: &mut Vec<Reading>) {
        let id = columns[0].as_primitive::<Int64Type>();
        let sensor = columns[1].as_primitive::<Int32Type>();
        let value = columns[2].as_primitive::<Float64Type>();
        let error = columns[3].as_primitive::<Float64Type>();
        let valid = columns[4].as_boolean();
        rows.extend((0..id.len()).map(|at| Reading {
            id: id.value(at),
            sensor: sensor.value(at),
            value: value.value(at),
            error: error.is_valid(at).then(|| error.value(at)),
            valid: valid.value(at),
        }));
    }
}

#[derive(Encoder, Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Tier {
    Basic,
    Silver,
    Gold,
}

#[derive(Encoder, Clone, PartialEq, Serialize, Deserialize)]
pub struct Customer {
    id: i64,
    name: String,
    note: Option<String>,
    tier: Tier,
}

impl Case for Customer {
    const NAME: &str = "strings and a plain enum";

    fn random(random: &mut fastrand::Rng) -> Customer {
        let note = random.bool().then(|| word(random, 60));
        let tier = [Tier::Basic, Tier::Silver, Tier::Gold][random.usize(..3)];
        Customer { id: random.i64(..), name: word(random, 16), note, tier }
    }

    fn encode(rows: &[Customer]) -> Vec<ArrayRef> {
        let mut id = Int64Builder::with_capacity(rows.len());
        let [mut name, mut note, mut tier] =
            [(); 3].map(|()| StringViewBuilder::with_capacity(rows.len()));
        for row in rows {
            id.append_value(row.id);
            name.append_value(&row.name);
            note.append_option(row.note.as_ref());
            tier.append_value(match row.tier {
                Tier::Basic => "Basic",
                Tier::Silver => "Silver",
                Tier::Gold => "Gold",
            });
        }
        vec![
            Arc::new(id.finish()),
            Arc::new(name.finish()),
            Arc::new(note.finish()),
            Arc::new(tier.finish()),
        ]
    }

    fn decode(columns: &[ArrayRef], rows: &mut Vec<Customer>) {
        let id = columns[0].as_primitive::<Int64Type>();
        let [name, note, tier] = [1, 2, 3].map(|at| columns[at].as_string_view());
        rows.extend((0..id.len()).map(|at| Customer {
            id: id.value(at),
            name: name.value(at).to_owned(),
            note: note.is_valid(at).then(|| note.value(at).to_owned()),
            tier: match tier.value(at) {
                "Basic" => Tier::Basic,
                "Silver" => Tier::Silver,
                "Gold" => Tier::Gold,
                other => panic!("no tier is called {other}"),
            },
        }));
    }
}
