use tpath::Tree;

#[derive(Tree)]
struct S {
    name: u8,
    #[tree(rename = "name")]
    other: u8,
}

#[derive(Tree)]
#[tree(rename_all = "lowercase")]
enum E {
    Ab,
    AB,
}

fn main() {}
