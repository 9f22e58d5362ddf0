//! `each` and `rmap` by type.

use std::cell::RefCell;

use derive_visitor::{Drive, DriveMut, visitor_enter_fn, visitor_enter_fn_mut};
use tpath::Tree;

use crate::data::{Expr, Item, Size, expr, shop};
use crate::harness::Bench;

/// Runs `walk` with a total of its own, and returns that.
fn total(walk: impl FnOnce(&mut i64)) -> i64 {
    let mut total = 0;
    walk(&mut total);
    total
}

fn add_number(expr: &Expr, total: &mut i64) {
    if let Expr::Num(number) = expr {
        *total += number;
    }
}

/// Negates, and adds up what all entrants see alike however often that has happened.
fn negate_number(expr: &mut Expr, total: &mut i64) {
    if let Expr::Num(number) = expr {
        *number = -*number;
        *total += number.abs();
    }
}

fn negate_price(item: &mut Item, total: &mut i64) {
    item.price = -item.price;
    *total += i64::from(item.qty);
}

fn each_by_hand(expr: &Expr, total: &mut i64) {
    add_number(expr, total);
    match expr {
        Expr::Num(_) | Expr::Var(_) => {}
        Expr::Neg(operand) => each_by_hand(operand, total),
        Expr::Add(left, right) | Expr::Mul(left, right) => {
            each_by_hand(left, total);
            each_by_hand(right, total);
        }
    }
}

fn rmap_by_hand(expr: &mut Expr, total: &mut i64) {
    negate_number(expr, total);
    match expr {
        Expr::Num(_) | Expr::Var(_) => {}
        Expr::Neg(operand) => rmap_by_hand(operand, total),
        Expr::Add(left, right) | Expr::Mul(left, right) => {
            rmap_by_hand(left, total);
            rmap_by_hand(right, total);
        }
    }
}

fn each_by_nearest(expr: &Expr, total: &mut i64) {
    add_number(expr, total);
    for child in expr.find_nearest().unwrap() {
        each_by_nearest(child, total);
    }
}

fn rmap_by_nearest(expr: &mut Expr, total: &mut i64) {
    negate_number(expr, total);
    for child in expr.find_nearest_mut().unwrap() {
        rmap_by_nearest(child, total);
    }
}

pub fn run(bench: &mut Bench, size: Size) {
    let (shop, expr, label) = (RefCell::new(shop(size)), RefCell::new(expr(size)), size.0);
    bench.race(
        &format!("{label}: `find_nearest` expression"),
        &mut [
            ("tpath", &mut || {
                total(|total| each_by_nearest(&expr.borrow(), total))
            }),
            ("by hand", &mut || {
                total(|total| each_by_hand(&expr.borrow(), total))
            }),
        ],
    );
    bench.race(
        &format!("{label}: `find_nearest_mut` expression"),
        &mut [
            ("tpath", &mut || {
                total(|total| rmap_by_nearest(&mut expr.borrow_mut(), total))
            }),
            ("by hand", &mut || {
                total(|total| rmap_by_hand(&mut expr.borrow_mut(), total))
            }),
        ],
    );
    bench.race(
        &format!("{label}: `each` item"),
        &mut [
            ("tpath", &mut || {
                total(|total| {
                    shop.borrow()
                        .each(|item: &Item| *total += i64::from(item.qty))
                        .unwrap()
                })
            }),
            ("by hand", &mut || {
                shop.borrow().items().map(|item| i64::from(item.qty)).sum()
            }),
            ("derive-visitor", &mut || {
                total(|total| {
                    shop.borrow().drive(&mut visitor_enter_fn(|item: &Item| {
                        *total += i64::from(item.qty)
                    }))
                })
            }),
        ],
    );
    bench.race(
        &format!("{label}: `rmap` item"),
        &mut [
            ("tpath", &mut || {
                total(|total| {
                    shop.borrow_mut()
                        .rmap(|item: &mut Item| negate_price(item, total))
                        .unwrap()
                })
            }),
            ("by hand", &mut || {
                total(|total| {
                    let customers = &mut shop.borrow_mut().customers;
                    let orders = customers
                        .iter_mut()
                        .flat_map(|customer| &mut customer.orders);
                    orders
                        .flat_map(|order| &mut order.items)
                        .for_each(|item| negate_price(item, total));
                })
            }),
            ("derive-visitor", &mut || {
                total(|total| {
                    shop.borrow_mut()
                        .drive_mut(&mut visitor_enter_fn_mut(|item: &mut Item| {
                            negate_price(item, total)
                        }))
                })
            }),
        ],
    );
    bench.race(
        &format!("{label}: `each` expression"),
        &mut [
            ("tpath", &mut || {
                total(|total| {
                    expr.borrow()
                        .each(|expr: &Expr| add_number(expr, total))
                        .unwrap()
                })
            }),
            ("by hand", &mut || {
                total(|total| each_by_hand(&expr.borrow(), total))
            }),
            ("derive-visitor", &mut || {
                total(|total| {
                    expr.borrow()
                        .drive(&mut visitor_enter_fn(|expr: &Expr| add_number(expr, total)))
                })
            }),
        ],
    );
    bench.race(
        &format!("{label}: `rmap` expression"),
        &mut [
            ("tpath", &mut || {
                total(|total| {
                    expr.borrow_mut()
                        .rmap(|expr: &mut Expr| negate_number(expr, total))
                        .unwrap()
                })
            }),
            ("by hand", &mut || {
                total(|total| rmap_by_hand(&mut expr.borrow_mut(), total))
            }),
            ("derive-visitor", &mut || {
                total(|total| {
                    expr.borrow_mut()
                        .drive_mut(&mut visitor_enter_fn_mut(|expr: &mut Expr| {
                            negate_number(expr, total)
                        }))
                })
            }),
        ],
    );
}
