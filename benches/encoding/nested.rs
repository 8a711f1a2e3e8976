//! Rows with lists, structs, an enum with data, and a map.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::builder::{
    Float64Builder, Int32Builder, Int64Builder, ListBuilder, MapBuilder, MapFieldNames,
    NullBufferBuilder, StringViewBuilder,
};
use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, ListArray, StructArray};
use arrow_schema::{DataType, Field};
use fuseline::Encoder;
use fuseline::arrow::buffer::{NullBuffer, OffsetBuffer};
use serde::{Deserialize, Serialize};

use crate::{Case, word};

#[derive(Encoder, Clone, PartialEq, Serialize, Deserialize)]
struct Line {
    product: i32,
    price: f64,
}

#[derive(Encoder, Clone, PartialEq, Serialize, Deserialize)]
enum Payment {
    Card { holder: String, digits: i32 },
    Transfer { account: i64 },
}

#[derive(Encoder, Clone, PartialEq, Serialize, Deserialize)]
pub struct Order {
    id: i64,
    lines: Vec<Line>,
    payment: Payment,
}

/// A struct of columns, each with its name and whether it can be null.
fn record<const N: usize>(
    columns: [(&str, ArrayRef, bool); N],
    nulls: Option<NullBuffer>,
) -> ArrayRef {
    let fields = columns
        .iter()
        .map(|(name, array, nullable)| Field::new(*name, array.data_type().clone(), *nullable));
    Arc::new(StructArray::new(fields.collect(), columns.map(|(_, array, _)| array).into(), nulls))
}

impl Case for Order {
    const NAME: &str = "a list of structs and an enum with data";

    fn random(random: &mut fastrand::Rng) -> Order {
        let lines = (0..random.usize(..6))
            .map(|_| Line { product: random.i32(..), price: random.f64() })
            .collect();
        let payment = match random.bool() {
            true => Payment::Card { holder: word(random, 20), digits: random.i32(0..10_000) },
            false => Payment::Transfer { account: random.i64(..) },
        };
        Order { id: random.i64(..), lines, payment }
    }

    fn encode(rows: &[Order]) -> Vec<ArrayRef> {
        let [mut id, mut accounts] = [(); 2].map(|()| Int64Builder::with_capacity(rows.len()));
        let [mut product, mut all_digits] =
            [(); 2].map(|()| Int32Builder::with_capacity(rows.len()));
        let [mut tags, mut holders] =
            [(); 2].map(|()| StringViewBuilder::with_capacity(rows.len()));
        let [mut is_card, mut is_transfer] = [(); 2].map(|()| NullBufferBuilder::new(rows.len()));
        let mut price = Float64Builder::with_capacity(rows.len());
        for row in rows {
            id.append_value(row.id);
            for line in &row.lines {
                product.append_value(line.product);
                price.append_value(line.price);
            }
            let (tag, holder, digits, account) = match &row.payment {
                Payment::Card { holder, digits } => ("Card", holder.as_str(), *digits, 0),
                Payment::Transfer { account } => ("Transfer", "", 0, *account),
            };
            tags.append_value(tag);
            holders.append_value(holder);
            all_digits.append_value(digits);
            accounts.append_value(account);
            is_card.append(matches!(row.payment, Payment::Card { .. }));
            is_transfer.append(matches!(row.payment, Payment::Transfer { .. }));
        }
        let lines = record(
            [
                ("product", Arc::new(product.finish()), false),
                ("price", Arc::new(price.finish()), false),
            ],
            None,
        );
        let offsets = OffsetBuffer::from_lengths(rows.iter().map(|row| row.lines.len()));
        let element = Arc::new(Field::new("element", lines.data_type().clone(), false));
        let card = record(
            [
                ("holder", Arc::new(holders.finish()), false),
                ("digits", Arc::new(all_digits.finish()), false),
            ],
            is_card.finish(),
        );
        let transfer =
            record([("account", Arc::new(accounts.finish()), false)], is_transfer.finish());
        vec![
            Arc::new(id.finish()),
            Arc::new(ListArray::new(element, offsets, lines, None)),
            record(
                [
                    ("_type", Arc::new(tags.finish()), false),
                    ("Card", card, true),
                    ("Transfer", transfer, true),
                ],
                None,
            ),
        ]
    }

