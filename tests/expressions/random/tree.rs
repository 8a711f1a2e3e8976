//! Random expressions, and the stage that each goes in. The build script writes them out as pipelines,
//! and the test makes the same ones again for its model.

use fastrand::Rng;

const CASES_PER_STAGE: usize = 6;

pub enum Number {
    /// `a` or `b`, which are never null, or `x` or `y`.
    Column(char),
    Literal(i32),
    Operator(char, Box<[Number; 2]>),
    Negative(Box<Number>),
    If(Box<Truth>, Box<[Number; 2]>),
    /// A nullable column, or else this.
    Coalesce(char, i32),
    From(Box<Truth>),
}

pub enum Truth {
    /// `v`, which is never null, or `w`.
    Column(char),
    Compare(&'static str, Box<[Number; 2]>),
    NullSafe(Box<[Number; 2]>),
    IsNull(char),
    Not(Box<Truth>),
    And(Box<[Truth; 2]>),
    Or(Box<[Truth; 2]>),
}

macro_rules! stages {
    ($($stage:ident)*) => {
        #[derive(Clone, Copy, PartialEq, PartialOrd)]
        pub enum Stage { $($stage),* }

        const STAGES: &[Stage] = &[$(Stage::$stage),*];
    };
}

// Those that take a condition come first.
stages!(
    Filter FilterOfComputed SemiJoin AntiJoin Select WithColumn Map FlatMap Explode FillNull GroupKey
    AggregateArgument TotalArgument BetweenAggregates WindowKey WindowArgument BetweenWindows SortKey
    JoinKey NullSafeKey
);

pub enum Tree {
    Number(Number),
    Truth(Truth),
}

pub struct Case {
    pub stage: Stage,
    pub tree: Tree,
    /// Whether its integers are `i64` rather than `i32`.
    pub is_wide: bool,
    /// Whether `filter(_.keep)` comes first.
    pub is_filtered: bool,
}

pub fn cases(seed: u64) -> Vec<Case> {
    let mut random = Rng::with_seed(seed);
    let mut case = |(stage, number): (Stage, usize)| {
        let mut grower = Grower { random: &mut random, has_nulls: stage != Stage::FillNull };
        let tree = match number % 3 {
            _ if stage <= Stage::AntiJoin => Tree::Truth(grower.truth(4)),
            0 => Tree::Number(Number::From(Box::new(grower.truth(4)))),
            _ => Tree::Number(grower.number(3)),
        };
        Case { stage, tree, is_wide: random.bool(), is_filtered: number % 2 == 1 }
    };
    let stages = STAGES.iter().copied();
    stages
        .flat_map(|stage| (0..CASES_PER_STAGE).map(move |number| (stage, number)))
        .map(&mut case)
        .collect()
}

struct Grower<'a> {
    random: &'a mut Rng,
    has_nulls: bool,
}

impl Grower<'_> {
    fn one_of<T: Copy, const N: usize>(&mut self, items: [T; N]) -> T {
        items[self.random.u32(..N as u32) as usize]
    }

    /// It always has a column, which gives it its type.
    fn number(&mut self, depth: u8) -> Number {
        let nullable = self.one_of(['x', 'y']);
        match self.random.u8(..if depth == 0 { 5 } else { 30 }) {
            0 | 1 if self.has_nulls => Number::Column(nullable),
            0..=3 => Number::Column(self.one_of(['a', 'b'])),
            4 => Number::Coalesce(nullable, self.literal()),
            5..=7 => Number::Negative(Box::new(self.number(depth - 1))),
            8..=11 => {
                let branches = [self.number(depth - 1), self.number(depth - 1)];
                Number::If(Box::new(self.truth(depth - 1)), Box::new(branches))
            }
            _ => {
                Number::Operator(self.one_of(['+', '-', '*', '*', '/', '%']), self.pair(depth - 1))
            }
        }
    }

    fn literal(&mut self) -> i32 {
        self.one_of([1, -1, 2, -3, 1000, i32::MAX])
    }

    fn pair(&mut self, depth: u8) -> Box<[Number; 2]> {
        let (first, literal) = (self.number(depth), Number::Literal(self.literal()));
        Box::new(match self.random.u8(..6) {
            0 => [literal, first],
            1 => [first, literal],
            _ => [first, self.number(depth)],
        })
    }

    fn truth(&mut self, depth: u8) -> Truth {
        let kind = if depth == 0 { self.random.u8(..8) } else { self.random.u8(4..20) };
        let mut both = || Box::new([self.truth(depth - 1), self.truth(depth - 1)]);
        match kind {
            12..=15 => Truth::And(both()),
            16.. => Truth::Or(both()),
            0 | 1 if self.has_nulls => Truth::Column('w'),
            0..=2 => Truth::Column('v'),
            3 => Truth::IsNull(self.one_of(['x', 'y'])),
            4..=6 => Truth::Compare(
                self.one_of(["==", "!=", "<", "<=", ">", ">="]),
                self.pair(depth.min(1)),
            ),
            7 => Truth::NullSafe(Box::new([self.number(0), self.number(0)])),
            _ => Truth::Not(Box::new(self.truth(depth - 1))),
        }
    }
}
