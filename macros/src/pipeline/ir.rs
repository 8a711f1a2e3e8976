//! A pipeline as it will run: what rustc must infer, the fused loops, and the steps of the plan.

use proc_macro2::{Ident, Span};
use syn::{Expr, Member, Type};

use super::syntax::{Aggregator, Direction, Grouping, JoinKind, RowExpr, Spans};

/// A type that the macro cannot know, such as a column's. Generated code has a variable for it.
#[derive(Clone, Copy, PartialEq)]
pub struct Slot(pub usize);

/// A plan under construction: the chain's own, or that of the right side of a join.
#[derive(Clone, Copy)]
pub struct PlanId(pub usize);

#[derive(Default)]
pub struct Program {
    pub slots: usize,
    /// What is evaluated once, outside the loops, in the order that it was written.
    pub setup: Vec<Setup>,
    pub rows: Vec<RowType>,
    /// The contents of the closure. Each item may rely on the types that earlier ones fix.
    pub body: Vec<Item>,
    pub steps: Vec<(PlanId, Step)>,
    /// The shape of the result, whose plan is number zero.
    pub result: Option<Slot>,
}

pub enum Setup {
    /// Borrows a dataset. The slot is its shape.
    Source(PlanId, Slot, Expr),
    /// A value that a step needs, by its number.
    Parameter(usize, Parameter),
    Fold(FoldSetup),
    /// The tree of these folds, and the slot of its type.
    Folds(Slot, Vec<usize>),
}

