use tpath::Tree;

struct Foreign;
struct Adapter;

#[derive(Tree)]
struct S {
    #[tree(display)]
    a: Foreign,
    #[tree(with = Adapter)]
    b: Option<Foreign>,
}

fn main() {}
