//! Redacts the secrets in a config before it is logged, whatever kind of string holds them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use tpath::{Dump, Mapper, Tree};

#[derive(Tree)]
struct Config {
    user: String,
    password: Box<str>,
    api_tokens: Vec<Arc<str>>,
    secret_file: Option<PathBuf>,
    env: Arc<Mutex<BTreeMap<String, String>>>,
}

fn is_secret(key: &str) -> bool {
    ["password", "token", "secret"]
        .iter()
        .any(|word| key.to_lowercase().contains(word))
}

fn redacted() -> Result<String, tpath::Error> {
    let env = [("HOME", "/home/app"), ("DB_PASSWORD", "hunter2")]
        .map(|(key, value)| (key.into(), value.into()));
    let mut config = Config {
        user: "app".into(),
        password: "hunter2".into(),
        api_tokens: vec!["hunter2".into()],
        secret_file: Some("/keys/hunter2.pem".into()),
        env: Arc::new(Mutex::new(env.into())),
    };
    Mapper::new().rmap_text(&mut config, |leaf, _text| {
        leaf.keys().any(|key| is_secret(&key)).then(|| "***".into())
    })?;
    Ok(Dump::new(&config).to_string())
}

fn main() -> Result<(), tpath::Error> {
    println!("{}", redacted()?);
    Ok(())
}

#[test]
fn every_secret_goes_and_the_rest_stays() {
    let text = redacted().unwrap();
    assert_eq!(text.matches("***").count(), 4);
    assert!(!text.contains("hunter2") && text.contains("/home/app"));
}
