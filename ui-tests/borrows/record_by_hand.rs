// The proof that `Owner` is `'static` must not pass to a borrow that it hands to a walk.
use tpath::__private::{
    FieldVisitor, Layout, ReadNode, Record, TakeFields, Visit, WalkFlow, WriteNode,
};

struct Owner(String);

impl Record for Owner {
    const LAYOUTS: &'static [Layout] = &[];

    fn field_at<'x>(owner: &Self, _: usize) -> Option<&(dyn ReadNode + 'x)>
    where
        Self: 'x,
    {
        Some(Box::leak(Box::new(owner.0.as_str())))
    }

    fn field_at_mut<'x>(_: &mut Self, _: usize) -> Option<&mut (dyn WriteNode + 'x)>
    where
        Self: 'x,
    {
        None
    }

    fn visit_fields<'t, 'x, V: Visit<'t>>(
        owner: &'t Self,
        mut visit: FieldVisitor<'_, 'x, V>,
    ) -> WalkFlow
    where
        Self: 'x,
    {
        let text: &'t &'t str = Box::leak(Box::new(owner.0.as_str()));
        visit.field(text)
    }

    fn visit_fields_mut<'t, 'x, V: TakeFields<'t>>(
        _: &'t mut Self,
        _: FieldVisitor<'_, 'x, V>,
    ) -> WalkFlow
    where
        Self: 'x,
    {
        WalkFlow::Continue(())
    }
}

fn main() {}
