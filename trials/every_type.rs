//! Renames a field in a GraphQL query, through graphql-parser's own AST.

use graphql_parser::query::{Field, parse_query};
use tpath::Tree;

const QUERY: &str = r#"
    query Hero($episode: Episode = JEDI) {
        hero(episode: $episode) {
            name
            friends(first: 3) @include(if: true) { name ...Details }
            ... on Droid { label: name primaryFunction }
        }
    }
    fragment Details on Character { appearsIn homeWorld { name } }
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut document = parse_query::<String>(QUERY)?;
    let mut renamed = 0;
    document.rmap_borrowed(|field: &mut Field<String>| {
        if field.name == "name" {
            field.name = "title".to_owned();
            renamed += 1;
        }
    })?;
    let expected = QUERY.replace("name", "title");
    assert_eq!(
        document.to_string(),
        parse_query::<String>(&expected)?.to_string()
    );
    println!("renamed {renamed} fields");
    Ok(())
}
