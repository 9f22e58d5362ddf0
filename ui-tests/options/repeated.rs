use tpath::Tree;

#[derive(Tree)]
#[tree(computed(a, a))]
struct S {
    #[tree(rename = "b")]
    #[tree(rename = "c")]
    a: u8,
    #[tree(tag)]
    first: String,
    #[tree(tag)]
    second: String,
}

fn main() {}
