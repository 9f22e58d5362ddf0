use tpath::Tree;

#[derive(Tree)]
struct Ident<'s> {
    name: &'s str,
}

fn main() {
    let source = String::from("a");
    let mut kept: Vec<&'static str> = Vec::new();
    let _ = Ident { name: &source }.each_borrowed(|ident: &Ident<'static>| kept.push(ident.name));
}
