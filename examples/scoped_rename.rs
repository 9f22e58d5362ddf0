//! Renames a variable in an AST that borrows from its source, but not where a `let` shadows it.

use tpath::{Handlers, Tree};

#[derive(Tree)]
enum Expr<'s> {
    Var(Var<'s>),
    Add(Box<Expr<'s>>, Box<Expr<'s>>),
    Let(Box<Expr<'s>>, Scope<'s>),
}

#[derive(Tree)]
struct Var<'s> {
    name: &'s str,
}

/// The part of a `let` in which its name is bound.
#[derive(Tree)]
struct Scope<'s> {
    name: &'s str,
    body: Box<Expr<'s>>,
}

/// Reads prefix notation: `+ a b`, and `let name value body`.
fn parse<'s>(words: &mut impl Iterator<Item = &'s str>) -> Option<Box<Expr<'s>>> {
    Some(Box::new(match words.next()? {
        "+" => Expr::Add(parse(words)?, parse(words)?),
        "let" => {
            let (name, value, body) = (words.next()?, parse(words)?, parse(words)?);
            Expr::Let(value, Scope { name, body })
        }
        name => Expr::Var(Var { name }),
    }))
}

/// The state is the number of scopes that shadow the name.
fn rename(expr: &mut Expr, old: &str, new: &'static str) -> Result<(), tpath::Error> {
    Handlers::new()
        .enter_borrowed(|shadows: &mut usize, scope: &Scope| {
            *shadows += usize::from(scope.name == old)
        })
        .leave_borrowed(|shadows: &mut usize, scope: &Scope| {
            *shadows -= usize::from(scope.name == old)
        })
        .enter_borrowed(|shadows: &mut usize, var: &mut Var| {
            if *shadows == 0 && var.name == old {
                var.name = new;
            }
        })
        .visit_mut(expr, &mut 0)
}

fn variables_after_renaming(source: &str) -> Result<String, Box<dyn std::error::Error>> {
    let mut expr = parse(&mut source.split_whitespace()).ok_or("the expression ends early")?;
    rename(&mut expr, "x", "width")?;
    Ok(expr.query_as::<str>("//Var/name")?.join(" "))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("{}", variables_after_renaming("+ let x + x y x x")?);
    Ok(())
}

#[test]
fn a_shadowed_variable_keeps_its_name() {
    assert_eq!(
        variables_after_renaming("+ let x + x y x x").unwrap(),
        "width y x width"
    );
}
