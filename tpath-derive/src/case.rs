//! The rules of `rename_all`. They give the same names as serde's, so that paths match the JSON.

pub(crate) const RULES: [&str; 8] = [
    "lowercase",
    "UPPERCASE",
    "PascalCase",
    "camelCase",
    "snake_case",
    "SCREAMING_SNAKE_CASE",
    "kebab-case",
    "SCREAMING-KEBAB-CASE",
];

/// Renames a field, whose words are separated by underscores.
pub(crate) fn rename_field(rule: &str, name: &str) -> String {
    let pascal = || {
        name.split('_')
            .map(|word| with_first(word, str::to_ascii_uppercase))
            .collect()
    };
    rename(rule, name, name, pascal)
}

/// Renames a variant, in which each capital starts a word.
pub(crate) fn rename_variant(rule: &str, name: &str) -> String {
    let mut snake = String::new();
    for (at, letter) in name.char_indices() {
        snake.extend((at > 0 && letter.is_uppercase()).then_some('_'));
        snake.push(letter.to_ascii_lowercase());
    }
    match rule {
        "lowercase" => name.to_ascii_lowercase(),
        _ => rename(rule, name, &snake, || name.to_owned()),
    }
}

fn rename(rule: &str, name: &str, snake: &str, pascal: impl FnOnce() -> String) -> String {
    match rule {
        "UPPERCASE" => name.to_ascii_uppercase(),
        "PascalCase" => pascal(),
        "camelCase" => with_first(&pascal(), str::to_ascii_lowercase),
        "snake_case" => snake.to_owned(),
        "SCREAMING_SNAKE_CASE" => snake.to_ascii_uppercase(),
        "kebab-case" => snake.replace('_', "-"),
        "SCREAMING-KEBAB-CASE" => snake.to_ascii_uppercase().replace('_', "-"),
        _ => name.to_owned(),
    }
}

fn with_first(word: &str, change: fn(&str) -> String) -> String {
    let (first, others) = word.split_at(word.chars().next().map_or(0, char::len_utf8));
    change(first) + others
}
