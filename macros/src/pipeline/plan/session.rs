//! A key that is written as `session(time, gap)`.
//!
//! A window function, partitioned by the other keys, gives each row its session. That is then an
//! ordinary key.

use proc_macro2::Ident;
use syn::{Error, Expr, Member, Result};

use super::Planner;
use super::columns::Relation;
use crate::pipeline::ir::{Binding, Parameter, Step, Test, WindowColumn, WindowFunction};
use crate::pipeline::syntax::{
    Direction, Grouping, Named, Spans, as_placeholder, has_placeholder, unwrapped,
};
use crate::{names, source};

pub struct Session {
    /// Its place among the keys, where its value is the time.
    key: usize,
    name: Ident,
    time_spans: Spans,
    gap: Expr,
}

/// Finds the key that is a session, and leaves its time in its place.
pub fn take_session(
    mut keys: Vec<Named>,
    grouping: Grouping,
    has_time_windows: bool,
) -> Result<(Vec<Named>, Option<Session>)> {
    let mut found = None;
    for (key, Named { value, .. }) in keys.iter_mut().enumerate() {
        let Expr::Call(call) = unwrapped(&value.body) else { continue };
        let Expr::Path(function) = &*call.func else { continue };
        let is_ours =
            |&name: &&Ident| name == "session" && !source::is_declared_with(name, call.args.len());
        let Some(name) = function.path.get_ident().filter(is_ours).cloned() else { continue };
        let refuse = |message| Err(Error::new(name.span(), message));
        let [time, gap] = call.args.iter().collect::<Vec<_>>()[..] else {
            return refuse(
                "`session` takes a time and a gap, as in `session(_.at, Duration::from_secs(1800))`",
            );
        };
        if has_placeholder(gap) {
            return refuse(
                "the gap of a session is the same for every row, so it cannot use a column",
            );
        }
        if has_time_windows || found.is_some() {
            return refuse("only one key can be a window of time");
        }
        if grouping != Grouping::Keys {
            return refuse(
                "sessions depend on the other keys, which a subtotal leaves out: use `session` in `group_by`",
            );
        }
        let time_spans =
            as_placeholder(time).map_or(Spans::of(time), |only| value.references[only].spans);
        found = Some(Session { key, name, time_spans, gap: gap.clone() });
        (value.body, value.spans) = (time.clone(), time_spans);
    }
    Ok((keys, found))
}

impl Planner {
    /// Puts the session in the place of its time among the `keys`.
    pub(super) fn session(
        &mut self,
        relation: &mut Relation,
        keys: &mut [(Member, Binding)],
        session: Session,
    ) {
        let Session { key, name, time_spans, gap } = session;
        let ty = self.require(keys[key].1.ty, "EventTime", time_spans);
        // A row whose time is null is in no session, as in Spark.
        relation.test(Test::NotNull(keys[key].1.clone()));
        self.flush(relation, keys.iter().map(|(_, key)| key));
        let result = self.internal(&names::text(&keys[key].0), ty);
        let mut partition_by: Vec<String> =
            keys.iter().map(|(_, key)| key.column.clone()).collect();
        let order_by =
            vec![(partition_by.remove(key), Direction { descending: false, nulls_first: true })];
        keys[key].1 = result.clone();
        let function = WindowFunction::With("Session", self.parameter(Parameter::Duration(gap)));
        let columns = vec![WindowColumn { result, argument: None, function }];
        self.step(relation, Step::Window { partition_by, order_by, columns });
        self.flow(relation, "Sessions", &name);
    }
}
