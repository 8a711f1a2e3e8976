//! Prints a plan as a tree, from its last step down to its scans.

use std::fmt::Write;

use super::{Plan, Request};
use crate::job::Analysis;
use crate::simd::Simd;

pub(crate) fn explain(plan: &Plan, analysis: Option<&Analysis>) -> String {
    let mut text = match Simd::chosen() {
        Ok(simd) => format!("Instruction set: {}\n", simd.name()),
        Err(error) => format!("Instruction set: {error}\n"),
    };
    write_operator(&mut text, analysis, plan, &Request::all(plan.schema()), "", "");
    text
}

/// `lead` goes before the first line that is printed, and `indent` before all later ones.
fn write_operator(
    text: &mut String,
    analysis: Option<&Analysis>,
    plan: &Plan,
    request: &Request,
    lead: &str,
    indent: &str,
) {
    let mut lead = lead;
    let mut figures = analysis.and_then(|analysis| analysis.summary(plan.as_ref()));
    for line in plan.describe(request) {
        let figures = figures.take().map(|figures| format!("  ({figures})")).unwrap_or_default();
        writeln!(text, "{lead}{line}{figures}").expect("a String takes any text");
        lead = indent;
    }
    let inputs = plan.inputs(request);
    if let [(input, request)] = inputs.as_slice() {
        return write_operator(text, analysis, input, request, lead, indent);
    }
    for (index, (input, request)) in inputs.iter().enumerate() {
        let rail = if index + 1 < inputs.len() { "|  " } else { "   " };
        write_operator(
            text,
            analysis,
            input,
            request,
            &format!("{indent}+- "),
            &format!("{indent}{rail}"),
        );
    }
}
