//! The rules of `rename_all`. They give the same names as serde's, so that paths match the JSON.

#[derive(Clone, Copy)]
pub(crate) enum RenameRule {
    Lower,
    Upper,
    Pascal,
    Camel,
    Snake,
    ScreamingSnake,
    Kebab,
    ScreamingKebab,
}

impl RenameRule {
    pub(crate) const ALL: [(&str, Self); 8] = [
        ("lowercase", Self::Lower),
        ("UPPERCASE", Self::Upper),
        ("PascalCase", Self::Pascal),
        ("camelCase", Self::Camel),
        ("snake_case", Self::Snake),
        ("SCREAMING_SNAKE_CASE", Self::ScreamingSnake),
        ("kebab-case", Self::Kebab),
        ("SCREAMING-KEBAB-CASE", Self::ScreamingKebab),
    ];

    pub(crate) fn named(name: &str) -> Option<Self> {
        let found = Self::ALL.iter().find(|(known, _)| *known == name);
        found.map(|(_, rule)| *rule)
    }

    /// Renames a field, whose words are separated by underscores.
    pub(crate) fn rename_field(self, name: &str) -> String {
        let capitalized = |word| with_first(word, str::to_ascii_uppercase);
        let pascal: String = name.split('_').map(capitalized).collect();
        match self {
            Self::Lower => name.to_owned(),
            _ => self.rename(name, name, &pascal),
        }
    }

    /// Renames a variant, in which each capital starts a word.
    pub(crate) fn rename_variant(self, name: &str) -> String {
        let mut snake = String::new();
        for (at, letter) in name.char_indices() {
            if at > 0 && letter.is_uppercase() {
                snake.push('_');
            }
            snake.push(letter.to_ascii_lowercase());
        }
        self.rename(name, &snake, name)
    }

    fn rename(self, name: &str, snake: &str, pascal: &str) -> String {
        match self {
            Self::Lower => name.to_ascii_lowercase(),
            Self::Upper => name.to_ascii_uppercase(),
            Self::Pascal => pascal.to_owned(),
            Self::Camel => with_first(pascal, str::to_ascii_lowercase),
            Self::Snake => snake.to_owned(),
            Self::ScreamingSnake => snake.to_ascii_uppercase(),
            Self::Kebab => snake.replace('_', "-"),
            Self::ScreamingKebab => snake.to_ascii_uppercase().replace('_', "-"),
        }
    }
}

fn with_first(word: &str, change: fn(&str) -> String) -> String {
    let (first, others) = word.split_at(word.chars().next().map_or(0, char::len_utf8));
    change(first) + others
}
