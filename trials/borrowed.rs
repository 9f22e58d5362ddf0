//! Renames a column and folds constants in the statements that sql-parse tests itself with.

use sql_parse::{
    BinaryOperator, Expression, Identifier, Issues, ParseOptions, SQLDialect, Statement,
    parse_statements,
};
use tpath::{Mapper, Tree};

const KEYWORDS: [&str; 7] = [
    "SELECT ",
    "INSERT INTO ",
    "UPDATE ",
    "DELETE FROM ",
    "CREATE ",
    "ALTER TABLE ",
    "DROP ",
];

fn parse(source: &str) -> Option<Vec<Statement<'_>>> {
    let mut issues = Issues::new(source);
    let statements = parse_statements(
        source,
        &mut issues,
        &ParseOptions::new().dialect(SQLDialect::MariaDB),
    );
    issues.get().is_empty().then_some(statements)
}

fn fold(expression: &mut Expression) {
    if let Expression::Binary {
        op: BinaryOperator::Add,
        lhs,
        rhs,
        ..
    } = expression
        && let (Expression::Integer((a, first)), Expression::Integer((b, last))) = (&**lhs, &**rhs)
    {
        *expression = Expression::Integer((a + b, first.start..last.end));
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Each string literal in the crate that parses is an input. `Debug` is the oracle.
    let (mut inputs, mut renamed) = (0, 0);
    for file in std::fs::read_dir("sql-parse/src")? {
        let code = std::fs::read_to_string(file?.path())?
            .replace("///", "")
            .replace("//!", "");
        for mut statements in code
            .split('"')
            // On other text the parser can loop, and on a hex literal it panics.
            .filter(|text| KEYWORDS.iter().any(|word| text.trim().starts_with(word)))
            .filter(|text| !text.contains("x'") && !text.contains("X'") && !text.contains("0x"))
            .filter_map(parse)
            .filter(|statements| !statements.is_empty())
        {
            let expected = format!("{statements:?}")
                .replace("Identifier { value: \"id\"", "Identifier { value: \"key\"");
            statements.rmap_borrowed(|name: &mut Identifier| {
                if name.value == "id" {
                    name.value = "key";
                    renamed += 1;
                }
            })?;
            assert_eq!(format!("{statements:?}"), expected);
            inputs += 1;
        }
    }
    println!("renamed {renamed} identifiers in {inputs} inputs");
    assert!(renamed > 0);

    let source = String::from("SELECT a + (1 + 2) FROM t WHERE b IN (SELECT 3 + 4 + 5 FROM u);");
    let mut statements = parse(&source).ok_or("it does not parse")?;
    Mapper::new()
        .contents_first(true)
        .rmap_borrowed(&mut statements, fold)?;
    assert_eq!(statements.query_as::<u64>("//Integer/*/*[0]")?, [&3, &12]);
    Ok(())
}
