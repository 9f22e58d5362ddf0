use tpath::Tree;

#[derive(Tree)]
struct Ident<'s> {
    name: &'s str,
}

fn fail<'s>(ident: &Ident<'s>) -> Result<(), &'s str> {
    Err(ident.name)
}

fn main() {
    let source = String::from("a");
    let _ = Ident { name: &source }.each_borrowed(fail);
}
