use tpath::Tree;

#[derive(Tree)]
#[tree(skip)]
struct S {
    #[tree(transparent)]
    a: u8,
    #[tree(cow)]
    b: Box<u8>,
}

#[derive(Tree)]
#[tree(transparent)]
enum E {
    #[tree(flatten)]
    A(#[tree(rename = "a")] u8, #[tree(attribute)] u8),
}

fn main() {}
