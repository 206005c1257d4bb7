//! Rewrites SQL that Polars 0.55 would get wrong, or refuse, as SQL with the same meaning.

use sqlparser::ast::{
    BinaryOperator, CastKind, DataType, Expr, GroupByExpr, OrderByKind, Query, Select, SelectItem,
    UnaryOperator, Value,
};

use super::pitfalls::{has, is_column};

fn number(value: usize) -> Expr {
    Expr::value(Value::Number(value.to_string(), false))
}

fn joined(left: Expr, op: BinaryOperator, right: Expr) -> Expr {
    Expr::Nested(Box::new(Expr::BinaryOp {
        left: Box::new(left),
        op,
        right: Box::new(right),
    }))
}

pub fn arithmetic(expression: &mut Expr) {
    match expression {
        Expr::BinaryOp {
            left,
            op: BinaryOperator::Minus | BinaryOperator::Multiply,
            right,
        } => {
            make_signed(left);
            make_signed(right);
        }
        Expr::UnaryOp {
            op: UnaryOperator::Minus,
            expr,
        } => make_signed(expr),
        Expr::BinaryOp {
            left,
            op: BinaryOperator::Divide,
            right,
        } => divide_exactly(left, right),
        _ => {}
    }
}

/// Polars counts in 32 bits without a sign, so `length(form) - 10` and `count(*) * count(*)` would wrap.
fn make_signed(operand: &mut Expr) {
    if matches!(operand, Expr::Value(_)) {
        return;
    }
    let zero = Expr::Cast {
        kind: CastKind::Cast,
        expr: Box::new(number(0)),
        data_type: DataType::BigInt(None),
        array: false,
        format: None,
    };
    *operand = joined(
        std::mem::replace(operand, number(0)),
        BinaryOperator::Plus,
        zero,
    );
}

/// Polars multiplies by the inverse of a constant, which makes 12 / 10 more than 1.2. So the constant becomes a column.
fn divide_exactly(dividend: &Expr, divisor: &mut Expr) {
    // The dividend is repeated, and a chain of divisions must not double it at each step.
    let is_division = |part: &Expr| {
        matches!(
            part,
            Expr::BinaryOp {
                op: BinaryOperator::Divide,
                ..
            }
        )
    };
    if matches!(divisor, Expr::Value(_)) && has(dividend, is_column) && !has(dividend, is_division)
    {
        let zeros = joined(
            Expr::Nested(Box::new(dividend.clone())),
            BinaryOperator::Multiply,
            number(0),
        );
        *divisor = joined(zeros, BinaryOperator::Plus, divisor.clone());
    }
}

/// Polars sorts after it has grouped, and then cannot compute `count(*)` again.
pub fn order_by_position(query: &mut Query) {
    let keys = query.order_by.as_mut().map(|order| &mut order.kind);
    let (Some(select), Some(OrderByKind::Expressions(keys))) = (query.body.as_select(), keys)
    else {
        return;
    };
    let shown = select.projection.iter().map_while(|item| match item {
        SelectItem::UnnamedExpr(expr) | SelectItem::ExprWithAlias { expr, .. } => Some(expr),
        _ => None,
    });
    for key in keys
        .iter_mut()
        .filter(|key| !matches!(key.expr, Expr::Identifier(_) | Expr::Value(_)))
    {
        if let Some(place) = shown.clone().position(|expr| *expr == key.expr) {
            key.expr = number(place + 1);
        }
    }
}

/// After a join, Polars does not find `h.upos` in GROUP BY if SELECT gives it another name.
pub fn group_by_alias(select: &mut Select) {
    let GroupByExpr::Expressions(keys, _) = &mut select.group_by else {
        return;
    };
    for key in keys
        .iter_mut()
        .filter(|key| matches!(key, Expr::CompoundIdentifier(_)))
    {
        let is_renamed = |item: &SelectItem| matches!(item, SelectItem::ExprWithAlias { expr, .. } if expr == key);
        if let Some(place) = select.projection.iter().position(is_renamed) {
            *key = number(place + 1);
        }
    }
}
