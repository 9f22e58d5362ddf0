//! Lists the operations of an OpenAPI file that have no description, each with its pointer.
//!
//! The types belong to the crate `openapiv3`, so nothing can be derived on them. A `Snapshot` reads
//! them through serde.
//!
//! `cargo run --example openapi -- petstore.yaml`

use std::error::Error;
use std::process::ExitCode;

use openapiv3::OpenAPI;
use tpath::{Snapshot, Tree};

/// The keys of a path item that are operations.
const UNDESCRIBED: &str =
    "paths/*/~^(get|put|post|delete|options|head|patch|trace)$~[!description || description = '']";

fn undescribed(text: &str) -> Result<Vec<String>, Box<dyn Error>> {
    let text = text.trim_start_matches('\u{feff}');
    let is_json = text.trim_start().starts_with('{');
    let api: OpenAPI = if is_json {
        serde_json::from_str(text)?
    } else {
        serde_yaml::from_str(text)?
    };
    let snapshot = Snapshot::new(&api)?;
    let line = |operation: &tpath::Match<'_>| {
        let id = operation
            .attribute("operationId")
            .map_or_else(|| "(no id)".to_owned(), |id| id.to_string());
        // The file's text may hold control characters.
        format!(
            "{}  {}",
            operation.pointer().to_json_pointer().escape_debug(),
            id.escape_debug()
        )
    };
    Ok(snapshot.query(UNDESCRIBED)?.iter().map(line).collect())
}

fn main() -> ExitCode {
    let Some(file) = std::env::args_os().nth(1) else {
        eprintln!("usage: openapi FILE");
        return ExitCode::FAILURE;
    };
    match std::fs::read_to_string(&file)
        .map_err(Box::from)
        .and_then(|text| undescribed(&text))
    {
        Ok(lines) => lines.iter().for_each(|line| println!("{line}")),
        Err(error) => {
            eprintln!(
                "error: {}: {}",
                file.display(),
                error.to_string().escape_debug()
            );
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

#[test]
fn only_operations_without_a_description_are_listed() {
    let api = "{'openapi': '3.0.0', 'info': {'title': 't', 'version': '1'}, 'paths': {'/pets': {'summary': 's',
        'get': {'operationId': 'list', 'responses': {}}, 'put': {'description': 'd', 'responses': {}}}}}";
    assert_eq!(
        undescribed(&api.replace('\'', "\"")).unwrap(),
        ["/paths/~1pets/get  list"]
    );
}
