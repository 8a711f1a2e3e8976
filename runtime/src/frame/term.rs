//! Expressions whose names and types are settled, and their values, a column at a time.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BooleanArray, Int32Array, new_null_array};
use arrow_buffer::BooleanBuffer;
use arrow_schema::DataType;

use super::Expr;
use super::expr::Node;
use super::failure::Failure;
use super::meaning::Meaning;
use crate::Result;
use crate::data::{Batch, Column, Rows, Schema, SchemaColumn, gather, pack_bits};

type Function = Arc<dyn Fn(&[ArrayRef]) -> Result<ArrayRef> + Send + Sync>;

#[derive(Clone)]
pub(super) struct Term {
    pub(super) data_type: DataType,
    pub(super) nullable: bool,
    pub(super) form: Form,
    pub(super) operands: Arc<[Term]>,
    pub(super) meaning: Meaning,
    /// What the user wrote for it. A conversion that was put in unasked has nothing.
    pub(super) source: Option<Expr>,
}

#[derive(Clone)]
pub(super) enum Form {
    Column(usize),
    /// An array of one value.
    Constant(ArrayRef),
    Function(Function),
    /// `AND`, which one `false` decides, or `OR`, which one `true` does.
    Connective {
        decisive: bool,
    },
    /// Pairs of a condition and a value, and perhaps a last value for the other rows.
    Case,
    Coalesce,
}

impl Term {
    pub(super) fn new(
        form: Form,
        operands: Vec<Term>,
        data_type: DataType,
        nullable: bool,
    ) -> Term {
        let (operands, meaning) = (operands.into(), Meaning::default());
        Term { data_type, nullable, form, operands, meaning, source: None }
    }

    pub(super) fn column(schema: &Schema, position: usize) -> Term {
        let column = &schema[position];
        Term::new(
            Form::Column(position),
            Vec::new(),
            column.data_type().clone(),
            column.is_nullable(),
        )
    }

    pub(super) fn constant(value: ArrayRef) -> Term {
        let (data_type, nullable) = (value.data_type().clone(), value.logical_null_count() > 0);
        Term::new(Form::Constant(value), Vec::new(), data_type, nullable)
    }

    pub(super) fn null() -> Term {
        Term::constant(new_null_array(&DataType::Null, 1))
    }

    pub(super) fn integer(value: i32) -> Term {
        Term::constant(Arc::new(Int32Array::from(vec![value])))
    }

    /// The column at a position of a step that is yet to be made.
    pub(super) fn result(position: usize, data_type: DataType, nullable: bool) -> Term {
        Term::new(Form::Column(position), Vec::new(), data_type, nullable)
    }

    /// A function that is null only where an operand is. One of constants is computed now, unless
    /// that fails: no row may ever reach it.
    pub(super) fn function(
        operands: Vec<Term>,
        data_type: DataType,
        function: impl Fn(&[ArrayRef]) -> Result<ArrayRef> + Send + Sync + 'static,
    ) -> Term {
        Term::of_function(operands, data_type, Arc::new(function))
    }

    fn of_function(operands: Vec<Term>, data_type: DataType, function: Function) -> Term {
        let constants: Option<Vec<_>> = operands.iter().map(|term| term.value().cloned()).collect();
        if let Some(Ok(value)) = constants.map(|constants| function(&constants)) {
            return Term::constant(value);
        }
        let nullable = operands.iter().any(|term| term.nullable);
        Term::new(Form::Function(function), operands, data_type, nullable)
    }

    pub(super) fn with_nullable(self, nullable: bool) -> Term {
        Term { nullable, ..self }
    }

    pub(super) fn written_as(self, expr: &Expr) -> Term {
        match *expr.node {
            Node::Alias(_) => self,
            _ => Term { source: Some(expr.clone()), ..self },
        }
    }

    pub(super) fn value(&self) -> Option<&ArrayRef> {
        if let Form::Constant(value) = &self.form { Some(value) } else { None }
    }

    /// Its value, if it is constant text.
    pub(super) fn text(&self) -> Option<&str> {
        self.value()?.as_string_view_opt()?.iter().next()?
    }

    pub(super) fn position(&self) -> Option<usize> {
        if let Form::Column(position) = self.form { Some(position) } else { None }
    }

    pub(super) fn named(&self, name: &str) -> SchemaColumn {
        SchemaColumn::new(name, self.data_type.clone(), self.nullable)
    }

    /// The positions of the columns that it reads.
    pub(super) fn reads(&self) -> Vec<usize> {
        self.position().into_iter().chain(self.operands.iter().flat_map(Term::reads)).collect()
    }

