use tpath::Tree;

struct First;
struct Second;

#[derive(Tree)]
enum E<'a> {
    A(First),
    B { list: Vec<Second>, text: &'a str },
}

#[derive(Tree)]
struct Newtype(First);

fn main() {}
