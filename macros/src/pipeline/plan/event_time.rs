//! Watermarks, and keys that are windows of time.

use proc_macro2::Ident;
use syn::{Expr, Member, Result};

use super::Planner;
use super::columns::Relation;
use crate::names;
use crate::pipeline::ir::{Binding, FlowRule, Parameter, Step};
use crate::pipeline::syntax::{Alignment, Named, Spans, TimeWindows};

impl Planner {
    pub(super) fn watermark(
        &mut self,
        relation: &mut Relation,
        column: &Member,
        delay: Expr,
        stage: &Ident,
    ) -> Result<()> {
        let time = self.resolve_column(relation, column)?;
        self.require(time.ty, "EventTime", Spans::at(names::span(column)));
        self.flush(relation, [&time]);
        let delay = self.parameter(Parameter::Duration(delay));
        self.step(relation, Step::Flow(FlowRule::Watermark(time.column, delay), stage.span()));
        self.event_times.push(names::text(column));
        Ok(())
    }

    /// Whether `key` is a column that this pipeline has put a watermark on.
    pub(super) fn is_event_time(&self, key: &Named) -> bool {
        let members = key.value.as_column().map(|path| &path.members[..]);
        matches!(members, Some([name]) if self.event_times.contains(&names::text(name)))
    }

    /// The columns of an aggregate's keys. If one `is_timed`, earlier filters run first, so that a
    /// row which they remove is not counted as late.
    pub(super) fn keys_in_time(
        &mut self,
        relation: &mut Relation,
        keys: Vec<Named>,
        windows: Option<Box<TimeWindows>>,
        is_timed: bool,
    ) -> Result<Vec<(Member, Binding)>> {
        let spans: Vec<Spans> = keys.iter().map(|key| key.value.spans).collect();
        let mut keys = self.named_columns(relation, keys)?;
        if is_timed {
            self.flush(relation, keys.iter().map(|(_, key)| key));
        }
        if let Some(TimeWindows { key, size, slide, offset, alignment }) = windows.map(|it| *it) {
            let (alignment, zones) = match alignment {
                Some(Alignment::Value(value, rule)) => {
                    (Some(self.parameter(Parameter::Alignment(value, rule))), None)
                }
                Some(Alignment::Key(at)) => {
                    let (_, zones) = keys.remove(at);
                    self.require(zones.ty, "ZoneColumn", spans[at]);
                    (None, Some(zones.column))
                }
                None => (None, None),
            };
            let (name, time) = &mut keys[key];
            let ty = self.require(time.ty, "EventTime", spans[key]);
            let window = self.internal(&names::text(name), ty);
            let lengths = [Some(size), slide, offset]
                .map(|length| length.map(|length| self.parameter(Parameter::Duration(length))));
            let time = std::mem::replace(time, window.clone()).column;
            let window = window.column;
            self.step(relation, Step::TimeWindows { time, window, lengths, alignment, zones });
        }
        Ok(keys)
    }
}
