//! The clause after `OVER`.

use sqlparser::ast::{self, WindowFrameBound as Bound, WindowFrameUnits as Units};

use super::{Convert, unsupported};
use crate::frame::Expr;
use crate::frame::expr::Node;
use crate::frame::window::Window;
use crate::keys::Direction;
use crate::{Error, Result};

pub(super) fn window(over: &ast::WindowType, inner: Convert) -> Result<Window> {
    let spec = match over {
        ast::WindowType::WindowSpec(spec) if spec.window_name.is_none() => spec,
        _ => return Err(unsupported("named windows")),
    };
    let partition_by = spec.partition_by.iter().map(inner).collect::<Result<Vec<_>>>()?;
    let order_by =
        spec.order_by.iter().map(|key| ordered(key, inner)).collect::<Result<Vec<_>>>()?;
    let window = Window::new().partition_by(partition_by).order_by(order_by);
    let Some(frame) = &spec.window_frame else { return Ok(window) };
    let start = offset(&frame.start_bound)?;
    let end = frame.end_bound.as_ref().map_or(Ok(Window::CURRENT_ROW), offset)?;
    match frame.units {
        Units::Rows => Ok(window.rows_between(start, end)),
        Units::Range => Ok(window.range_between(start, end)),
        Units::Groups => Err(unsupported("`GROUPS`")),
    }
}

fn ordered(key: &ast::OrderByExpr, inner: Convert) -> Result<Expr> {
    let descending = match key.options.sort {
        Some(ast::OrderBySort::Using(_)) => return Err(unsupported("`USING` in an order")),
        ref sort => matches!(sort, Some(ast::OrderBySort::Desc)),
    };
    let nulls_first = key.options.nulls_first.unwrap_or(!descending);
    Ok(Expr::new(Node::Order(Direction { descending, nulls_first }), [inner(&key.expr)?]))
}

fn offset(bound: &Bound) -> Result<i64> {
    let size = |size: &ast::Expr| {
        let number = match size {
            ast::Expr::Value(ast::ValueWithSpan {
                value: ast::Value::Number(digits, _), ..
            }) => digits.parse::<i64>().ok(),
            _ => None,
        };
        number.ok_or_else(|| Error::invalid_argument("the ends of a frame must be whole numbers"))
    };
    Ok(match bound {
        Bound::CurrentRow => Window::CURRENT_ROW,
        Bound::Preceding(None) => Window::UNBOUNDED_PRECEDING,
        Bound::Following(None) => Window::UNBOUNDED_FOLLOWING,
        Bound::Preceding(Some(rows)) => -size(rows)?,
        Bound::Following(Some(rows)) => size(rows)?,
    })
}
