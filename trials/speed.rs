//! The program that `speed.py` runs.

use std::ops::ControlFlow;
use std::time::Instant;

use sqlparser::ast::{
    Expr, Ident, Query, Statement, Visit, Visitor, visit_expressions, visit_expressions_mut,
};
use sqlparser::{dialect::GenericDialect, parser::Parser};
use tpath::{Handlers, TPath, Tree};

const SQL: &str = "
    SELECT c.name, sum(i.price * i.qty) AS total, CASE WHEN count(*) > 9 THEN 'many' ELSE 'few' END
    FROM customers c JOIN orders o ON o.customer = c.id LEFT JOIN items i ON i.order_id = o.id
    WHERE o.status IN ('open', 'shipped') AND c.id NOT IN (SELECT customer FROM blocked WHERE since < now())
    GROUP BY c.name HAVING sum(i.qty) BETWEEN 1 AND 100 ORDER BY total DESC LIMIT 10;
    UPDATE items SET price = price * 0.9 WHERE sku LIKE 'oak%' AND qty > 0;
    INSERT INTO orders (id, customer, status) VALUES (1, 2, 'open');";

type Entrant<'a> = &'a dyn Fn(&mut Vec<Statement>) -> usize;

/// The two take turns, and each has the best of its times.
fn race(job: &str, ast: &mut Vec<Statement>, ours: Entrant, theirs: Entrant) {
    assert_eq!(ours(ast), theirs(ast), "{job}");
    let mut best = [f64::INFINITY; 2];
    for _ in 0..30 {
        for (entrant, best) in [ours, theirs].into_iter().zip(&mut best) {
            let started = Instant::now();
            std::hint::black_box(entrant(ast));
            *best = best.min(started.elapsed().as_secs_f64() * 1e3);
        }
    }
    println!(
        "| {job} | {:.2} ms | {:.2} ms | {:.3} |",
        best[0],
        best[1],
        best[0] / best[1]
    );
}

/// Adds up what a walk reports.
fn total(walk: impl FnOnce(&mut usize)) -> usize {
    let mut count = 0;
    walk(&mut count);
    count
}

fn count_column(expr: &Expr, count: &mut usize) -> ControlFlow<()> {
    *count += usize::from(matches!(expr, Expr::Identifier(_)));
    ControlFlow::Continue(())
}

struct Counter<'a>(&'a mut usize);

impl Visitor for Counter<'_> {
    type Break = ();

    fn pre_visit_expr(&mut self, expr: &Expr) -> ControlFlow<()> {
        count_column(expr, self.0)
    }

    fn post_visit_query(&mut self, _: &Query) -> ControlFlow<()> {
        *self.0 += 1;
        ControlFlow::Continue(())
    }
}

fn main() {
    let ast = &mut Parser::parse_sql(&GenericDialect, &SQL.repeat(1000)).unwrap();
    let by_visitor: Entrant =
        &|ast| total(|n| _ = visit_expressions(ast, |expr| count_column(expr, n)));
    println!("| Job | tpath | The other | Ratio |\n|---|---|---|---|");

    let ours: Entrant =
        &|ast| total(|n| ast.each(|expr: &Expr| _ = count_column(expr, n)).unwrap());
    race("`each`, against its visitor", ast, ours, by_visitor);

    let ours: Entrant = &|ast| {
        total(|n| {
            ast.rmap(|expr: &mut Expr| _ = count_column(expr, n))
                .unwrap()
        })
    };
    let theirs: Entrant =
        &|ast| total(|n| _ = visit_expressions_mut(ast, |expr| count_column(expr, n)));
    race("`rmap`, against its visitor", ast, ours, theirs);

    let ours: Entrant = &|ast| {
        let mut handlers = Handlers::new()
            .enter(|n: &mut usize, expr: &Expr| _ = count_column(expr, n))
            .leave(|n, _: &Query| *n += 1);
        total(|n| handlers.visit(ast, n).unwrap())
    };
    race("`Handlers`, against its visitor", ast, ours, &|ast| {
        total(|n| _ = ast.visit(&mut Counter(n)))
    });

    let columns = TPath::parse("//Identifier[@type = 'Expr']/Ident").unwrap();
    let ours: Entrant = &|ast| columns.select_as::<Ident>(ast).unwrap().len();
    race("a query, against its visitor", ast, ours, by_visitor);

    let names = TPath::parse("//CompoundIdentifier//value").unwrap();
    let peer = serde_json_path::JsonPath::parse("$..CompoundIdentifier..value").unwrap();
    let ours: Entrant = &|ast| names.select_as::<String>(ast).unwrap().len();
    let theirs: Entrant = &|ast| peer.query(&serde_json::to_value(ast).unwrap()).len();
    race(
        "a query, against `to_value` and serde_json_path",
        ast,
        ours,
        theirs,
    );
}
