//! The methods that treat frames as sets or bags of rows.

use super::DataFrame;
use super::bind::{find, position, widened};
use super::evaluate::{self, Named, Stage, columns_of};
use super::term::Term;
use super::transform::as_key;
use crate::plan::SetOperation;
use crate::{Error, Result};

macro_rules! by_position {
    ($($(#[$doc:meta])* $name:ident $operation:ident)*) => {$(
        $(#[$doc])*
        pub fn $name(&self, other: &DataFrame) -> Result<DataFrame> {
            let columns = [self, other].map(|side| columns_of(side.plan().schema()));
            self.combined(stringify!($name), SetOperation::$operation, other, columns)
        }
    )*};
}

impl DataFrame {
    by_position! {
        /// These rows and then `other`'s, duplicates and all. Columns are matched by position, have
        /// this frame's names, and are widened to a type that both sides fit.
        ///
        /// ```
        /// use fuseline::prelude::*;
        ///
        /// let (whole, half) = (Dataset::from(vec![1]).to_frame(), Dataset::from(vec![0.5]).to_frame());
        /// assert_eq!(whole.union(&half)?.collect()?[0].to_string(), "[1.0]");
        /// # Ok::<(), fuseline::Error>(())
        /// ```
        union Union
        /// One of each row that `other` does not have. Columns are matched as in
        /// [`union`](Self::union), and here a null equals a null.
        except Except
        /// The rows that are left when each row of `other` cancels one that equals it.
        except_all ExceptAll
        /// One of each row that both frames have.
        intersect Intersect
        /// Each row as many times as both frames have it.
        intersect_all IntersectAll
    }

    /// [`union`](Self::union), with columns matched by name. Both frames must have the same ones.
    pub fn union_by_name(&self, other: &DataFrame) -> Result<DataFrame> {
        self.united_by_name(other, false)
    }

    /// The same, with nulls for the columns that a frame lacks. Those that only `other` has come last.
    pub fn union_by_name_allow_missing(&self, other: &DataFrame) -> Result<DataFrame> {
        self.united_by_name(other, true)
    }

    /// The first row for each value of these columns, in the input's order. For whole rows, use
    /// [`distinct`](Self::distinct).
    pub fn drop_duplicates(
        &self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<DataFrame> {
        self.first_of_each(&Vec::from_iter(names.into_iter().map(|name| name.as_ref().to_owned())))
    }

    fn first_of_each(&self, names: &[String]) -> Result<DataFrame> {
        if names.is_empty() {
            let message = "`drop_duplicates` needs a column; for whole rows, use `distinct`";
            return Err(Error::invalid_argument(message));
        }
        let (columns, fields) = (columns_of(self.plan().schema()), self.plan().schema().fields());
        let key = |name: &String| as_key(columns[position(&fields, name)?].clone());
        let keys = names.iter().map(key).collect::<Result<Vec<_>>>()?;
        let (input, keys) = evaluate::append("drop_duplicates", self.plan(), keys);
        let kept = input.distinct_by(keys);
        Ok(DataFrame::from_plan(evaluate::select("drop_duplicates", &kept, columns)))
    }

    fn united_by_name(&self, other: &DataFrame, allows_missing: bool) -> Result<DataFrame> {
        let [own_fields, fields] = [self, other].map(|side| side.plan().schema().fields());
        let mut unmatched = Vec::from_iter(columns_of(other.plan().schema()).into_iter().map(Some));
        let [mut left, mut right] = [columns_of(self.plan().schema()), Vec::new()];
        for (name, _) in &left {
            let place = match allows_missing {
                true => find(&fields, name)?,
                false => Some(position(&fields, name).map_err(|error| lacking("right", error))?),
            };
            let repeated = || Error::schema("several columns have this name").in_column(name);
            right.push(match place {
                Some(at) => unmatched[at].take().ok_or_else(repeated)?,
                None => (name.clone(), Term::null()),
            });
        }
        for (name, term) in unmatched.into_iter().flatten() {
            if !allows_missing {
                position(&own_fields, &name).map_err(|error| lacking("left", error))?;
                return Err(Error::schema("several columns have this name").in_column(name));
            }
            left.push((name.clone(), Term::null()));
            right.push((name, term));
        }
        self.combined("union_by_name", SetOperation::Union, other, [left, right])
    }

    fn combined(
        &self,
        stage: Stage,
        operation: SetOperation,
        other: &DataFrame,
        [mut left, mut right]: [Vec<Named>; 2],
    ) -> Result<DataFrame> {
        if left.len() != right.len() {
            let (left, right) = (left.len(), right.len());
            return Err(Error::schema(format!(
                "`{stage}` matches columns by position, but the frames have {left} and {right}"
            )));
        }
        for (own, other) in left.iter_mut().zip(&mut right) {
            let both = widened(&[own.1.clone(), other.1.clone()], true);
            let both = both.map_err(|error| error.in_column(&own.0))?;
            for (side, term) in [own, other].into_iter().zip(both) {
                side.1 = term;
                if operation != SetOperation::Union {
                    *side = as_key(side.clone())?;
                }
            }
        }
        let (left, right) = (
            evaluate::select(stage, self.plan(), left),
            evaluate::select(stage, other.plan(), right),
        );
        Ok(DataFrame::from_plan(left.combined(operation, &right)))
    }
}

fn lacking(side: &str, error: Error) -> Error {
    let message = format!(
        "on the {side} of `union_by_name`, {}; `union_by_name_allow_missing` fills in nulls",
        error.message()
    );
    let kind = error.kind();
    error.restated(kind, message)
}