pub enum Parameter {
    Rows(Expr),
    Frame(Expr),
    /// A frame by value, and the slot of its order key's family.
    Range(Expr, Slot),
    Trailing(Expr),
    Duration(Expr),
    Alignment(Expr, &'static str),
}

pub struct FoldSetup {
    pub number: usize,
    pub aggregator: Aggregator,
    pub input: Slot,
    pub input_spans: Spans,
    /// Whether it can be asked for the result of no rows at all.
    pub may_have_no_rows: bool,
    /// The slot of its result, unless that is a count.
    pub output: Option<Slot>,
}

/// A struct that the macro declares: a row, or the changes to a row that it cannot see.
pub struct RowType {
    pub columns: Vec<(Member, Slot)>,
    pub removed: Vec<String>,
    /// Whether values of it are ever made, so that it needs `Encoder` and the usual derives.
    pub is_value: bool,
    /// Whether errors may have to name its columns. If two types share a name, rustc prints paths.
    pub is_labelled: bool,
}

pub enum Item {
    /// Fixes a slot's type.
    Define(Slot, TypeExpr),
    /// The two slots must be keys of one type.
    SameKey(Slot, Slot, Span),
    /// The first slot's shape must have a column for each field of the second, named at the spans.
    Supplies(Slot, Slot, Spans),
    /// For an editor: something that follows a dot after a value of this column.
    Sample(Slot, Member),
    /// Settles a column's type if it is still that of a bare literal.
    Settle(Slot),
    /// The type of what a `count` at this span counts, which is unlikely to be meant if it is `bool`.
    Counted(Slot, Span),
    /// The types of two columns that a join compares as parts of tuples, where nulls are equal.
    Equated([Slot; 2], Span),
    Loop(Box<Loop>),
}

pub enum TypeExpr {
    Count,
    Text,
    /// An `f64`.
    Share,
    /// The type of a column of a shape.
    Column {
        shape: Slot,
        member: Member,
    },
    /// What a shape has under a name, which need not be a column.
    Outcome {
        shape: Slot,
        member: Member,
    },
    /// The struct at this index of [`Program::rows`].
    Row(usize),
    /// A method of the runtime's `Slot`.
    Method {
        receiver: Slot,
        name: &'static str,
        argument: Option<Slot>,
    },
    /// What one of the runtime's rules gives. If it is broken, the error is at the spans.
    Checked {
        rule: &'static str,
        subject: Slot,
        spans: Spans,
    },
    /// The target of `into`.
    Written(Box<Type>),
}

/// Where a value is, and its type.
#[derive(Clone, PartialEq)]
pub struct Binding {
    pub ty: Slot,
    /// The column's name in the plan. Within its own loop, a computed column is a local variable.
    pub column: String,
    /// The fields to follow from there, each with the type of the struct that it is in.
    pub fields: Vec<(Slot, String)>,
    /// 1 for a column of the right side, in a join's condition.
    pub side: usize,
}

/// An expression, with where each of its references is.
#[derive(Clone)]
pub struct Code {
    pub expr: RowExpr,
    pub operands: Vec<Binding>,
    /// The stage that it is in, as it was written.
    pub stage: String,
}

pub struct Condition {
    pub test: Test,
    /// Which of its loop's stages it is in.
    pub stage: usize,
}

pub enum Test {
    Code(Code),
    NotNull(Binding),
}

/// A value that a loop computes for each row.
pub struct Local {
    pub column: String,
    pub ty: Slot,
    pub value: LocalValue,
}

pub enum LocalValue {
    Code(Code),
    /// A value for a column whose type is known.
    Assigned(Code),
    /// The inside of an `Option` that is known not to be null.
    Present(Binding),
    Filled(Binding, Code),
    /// The two inputs of `corr`, and for each a slot that is known once it is seen to be a number.
    Both([Binding; 2], [Slot; 2]),
    /// The value and the key of `max_by`, or null if either is.
    Keyed([Binding; 2]),
    /// Conditions, and a value that is null and is not evaluated unless they all hold.
    When(Vec<Code>, Code),
}

pub enum RowStep {
    Test(Condition),
    Compute(Local),
}

pub struct Loop {
    pub number: usize,
    pub stages: Vec<String>,
    /// Each pass narrows the rows by some conditions on the input columns, before the body runs.
    pub passes: Vec<Vec<Condition>>,
    /// What runs for every row that is left.
    pub always: Vec<RowStep>,
    /// Values that depend on one another, and are computed only if one of them is wanted.
    pub optional: Vec<Vec<Local>>,
    /// The locals that become columns.
    pub outputs: Vec<Binding>,
    pub end: LoopEnd,
}

pub enum LoopEnd {
    Rows,
    /// A row for each element, which is the loop's first output. A second is its position.
    Elements {
        value: Box<Code>,
        of: ElementsOf,
    },
    /// The slot of the folds, each one's input, and whether all their states are small and all
    /// their code is ours.
    Aggregate {
        folds: Slot,
        inputs: Vec<Binding>,
        has_keys: bool,
        has_simple_folds: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum ElementsOf {
    Iterator,
    /// A list that may be null.
    List,
    /// The same, where one with no elements gives a null.
    OuterList,
}

pub enum Edit {
    Clear,
    Set(String, Binding),
    Update(String, Binding),
    Remove(String),
    Rename { new: String, old: String },
}

pub enum Step {
    Run(usize),
    Edit(Vec<Edit>),
    Pack(Binding),
    Unpack(Binding),
    Convert(Slot),
    Aggregate {
        in_loop: usize,
        /// Each key, and its name in the result.
        keys: Vec<(Binding, String)>,
        grouping: Grouping,
        grouping_id: String,
        /// The place of each `count_distinct` among the folds, and its column.
        counted: Vec<(usize, String)>,
        results: Vec<Binding>,
    },
    /// Adds the second column, of the hashes of the first.
    ValueHashes(String, String),
    Distinct,
    DistinctBy(Vec<String>),
    /// `operation` is the name of a variant of the runtime's `SetOperation`.
    Combine {
        right: PlanId,
        operation: &'static str,
    },
    Unpivot {
        stage: String,
        /// Each column in the plan, and its name.
        columns: Vec<(String, String)>,
        added: [Binding; 2],
    },
    /// Hides the columns that this answer of `has_shape` does not show.
    Hide(Slot),
    /// Edits that leave no trace of these columns, and the answer of `has_shape`.
    EditScratch(Vec<Edit>, Vec<String>, Slot),
    Sort(Vec<(String, Direction)>),
    /// The parameter that holds the number of rows.
    Limit(usize),
    Offset(usize),
    Window {
        partition_by: Vec<String>,
        order_by: Vec<(String, Direction)>,
        columns: Vec<WindowColumn>,
    },
    Join {
        right: PlanId,
        kind: JoinKind,
        keys: Vec<[String; 2]>,
        tested_in: Option<usize>,
    },
    /// Makes the join before it an as-of join.
    Nearest {
        by: [String; 2],
        is_forward: bool,
        is_strict: bool,
        shared: Vec<String>,
    },
    JoinUsing {
        right: PlanId,
        kind: JoinKind,
        keys: Vec<Binding>,
    },
    Pair([String; 2], Slot),
    /// Adds the column `window`. The lengths are the parameters of its size, slide and offset.
    TimeWindows {
        time: String,
        window: String,
        lengths: [Option<usize>; 3],
        /// A parameter that is a zone or an offset, or else a column of zones.
        alignment: Option<usize>,
        zones: Option<String>,
    },
    /// One of the runtime's rules for what a stage means to a stream, broken at the span.
    Flow(FlowRule, Span),
}

pub enum FlowRule {
    /// The rule of this name, which takes nothing more.
    Named(&'static str),
    /// The column of event times, and the parameter that holds the delay.
    Watermark(String, usize),
    /// The right side.
    Join(PlanId),
}

pub struct WindowColumn {
    pub result: Binding,
    pub argument: Option<String>,
    pub function: WindowFunction,
}

pub enum WindowFunction {
    Ranking(&'static str),
    /// `lag` or `lead`, and the parameter that holds the distance.
    Neighbour(Ident, usize),
    /// A variant of the runtime's `WindowFunction`, and the parameter that it holds.
    With(&'static str, usize),
    /// The parameters that hold the row's number and the frame.
    NthValue(usize, Option<usize>),
    /// A fold, and the parameter that holds its frame.
    Aggregate(usize, Option<usize>),
}

impl Condition {
    pub fn operands(&self) -> Vec<&Binding> {
        match &self.test {
            Test::Code(code) => code.operands.iter().collect(),
            Test::NotNull(operand) => vec![operand],
        }
    }

    pub fn code(&self) -> Option<&Code> {
        match &self.test {
            Test::Code(code) => Some(code),
            Test::NotNull(_) => None,
        }
    }
}

impl Local {
    pub fn operands(&self) -> Vec<&Binding> {
        match &self.value {
            LocalValue::Code(code) | LocalValue::Assigned(code) => code.operands.iter().collect(),
            LocalValue::Present(operand) => vec![operand],
            LocalValue::Filled(operand, code) => {
                std::iter::once(operand).chain(&code.operands).collect()
            }
            LocalValue::Both(operands, _) | LocalValue::Keyed(operands) => {
                operands.iter().collect()
            }
            LocalValue::When(conditions, value) => {
                conditions.iter().chain([value]).flat_map(|code| &code.operands).collect()
            }
        }
    }
}

impl RowStep {
    pub fn operands(&self) -> Vec<&Binding> {
        match self {
            RowStep::Test(condition) => condition.operands(),
            RowStep::Compute(local) => local.operands(),
        }
    }

    pub fn local(&self) -> Option<&Local> {
        match self {
            RowStep::Compute(local) => Some(local),
            RowStep::Test(_) => None,
        }
    }
}

impl LoopEnd {
    pub fn operands(&self) -> Vec<&Binding> {
        match self {
            LoopEnd::Rows => Vec::new(),
            LoopEnd::Elements { value, .. } => value.operands.iter().collect(),
            LoopEnd::Aggregate { inputs, .. } => inputs.iter().collect(),
        }
    }
}

impl Loop {
    pub fn locals(&self) -> impl Iterator<Item = &Local> {
        self.always.iter().filter_map(RowStep::local).chain(self.optional.iter().flatten())
    }

    /// Every condition, with its pass if it has one. Its place in this order is its switch.
    pub fn conditions(&self) -> impl Iterator<Item = (Option<usize>, &Condition)> {
        let passes = self.passes.iter().enumerate();
        let leading = passes.flat_map(|(pass, all)| all.iter().map(move |test| (Some(pass), test)));
        leading.chain(self.always.iter().filter_map(|step| match step {
            RowStep::Test(condition) => Some((None, condition)),
            RowStep::Compute(_) => None,
        }))
    }

    /// Every expression of the user's.
    pub fn codes(&self) -> impl Iterator<Item = &Code> {
        let tests = self.conditions().filter_map(|(_, condition)| condition.code());
        let values = self.locals().flat_map(|local| match &local.value {
            LocalValue::Code(code) | LocalValue::Assigned(code) | LocalValue::Filled(_, code) => {
                vec![code]
            }
            LocalValue::When(conditions, value) => conditions.iter().chain([value]).collect(),
            LocalValue::Present(_) | LocalValue::Both(..) | LocalValue::Keyed(_) => Vec::new(),
        });
        let elements = match &self.end {
            LoopEnd::Elements { value, .. } => Some(&**value),
            _ => None,
        };
        tests.chain(values).chain(elements)
    }

    pub fn is_local(&self, binding: &Binding) -> bool {
        self.locals().any(|local| local.column == binding.column)
    }

    /// The operands that the body needs whichever outputs are wanted.
    pub fn used_in_body(&self) -> Vec<&Binding> {
        self.always.iter().flat_map(RowStep::operands).chain(self.end.operands()).collect()
    }

    /// Every distinct value that is read from a column.
    pub fn reads(&self) -> Vec<&Binding> {
        let mut reads = Vec::new();
        for operand in (self.passes.iter().flatten().flat_map(Condition::operands))
            .chain(self.used_in_body())
            .chain(self.optional.iter().flatten().flat_map(Local::operands))
        {
            if !self.is_local(operand) && !reads.contains(&operand) {
                reads.push(operand);
            }
        }
        reads
    }

    pub fn tests_in_body(&self) -> bool {
        self.always.iter().any(|step| step.local().is_none())
    }
}

/// Whether another of `locals` is computed from `local`.
pub fn is_shared(local: &Local, locals: &[Local]) -> bool {
    locals.iter().flat_map(Local::operands).any(|operand| operand.column == local.column)
}