    /// The same for a batch that has only the columns at `positions`, which are sorted.
    pub(super) fn among(&self, positions: &[usize]) -> Term {
        let form = match self.form {
            Form::Column(at) => Form::Column(positions.partition_point(|&other| other < at)),
            ref other => other.clone(),
        };
        let operands = self.operands.iter().map(|operand| operand.among(positions)).collect();
        Term { form, operands, ..self.clone() }
    }

    /// [`evaluate`](Self::evaluate), except that a column or a constant is not copied.
    pub(super) fn evaluate_lazily(&self, batch: &Batch) -> Result<Column, Failure> {
        Ok(match &self.form {
            Form::Column(position) => batch.column(*position).clone(),
            Form::Constant(value) => Column::picked(value.clone(), vec![0; batch.len].into()),
            _ => self.evaluate(batch)?.into(),
        })
    }

    fn evaluate(&self, batch: &Batch) -> Result<ArrayRef, Failure> {
        self.compute(batch).map_err(|failure| failure.within(self.source.as_ref()))
    }

    fn compute(&self, batch: &Batch) -> Result<ArrayRef, Failure> {
        match &self.form {
            Form::Column(position) => Ok(batch.column(*position).dense()),
            Form::Constant(value) => Ok(gather(value, &vec![0; batch.len].into())),
            Form::Function(function) => {
                let mut operands = Vec::with_capacity(self.operands.len());
                for operand in self.operands.iter() {
                    operands.push(operand.evaluate(batch)?);
                }
                Ok(function(&operands)?)
            }
            &Form::Connective { decisive } => self.connect(batch, decisive),
            Form::Case | Form::Coalesce => self.choose(batch),
        }
    }

    /// The rows on which this condition is true.
    pub(super) fn true_rows(&self, batch: &Batch) -> Result<Vec<u32>, Failure> {
        Ok(where_it_is_true(&self.evaluate(batch)?).set_indices_u32().collect())
    }

    /// Evaluates only at `rows`, so that an error on any other row cannot happen.
    fn evaluate_at(&self, batch: &Batch, rows: &[u32]) -> Result<ArrayRef, Failure> {
        match rows.len() == batch.len {
            true => self.evaluate(batch),
            false => self.evaluate(&batch.select(&Rows::from(rows.to_vec()))),
        }
    }

    fn connect(&self, batch: &Batch, decisive: bool) -> Result<ArrayRef, Failure> {
        if let [only] = &*self.operands {
            return only.evaluate(batch);
        }
        let (mut open, mut with_null) = (Vec::from_iter(0..batch.len as u32), Vec::new());
        for operand in self.operands.iter() {
            let values = operand.evaluate_at(batch, &open)?;
            let bits = values.as_boolean().values();
            let mut stays_open = if decisive { !bits } else { bits.clone() };
            if let Some(is_null) = values.nulls().map(|valid| !valid.inner()) {
                with_null.extend(is_null.set_indices().map(|at| open[at]));
                stays_open |= &is_null;
            }
            open = stays_open.set_indices().map(|at| open[at]).collect();
        }
        let mut results = vec![decisive; batch.len];
        open.into_iter().for_each(|row| results[row as usize] = !decisive);
        let nulls = (!with_null.is_empty()).then(|| {
            let mut valid = vec![true; batch.len];
            for row in with_null {
                valid[row as usize] = results[row as usize] == decisive;
            }
            pack_bits(&valid).into()
        });
        Ok(Arc::new(BooleanArray::new(pack_bits(&results), nulls)))
    }

    fn choose(&self, batch: &Batch) -> Result<ArrayRef, Failure> {
        let mut parts = vec![new_null_array(&self.data_type, 1)];
        let mut picks = vec![(0, 0); batch.len];
        let mut open: Vec<u32> = (0..batch.len as u32).collect();
        let is_case = matches!(self.form, Form::Case);
        for branch in self.operands.chunks(if is_case { 2 } else { 1 }) {
            let (rows, value) = match branch {
                [condition, value] => {
                    let holds = where_it_is_true(&condition.evaluate_at(batch, &open)?);
                    (holds.set_indices().map(|at| open[at]).collect(), value)
                }
                only => (open.clone(), &only[0]),
            };
            let values = value.evaluate_at(batch, &rows)?;
            for (at, &row) in rows.iter().enumerate() {
                if is_case || values.is_valid(at) {
                    picks[row as usize] = (parts.len(), at);
                }
            }
            parts.push(values);
            open.retain(|&row| picks[row as usize].0 == 0);
        }
        let parts: Vec<&dyn Array> = parts.iter().map(AsRef::as_ref).collect();
        Ok(arrow_select::interleave::interleave(&parts, &picks)?)
    }
}

fn where_it_is_true(conditions: &ArrayRef) -> BooleanBuffer {
    let values = conditions.as_boolean().values();
    conditions.nulls().map_or_else(|| values.clone(), |nulls| values & nulls.inner())
}
