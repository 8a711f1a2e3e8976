//! Collected rows that no one struct describes: those of a join, or of a struct with other columns.
//!
//! Beside each `Columns` struct there is a struct of values with the same fields, whose types are its
//! parameters. A row is a chain of those, in which each dereferences to the next. Every field takes the
//! type that its name has in the whole row, so it does not matter which link a field access stops at.
//! Those lookups are made only for a program that collects the rows.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::panic::RefUnwindSafe;
use std::slice;
use std::sync::Arc;

use super::{Ambiguous, Changed, End, Find, Found, Joined, Missing, Removed, Shape, United};
use crate::data::{Batch, Schema};
use crate::display::debug_text;
use crate::encoder::decode_array;
use crate::{Encoder, Result, scheduler};

/// The type of a field whose column an earlier `drop` or `rename` removed.
#[derive(Clone)]
pub struct DroppedColumn;

/// The type of a field whose name both sides of a join have.
#[derive(Clone)]
pub struct ColumnOnBothSides;

/// What a `Columns` struct says of its fields.
pub trait Link {
    /// A balanced tree of pairs, with each field's name in a tuple of one.
    type Keys;
    /// Its struct of values, with `()` for each. An impl for that needs none of the columns' bounds.
    type Blank;
    const NAMES: &[&str];
}

/// Fills a [`Link::Blank`] from `Cells`, which is a tree like the link's keys.
pub trait Assemble<Cells, Rest> {
    type Values;

    fn assemble(cells: Cells, rest: Rest) -> Self::Values;
}

/// The columns of a batch, as a link's fields take them one by one.
pub struct Source<'a> {
    schema: &'a Schema,
    batch: &'a Batch,
    names: slice::Iter<'static, &'static str>,
}

/// Replaces each of a tree's keys with what the shape `S` has under it.
pub trait Lookup<S> {
    type Outcomes;
}

impl<S: Shape<Names: Find<Name>>, Name> Lookup<S> for (Name,) {
    type Outcomes = <S::Names as Find<Name>>::Outcome;
}

impl<S, A: Lookup<S>, B: Lookup<S>> Lookup<S> for (A, B) {
    type Outcomes = (A::Outcomes, B::Outcomes);
}

/// A link, the outcomes of its keys, and the links after it.
pub struct Resolved<Columns, Outcomes, Rest>(PhantomData<(Columns, Outcomes, Rest)>);

/// Looks up the keys of every link from this one on. `S` is the shape and not its names, which are a far
/// larger type: rustc walks an impl's parameters each time that it uses it.
pub trait Chain<S> {
    type Resolved;
}

impl<S> Chain<S> for End {
    type Resolved = End;
}

impl<S, Columns: Link<Keys: Lookup<S>> + Deref<Target: Chain<S>>> Chain<S> for Columns {
    type Resolved = Resolved<
        Columns,
        <Columns::Keys as Lookup<S>>::Outcomes,
        <Columns::Target as Chain<S>>::Resolved,
    >;
}

/// Reads a column, a tree of them, or a chain.
pub trait Decode {
    type Value;

    fn decode(source: &mut Source<'_>) -> Result<Vec<Self::Value>>;
}

impl<T: Encoder> Decode for Found<T> {
    type Value = T;

    fn decode(source: &mut Source<'_>) -> Result<Vec<T>> {
        let position = source.names.next().and_then(|name| source.schema.position(name));
        let column = source.batch.column(position.expect("the rows' type has this column"));
        let mut values = Vec::with_capacity(source.batch.len);
        decode_array(&column.dense(), &mut values)?;
        Ok(values)
    }
}

macro_rules! valueless {
    ($($outcome:ty => $marker:ident),*) => {$(
        impl Decode for $outcome {
            type Value = $marker;

            fn decode(source: &mut Source<'_>) -> Result<Vec<$marker>> {
                source.names.next();
                Ok(vec![$marker; source.batch.len])
            }
        }
    )*};
}

valueless!(Missing => DroppedColumn, Removed => DroppedColumn, Ambiguous => ColumnOnBothSides);

impl Decode for End {
    type Value = ();

    fn decode(source: &mut Source<'_>) -> Result<Vec<()>> {
        Ok(vec![(); source.batch.len])
    }
}

impl<A: Decode, B: Decode> Decode for (A, B) {
    type Value = (A::Value, B::Value);

