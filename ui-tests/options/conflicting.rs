use tpath::Tree;

#[derive(Tree)]
#[tree(value = text)]
struct S {
    #[tree(skip, rename = "b")]
    a: u8,
    #[tree(opaque, display)]
    b: u8,
    #[tree(flatten, children)]
    c: Vec<u8>,
    #[tree(text)]
    d: String,
}

#[derive(Tree)]
#[tree(opaque)]
struct Leaf {
    #[tree(display)]
    a: u8,
}

fn main() {}
