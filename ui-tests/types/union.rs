use tpath::Tree;

#[derive(Tree)]
union U {
    a: u8,
}

#[derive(Tree)]
struct Holder(U);

fn main() {}
