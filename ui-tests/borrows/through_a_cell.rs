use tpath::Tree;

#[derive(Tree)]
struct Ident<'s> {
    name: &'s str,
}

#[derive(Tree)]
struct Slot<'s>(std::cell::RefCell<Ident<'s>>);

fn fill(slot: &Slot<'static>, name: &str) {
    let _ = slot.each_borrowed(|slot: &Slot| slot.0.borrow_mut().name = name);
}

fn main() {}
