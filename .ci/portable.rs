//! A program that uses each part of tpath once. `.ci/portable` runs it natively and as WebAssembly.

use tpath::{ErrorKind, Expression, JsonPath, Patch, Tree};

#[derive(Tree, serde::Serialize, serde::Deserialize)]
#[tree(serialized)]
struct Shop {
    name: String,
    #[serde(default)]
    stock: std::collections::HashMap<String, u32>,
    extra: serde_json::Value,
}

#[derive(Tree)]
struct Word<'s> {
    text: &'s str,
    next: Option<Box<Word<'s>>>,
}

fn main() -> Result<(), tpath::Error> {
    let extra = serde_json::json!([1.5, u64::MAX]);
    let mut shop = Shop {
        name: "aab".into(),
        stock: [("oak".into(), 1)].into(),
        extra,
    };
    shop.rmap(|count: &mut u32| *count += 1)?;
    Patch::from_merge_patch(&serde_json::json!({"stock": {"elm": 5}}))?.apply(&mut shop)?;
    assert_eq!(shop.query_as::<u32>("stock/*")?, [&5, &2]);
    assert_eq!(JsonPath::parse("$..[?@ > 2]")?.count(&shop)?, 2);

    let shown =
        |text: &str| Ok::<_, tpath::Error>(Expression::parse(text)?.evaluate(&shop)?.to_string());
    assert_eq!(shown("@s:replace-all(name, 'a+', 'X')")?, "Xb");
    assert_eq!(shown("@s:replace-all(name, '(?<!x)a*', 'X')")?, "XbX");
    let refusal = shown("@u:millis").err().map(|error| error.kind());
    assert_eq!(
        refusal,
        cfg!(target_family = "wasm").then_some(ErrorKind::Callback)
    );

    let source = "_a ".repeat(500);
    let mut words = source
        .split_whitespace()
        .fold(None, |next, text| Some(Box::new(Word { text, next })));
    words.rmap_borrowed(|word: &mut Word| word.text = &word.text[1..])?;
    assert_eq!(words.query("//text[. = 'a']")?.len(), 500);
    Ok(())
}
