//! SQL that Polars 0.55 takes, and then answers wrongly. Each kind is refused, with another way to write it.

use std::ops::ControlFlow;

use sqlparser::ast::{
    BinaryOperator, Expr, Function, FunctionArguments, GroupByExpr, JoinConstraint, JoinOperator,
    Query, Select, TableFactor, TableWithJoins, Visit, WindowFrameUnits, WindowType,
    visit_expressions,
};

const IN_ON: &str = "ON takes only equations between the columns of two tables, joined by AND. Put any other \
                     condition in WHERE, or filter the table first in a WITH";
const OVER_GROUPS: &str =
    "Polars cannot take a window over groups. Group in a WITH, and take the window over that";
const ORDERED: &str = "with ORDER BY, a window takes row_number, rank, dense_rank, lag, lead or first_value. It takes \
                       sum, count, min or max with ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW";

pub fn has(tree: &impl Visit, is_wanted: impl Fn(&Expr) -> bool) -> bool {
    let stop = |part: &Expr| {
        if is_wanted(part) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    visit_expressions(tree, stop).is_break()
}

pub fn is_column(part: &Expr) -> bool {
    matches!(part, Expr::Identifier(_) | Expr::CompoundIdentifier(_))
}

fn is_grouped(select: &Select) -> bool {
    !matches!(&select.group_by, GroupByExpr::Expressions(keys, _) if keys.is_empty())
}

/// Polars sorts after it has grouped, so there `count(*)` would count the groups.
pub fn in_order(query: &Query) -> Option<&'static str> {
    let has_function = has(&query.order_by, |part| matches!(part, Expr::Function(_)));
    (has_function && is_grouped(query.body.as_select()?))
        .then_some("to sort groups by a function, put it in SELECT too, and give it a name with AS")
}

pub fn in_select(select: &Select) -> Option<&'static str> {
    let is_window =
        |part: &Expr| matches!(part, Expr::Function(function) if function.over.is_some());
    if is_grouped(select) && (has(&select.projection, is_window) || has(&select.qualify, is_window))
    {
        return Some(OVER_GROUPS);
    }
    (!select.from.iter().all(has_plain_joins)).then_some(IN_ON)
}

fn has_plain_joins(tables: &TableWithJoins) -> bool {
    use JoinOperator::*;

    let is_plain_inside = |table: &TableFactor| match table {
        TableFactor::NestedJoin {
            table_with_joins, ..
        } => has_plain_joins(table_with_joins),
        _ => true,
    };
    let is_plain = |operator: &JoinOperator| match operator {
        Join(on) | Inner(on) | Left(on) | LeftOuter(on) | Right(on) | RightOuter(on)
        | FullOuter(on) | Semi(on) | LeftSemi(on) | RightSemi(on) | Anti(on) | LeftAnti(on)
        | RightAnti(on) => match on {
            JoinConstraint::On(condition) => ties_two_tables(condition),
            _ => true,
        },
        _ => true,
    };
    is_plain_inside(&tables.relation)
        && tables
            .joins
            .iter()
            .all(|join| is_plain(&join.join_operator) && is_plain_inside(&join.relation))
}

/// Polars gives each side of an equation to one table, whichever table it names.
fn ties_two_tables(condition: &Expr) -> bool {
    match condition {
        Expr::Nested(inner) => ties_two_tables(inner),
        Expr::BinaryOp {
            left,
            op: BinaryOperator::And,
            right,
        } => ties_two_tables(left) && ties_two_tables(right),
        Expr::BinaryOp {
            left,
            op: BinaryOperator::Eq,
            right,
        } => {
            let is_also_right = |part: &Expr| {
                table_of(part).is_some() && has(right, |other| table_of(other) == table_of(part))
            };
            has(left, is_column) && has(right, is_column) && !has(left, is_also_right)
        }
        _ => false,
    }
}

fn table_of(part: &Expr) -> Option<&str> {
    match part {
        Expr::CompoundIdentifier(names) => Some(&names.first()?.value),
        _ => None,
    }
}

pub fn in_function(function: &Function) -> Option<&'static str> {
    let name = function.name.to_string().to_lowercase();
    if name == "sum"
        && matches!(function.args, FunctionArguments::List(_))
        && !has(&function.args, is_column)
    {
        return Some("Polars adds up a constant only once; use count(*)");
    }
    match function.over.as_ref()? {
        WindowType::NamedWindow(_) => Some("write the window out after OVER"),
        WindowType::WindowSpec(window) if window.window_name.is_some() => {
            Some("write the window out after OVER")
        }
        WindowType::WindowSpec(window) if window.order_by.is_empty() => None,
        WindowType::WindowSpec(window) => {
            let is_by_rows = window
                .window_frame
                .as_ref()
                .is_some_and(|frame| frame.units == WindowFrameUnits::Rows);
            let is_sound = match name.as_str() {
                "row_number" | "rank" | "dense_rank" | "lag" | "lead" | "first_value" => true,
                "sum" | "count" | "min" | "max" => is_by_rows,
                _ => false,
            };
            (!is_sound).then_some(ORDERED)
        }
    }
}
