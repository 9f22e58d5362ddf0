//! Writes a config to a log without its secrets: the marked ones, and those known by their keys.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

use tpath::{Node, Tree};

#[derive(Tree)]
struct Config {
    user: String,
    #[tree(secret)]
    signing_key: Vec<u8>,
    api_tokens: Vec<Arc<str>>,
    pin: u32,
    #[tree(display)]
    secret_host: IpAddr,
    env: Arc<Mutex<BTreeMap<String, String>>>,
}

/// Whether its key, or one above it, is that of a secret.
fn is_secret(node: &Node<'_>) -> bool {
    let key = node.key().unwrap_or_default().to_lowercase();
    ["password", "pin", "secret", "token"]
        .iter()
        .any(|word| key.contains(word))
        || node.parent().is_some_and(is_secret)
}

fn redacted() -> Result<String, tpath::Error> {
    let env = [("HOME", "/home/app"), ("DB_PASSWORD", "hunter2")]
        .map(|(key, value)| (key.into(), value.into()));
    let config = Config {
        user: "app".into(),
        signing_key: b"hunter2".into(),
        api_tokens: vec!["hunter2".into()],
        pin: 4711,
        secret_host: [10, 0, 0, 7].into(),
        env: Arc::new(Mutex::new(env.into())),
    };
    let mut text = String::new();
    config.walk(|leaf| {
        if !leaf.kind().is_container() {
            let value = leaf.value().filter(|_| !is_secret(leaf));
            let shown = value.map_or_else(|| "***".to_owned(), |value| value.to_string());
            text += &format!("{}={shown}\n", leaf.pointer());
        }
    })?;
    Ok(text)
}

fn main() -> Result<(), tpath::Error> {
    print!("{}", redacted()?);
    Ok(())
}

#[test]
fn every_secret_goes_and_the_rest_stays() {
    let text = redacted().unwrap();
    assert_eq!(text.matches("***").count(), 5);
    assert!(
        ["hunter2", "4711", "10.0"]
            .iter()
            .all(|secret| !text.contains(secret))
            && text.contains("/home/app")
    );
}