    fn decode(columns: &[ArrayRef], rows: &mut Vec<Order>) {
        let id = columns[0].as_primitive::<Int64Type>();
        let (lines, payment) = (columns[1].as_list::<i32>(), columns[2].as_struct());
        let (offsets, lines) = (lines.value_offsets(), lines.values().as_struct());
        let product = lines.column(0).as_primitive::<Int32Type>();
        let price = lines.column(1).as_primitive::<Float64Type>();
        let (tags, card) = (payment.column(0).as_string_view(), payment.column(1).as_struct());
        let (holder, digits) =
            (card.column(0).as_string_view(), card.column(1).as_primitive::<Int32Type>());
        let account = payment.column(2).as_struct().column(0).as_primitive::<Int64Type>();
        rows.extend((0..id.len()).map(|at| {
            Order {
                id: id.value(at),
                lines: (offsets[at] as usize..offsets[at + 1] as usize)
                    .map(|line| Line { product: product.value(line), price: price.value(line) })
                    .collect(),
                payment: match tags.value(at) {
                    "Card" => Payment::Card {
                        holder: holder.value(at).to_owned(),
                        digits: digits.value(at),
                    },
                    "Transfer" => Payment::Transfer { account: account.value(at) },
                    other => panic!("no payment is called {other}"),
                },
            }
        }));
    }
}

#[derive(Encoder, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tagged {
    tags: Vec<String>,
    counts: BTreeMap<String, i64>,
}

impl Case for Tagged {
    const NAME: &str = "a list of strings and a map";

    fn random(random: &mut fastrand::Rng) -> Tagged {
        Tagged {
            tags: (0..random.usize(..3)).map(|_| word(random, 16)).collect(),
            counts: (0..random.usize(..4)).map(|_| (word(random, 10), random.i64(..))).collect(),
        }
    }

    fn encode(rows: &[Tagged]) -> Vec<ArrayRef> {
        let texts = || StringViewBuilder::with_capacity(rows.len());
        let mut tags = ListBuilder::with_capacity(texts(), rows.len()).with_field(Field::new(
            "element",
            DataType::Utf8View,
            false,
        ));
        let names =
            MapFieldNames { entry: "key_value".into(), key: "key".into(), value: "value".into() };
        let mut counts = MapBuilder::with_capacity(
            Some(names),
            texts(),
            Int64Builder::with_capacity(rows.len()),
            rows.len(),
        )
        .with_values_field(Field::new("value", DataType::Int64, false));
        for row in rows {
            row.tags.iter().for_each(|tag| tags.values().append_value(tag));
            tags.append(true);
            for (key, &count) in &row.counts {
                counts.keys().append_value(key);
                counts.values().append_value(count);
            }
            counts.append(true).expect("each key has a value");
        }
        vec![Arc::new(tags.finish()), Arc::new(counts.finish())]
    }

    fn decode(columns: &[ArrayRef], rows: &mut Vec<Tagged>) {
        let (lists, maps) = (columns[0].as_list::<i32>(), columns[1].as_map());
        let (tags, keys) = (lists.values().as_string_view(), maps.keys().as_string_view());
        let counts = maps.values().as_primitive::<Int64Type>();
        let items = |offsets: &[i32], at: usize| offsets[at] as usize..offsets[at + 1] as usize;
        rows.extend((0..lists.len()).map(|at| {
            Tagged {
                tags: items(lists.value_offsets(), at)
                    .map(|tag| tags.value(tag).to_owned())
                    .collect(),
                counts: items(maps.value_offsets(), at)
                    .map(|entry| (keys.value(entry).to_owned(), counts.value(entry)))
                    .collect(),
            }
        }));
    }
}