    fn decode(source: &mut Source<'_>) -> Result<Vec<Self::Value>> {
        Ok(A::decode(source)?.into_iter().zip(B::decode(source)?).collect())
    }
}

impl<Columns, Outcomes: Decode, Rest: Decode> Decode for Resolved<Columns, Outcomes, Rest>
where
    Columns: Link<Blank: Assemble<Outcomes::Value, Rest::Value>>,
{
    type Value = <Columns::Blank as Assemble<Outcomes::Value, Rest::Value>>::Values;

    fn decode(source: &mut Source<'_>) -> Result<Vec<Self::Value>> {
        source.names = Columns::NAMES.iter();
        let rows = Outcomes::decode(source)?.into_iter().zip(Rest::decode(source)?);
        Ok(rows.map(|(cells, rest)| Columns::Blank::assemble(cells, rest)).collect())
    }
}

/// A shape whose columns all have known types.
pub trait Composed {
    type Values: Send + Sync + 'static;

    fn decode(source: &mut Source<'_>) -> Result<Vec<Self::Values>>;
}

impl<S: Shape, Links, Values: Send + Sync + 'static> Composed for S
where
    S::Columns<End>: Chain<S, Resolved = Links>,
    Links: Decode<Value = Values>,
{
    type Values = Values;

    fn decode(source: &mut Source<'_>) -> Result<Vec<Values>> {
        Links::decode(source)
    }
}

/// A collected row. Its values' type is erased, since naming it would put bounds on every shape.
#[derive(Clone)]
pub struct Collected {
    rows: Arc<Decoded>,
    row: usize,
}

struct Decoded {
    values: Box<dyn Any + Send + Sync>,
    /// Printing goes by the columns, and so needs nothing of the values' types.
    batch: Batch,
    schema: Schema,
}

// Nothing in it ever changes.
impl RefUnwindSafe for Decoded {}

impl Collected {
    fn values<S: Composed>(&self) -> &S::Values {
        let values: Option<&Vec<S::Values>> = self.rows.values.downcast_ref();
        &values.expect("a row is made for its own shape")[self.row]
    }
}

type Decoder = fn(&mut Source<'_>) -> Result<Box<dyn Any + Send + Sync>>;

impl Decoded {
    fn all(batches: Vec<Batch>, schema: &Schema, decode: Decoder) -> Result<Vec<Collected>> {
        let total = batches.iter().map(|batch| batch.len).sum();
        let decoded = scheduler::map_sized(total, batches, |batch| {
            let batch = batch.gathered();
            let values = decode(&mut Source { schema, batch: &batch, names: [].iter() })?;
            Ok(Arc::new(Decoded { values, batch, schema: schema.clone() }))
        })?;
        let mut collected = Vec::with_capacity(total);
        for rows in decoded {
            collected.extend((0..rows.batch.len).map(|row| Collected { rows: rows.clone(), row }));
        }
        Ok(collected)
    }
}

impl fmt::Debug for Collected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut row, cells) = (f.debug_struct("Row"), self.rows.batch.arrays());
        for (column, cell) in self.rows.schema.iter().zip(cells) {
            row.field(column.own_name(), &format_args!("{}", debug_text(&cell, self.row)));
        }
        row.finish()
    }
}

macro_rules! composed_rows {
    ($($shape:ident<$($part:ident),*>),*) => {$(
        impl<$($part),*> $shape<$($part),*> where Self: Composed {
            pub(crate) fn from_batches(batches: Vec<Batch>, schema: &Schema) -> Result<Vec<Self>> {
                let decode: Decoder = |source| Ok(Box::new(<Self as Composed>::decode(source)?));
                let rows = Decoded::all(batches, schema, decode)?;
                Ok(rows.into_iter().map(|row| $shape(row, PhantomData)).collect())
            }
        }

        impl<$($part),*> Deref for $shape<$($part),*> where Self: Composed {
            type Target = <Self as Composed>::Values;

            fn deref(&self) -> &Self::Target {
                self.0.values::<Self>()
            }
        }

        impl<$($part),*> Clone for $shape<$($part),*> {
            fn clone(&self) -> Self {
                $shape(self.0.clone(), self.1)
            }
        }

        impl<$($part),*> fmt::Debug for $shape<$($part),*> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

composed_rows!(Changed<Base, Changes>, Joined<Left, Right>, United<Left, Right>);
