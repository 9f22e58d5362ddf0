//! Folds the constants in an expression, bottom-up.

use tpath::{Dump, Mapper, Tree};

#[derive(Tree)]
enum Expr {
    Num(i64),
    Var(String),
    Add(Box<Expr>, Box<Expr>),
    Mul(Box<Expr>, Box<Expr>),
}

fn constant(expr: &Expr) -> Option<i64> {
    let number = |expr: &Expr| {
        if let Expr::Num(number) = expr {
            Some(*number)
        } else {
            None
        }
    };
    match expr {
        Expr::Add(a, b) => number(a)?.checked_add(number(b)?),
        Expr::Mul(a, b) => number(a)?.checked_mul(number(b)?),
        Expr::Num(_) | Expr::Var(_) => None,
    }
}

/// `x + (1 + 2) * 4`, before and after.
fn folding() -> Result<[String; 2], tpath::Error> {
    let sum = Expr::Add(Expr::Num(1).into(), Expr::Num(2).into());
    let mut expr = Expr::Add(
        Expr::Var("x".into()).into(),
        Expr::Mul(sum.into(), Expr::Num(4).into()).into(),
    );
    let before = Dump::new(&expr).indent(0).to_string();
    Mapper::new()
        .contents_first(true)
        .rmap(&mut expr, |expr: &mut Expr| {
            if let Some(number) = constant(expr) {
                *expr = Expr::Num(number);
            }
        })?;
    Ok([before, Dump::new(&expr).indent(0).to_string()])
}

fn main() -> Result<(), tpath::Error> {
    let [before, after] = folding()?;
    println!("before: {before}\nafter:  {after}");
    Ok(())
}

#[test]
fn nested_constants_fold_in_one_pass() {
    assert_eq!(folding().unwrap()[1], r#"Add(Var("x"), Num(12))"#);
}
