//! What the macro says of a user's expression: its syntax, as far as the optimizer can use it.
//!
//! The macro knows no types. What a term means is decided when the pipeline is built, in `meaning`.

use std::cmp::Ordering;

/// An expression. Any part that is none of these is [`Term::Unknown`].
#[derive(Clone, Copy)]
pub enum Term {
    /// One of the loop's inputs, or after those one of the values that it computes.
    Value(usize),
    /// The variable or constant that the loop reports under this number.
    Captured(usize),
    /// A constant whose value cannot be asked for, such as an enum's variant.
    Path,
    Boolean(bool),
    Integer(i128),
    Float(f64),
    Text(&'static str),
    Char(char),
    None,
    Some(&'static Term),
    /// `term?`.
    Present(&'static Term),
    Not(&'static Term),
    And(&'static [Term; 2]),
    Or(&'static [Term; 2]),
    /// The left operand stands to the right in one of these orders.
    Compare(&'static [Ordering], &'static [Term; 2]),
    /// `+`, `-`, `*`, `/` or `%`.
    Arithmetic(char, &'static [Term; 2]),
    /// `term as name`, or `name::from(term)`.
    Convert(&'static str, &'static Term),
    /// The receiver, and then the arguments.
    Method(&'static str, &'static [Term]),
    /// An array, or the alternatives of a pattern.
    List(&'static [Term]),
    /// The start, the end, and whether the end is included.
    Range(Option<&'static Term>, Option<&'static Term>, bool),
    /// `matches!` with no guard: the value, and the pattern.
    Matches(&'static [Term; 2]),
    /// The condition, and the two branches.
    If(&'static [Term; 3]),
    Unknown,
}

impl Term {
    /// Whether some method in it makes a `String`.
    pub(super) fn allocates(&self) -> bool {
        const ALLOCATING: &str = "collect::<String> format! replace to_ascii_lowercase \
            to_ascii_uppercase to_lowercase to_string to_uppercase";
        match *self {
            Term::Method(name, operands) => {
                ALLOCATING.split(' ').any(|own| own == name) || operands.iter().any(Term::allocates)
            }
            Term::If(parts) => parts.iter().any(Term::allocates),
            Term::Some(inner) | Term::Present(inner) => inner.allocates(),
            _ => false,
        }
    }
}

/// One term of a filter's `&&`s, or a test of `drop_nulls`.
#[derive(Clone, Copy)]
pub struct LoopCondition {
    pub text: &'static str,
    /// Which of the loop's stages it is in.
    pub stage: usize,
    /// The pass that tests it before the loop's body. Only such a condition can be tested alone, or
    /// be skipped.
    pub pass: Option<usize>,
    /// Which of the loop's inputs it reads.
    pub reads: &'static [usize],
    pub term: Term,
}

/// What the macro says of one of its loops.
#[derive(Clone, Copy)]
pub struct Loop {
    pub number: usize,
    /// The stages that were fused into it, as the user wrote them.
    pub stages: &'static [&'static str],
    /// The columns that it can read, each with whether it reads a field of that.
    pub inputs: &'static [(&'static str, bool)],
    /// Those that have a pass come first, in the order of their switches.
    pub conditions: &'static [LoopCondition],
    /// Which of `inputs` the body reads whichever outputs are wanted.
    pub body_reads: &'static [usize],
    /// What it can compute from each row.
    pub values: &'static [Term],
    /// Whether it can give several rows for one.
    pub repeats_rows: bool,
}
