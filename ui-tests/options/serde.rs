#[derive(tpath::Tree)]
#[tree(serialized)]
struct Reads {
    #[serde(getter = "Reads::secret")]
    secret: u8,
}

fn main() {}
