use tpath::Tree;

#[derive(Tree)]
struct Ident<'s> {
    name: &'s str,
}

fn main() {
    let source = String::from("a");
    let mut kept: Vec<&str> = Vec::new();
    let _ = Ident { name: &source }.each_borrowed(|ident: &Ident| kept.push(ident.name));
}
