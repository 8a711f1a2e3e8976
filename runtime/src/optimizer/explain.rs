//! Prints an optimized plan as a tree, from its last step down to its scans.

use std::collections::HashMap;
use std::fmt::Write;
use std::sync::Arc;

use super::{Settings, optimize};
use crate::plan::{Cache, Node, OpaqueLabel, Plan, Request};
use crate::simd::Simd;
use crate::stack::with_room;

/// Deeper branches are indented no further, so that the text grows no faster than the plan.
const MAX_INDENT: usize = 96;

/// What was seen as a plan ran.
pub(crate) trait Observations {
    fn figures(&self, step: &Plan) -> Option<String>;

    /// The plan that filled the cache, if that happened meanwhile.
    fn filled_by(&self, cache: &Cache) -> Option<Plan>;
}

pub(crate) fn explain(plan: &Plan, settings: Settings, seen: Option<&dyn Observations>) -> String {
    let text = match Simd::chosen() {
        Ok(simd) => format!("Instruction set: {}\n", simd.name()),
        Err(error) => format!("Instruction set: {error}\n"),
    };
    let mut printer = Printer { text, settings, seen, printed: HashMap::new(), shared: 0 };
    printer.step(plan, &Request::all(plan.schema()), "", "");
    printer.text
}

struct Printer<'a> {
    text: String,
    settings: Settings,
    seen: Option<&'a dyn Observations>,
    /// The caches and shared steps whose inputs have been printed, by address, with a shared step's
    /// number. Each is kept, so that no other takes its address.
    printed: HashMap<usize, (Plan, usize)>,
    shared: usize,
}

impl Printer<'_> {
    /// `lead` goes before the first line that is printed, and `indent` before all later ones.
    fn step(&mut self, top: &Plan, request: &Request, lead: &str, indent: &str) {
        let (plan, mut lines) = row_loop(top).unwrap_or_else(|| (top, top.describe(request)));
        let mut inputs: Vec<(Plan, Request)> = (plan.inputs().iter().enumerate())
            .map(|(at, input)| (input.clone(), plan.input_request(at, request)))
            .collect();
        inputs.extend(self.inner_plan(plan, &mut lines));
        let (mut lead, mut figures) = (lead, self.seen.and_then(|seen| seen.figures(top)));
        for line in lines {
            let figures =
                figures.take().map(|figures| format!("  ({figures})")).unwrap_or_default();
            writeln!(self.text, "{lead}{line}{figures}").expect("a String takes any text");
            lead = indent;
        }
        with_room(|| {
            if let [(input, request)] = inputs.as_slice() {
                return self.step(input, request, lead, indent);
            }
            for (index, (input, request)) in inputs.iter().enumerate() {
                let rail = match index + 1 < inputs.len() {
                    _ if indent.len() >= MAX_INDENT => "",
                    true => "|  ",
                    false => "   ",
                };
                self.step(input, request, &format!("{indent}+- "), &format!("{indent}{rail}"));
            }
        });
    }

    /// What a cache or a shared step runs, the first time that it is met.
    fn inner_plan(&mut self, plan: &Plan, lines: &mut [String]) -> Option<(Plan, Request)> {
        let address = match plan.node() {
            Node::Cache(cache, _) => cache.id().address(),
            Node::Shared(shared) => Arc::as_ptr(shared).addr(),
            _ => return None,
        };
        let is_new = !self.printed.contains_key(&address);
        self.shared += usize::from(is_new && matches!(plan.node(), Node::Shared(_)));
        let number = self.printed.entry(address).or_insert((plan.clone(), self.shared)).1;
        if let Node::Shared(_) = plan.node() {
            lines[0] = lines[0].replacen(',', &format!(" {number},"), 1);
        }
        if !is_new {
            lines[0] += ", as above";
            return None;
        }
        let all = Request::all(plan.schema());
        match plan.node() {
            Node::Cache(cache, _) => {
                let filled_by = self.seen.and_then(|seen| seen.filled_by(cache));
                Some((
                    filled_by.unwrap_or_else(|| optimize(&cache.input(), &all, self.settings)),
                    all,
                ))
            }
            Node::Shared(shared) => Some((shared.plan(), shared.demand().0)),
            _ => None,
        }
    }
}

/// Steps that hand their values straight on run as one loop. Gives the first of them, and one line.
fn row_loop(mut plan: &Plan) -> Option<(&Plan, Vec<String>)> {
    let label = |plan: &Plan| {
        let Node::Opaque(opaque) = plan.node() else { return None };
        let OpaqueLabel::RowLoop(name, takes_rows) =
            opaque.step.label(&Request::all(plan.schema()))
        else {
            return None;
        };
        Some((name, takes_rows && plan.inputs().len() == 1))
    };
    let (name, mut takes_rows) = label(plan)?;
    let mut names = vec![name];
    while takes_rows
        && plan.input().contents().offers_rows
        && let Some((name, earlier_takes_rows)) = label(plan.input())
    {
        names.push(name);
        (plan, takes_rows) = (plan.input(), earlier_takes_rows);
    }
    names.reverse();
    Some((plan, vec![format!("Row loop: {}", names.join(" -> "))]))
}
