//! Tuples, `Result`, `Bound` and `Range`.

use std::marker::PhantomData;
use std::ops::{Bound, Range};

use crate::base::error::Error;
use crate::model::form::as_record::AsRecord;
use crate::model::form::record::{Assembly, Record};
use crate::model::{
    BuiltFrom, Field, FieldVisitor, Form, Layout, Outlives, Proof, ReadNode, Role, Style,
    TakeFields, TreeForm, Visit, WalkFlow, WriteNode, shape_of,
};

/// The type of a proof for a list of parameters, and that proof.
macro_rules! parameters {
    (type $only:ident) => { $only };
    (type $first:ident $($rest:ident)+) => { (PhantomData<$first>, PhantomData<parameters!(type $($rest)+)>) };
    (proof $only:ident) => { $only::static_proof()? };
    (proof $first:ident $($rest:ident)+) => { $first::static_proof()?.and(parameters!(proof $($rest)+)) };
}

/// A record, from an arm for each layout: its pattern, and the fields that the pattern binds.
macro_rules! record {
    (
        <$($parameter:ident)+> $ty:ty, $name:expr;
        $($index:literal $variant:expr, $style:ident, [$($pattern:tt)+] => $($field:ident $key:expr, $field_ty:ty),*;)+
    ) => {
        impl<$($parameter: TreeForm),+> TreeForm for $ty {
            type Form = AsRecord;
            const IS_STATIC: bool = $($parameter::IS_STATIC)&&+;

            #[inline]
            fn static_proof() -> Option<Proof<Self>> {
                Some(parameters!(proof $($parameter)+).lift())
            }
        }

        impl<$($parameter),+> BuiltFrom<parameters!(type $($parameter)+)> for $ty {
            #[inline]
            fn outlives<'x>() -> Outlives<'x, Self>
            where
                parameters!(type $($parameter)+): 'x,
            {
                Outlives::new()
            }
        }

        #[allow(unused_variables, non_snake_case, reason = "one pattern serves every method")]
        impl<$($parameter: TreeForm),+> Record for $ty {
            const LAYOUTS: &'static [Layout] = &[$(Layout::record(
                $name,
                $variant,
                $index,
                Style::$style,
                &[$(Field::new($key, Role::Child, shape_of::<$field_ty>)),*],
            )),+];

            #[inline]
            fn layout_index(record: &Self) -> usize {
                match record {
                    $($($pattern)+ => $index,)+
                }
            }

            fn field_at<'x>(record: &Self, position: usize) -> Option<&(dyn ReadNode + 'x)>
            where
                Self: 'x,
            {
                match record {
                    $($($pattern)+ => [$($field as &(dyn ReadNode + 'x)),*].into_iter().nth(position),)+
                }
            }

            fn field_at_mut<'x>(record: &mut Self, position: usize) -> Option<&mut (dyn WriteNode + 'x)>
            where
                Self: 'x,
            {
                match record {
                    $($($pattern)+ => [$($field as &mut (dyn WriteNode + 'x)),*].into_iter().nth(position),)+
                }
            }

            fn cloned(record: &Self) -> Option<Self> {
                match record {
                    $($($pattern)+ => {
                        $(let $field = *<$field_ty as TreeForm>::Form::duplicate($field)?;)*
                        Some($($pattern)+)
                    })+
                }
            }

            fn register<const FOR_PATCH: bool>(registry: &mut crate::model::Registry) {
                $(registry.add::<$parameter, FOR_PATCH>();)+
            }


            fn assemble<'x>(layout: usize, fields: &Assembly<'_, 'x>) -> Result<Option<Self>, Error>
            where
                Self: 'x,
            {
                let mut positions = 0..;
                Ok(match layout {
                    $($index => {
                        $(let $field = fields.field::<$field_ty>(positions.next().unwrap_or(0))?;)*
                        Some($($pattern)+)
                    })+
                    _ => None,
                })
            }

            #[inline]
            fn visit_fields<'t, 'x, V: Visit<'t>>(record: &'t Self, mut visit: FieldVisitor<'_, 'x, V>) -> WalkFlow
            where
                Self: 'x,
            {
                match record {
                    $($($pattern)+ => { $(visit.field($field)?;)* })+
                }
                WalkFlow::Continue(())
            }

            #[inline]
            fn visit_fields_mut<'t, 'x, V: TakeFields<'t>>(record: &'t mut Self, mut visit: FieldVisitor<'_, 'x, V>) -> WalkFlow
            where
                Self: 'x,
            {
                match record {
                    $($($pattern)+ => { $(visit.field_mut($field)?;)* })+
                }
                WalkFlow::Continue(())
            }
        }
    };
}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        record! {
            <$first $($rest)*> ($first, $($rest,)*), None;
            0 None, Tuple, [($first, $($rest,)*)] => $first None, $first $(, $rest None, $rest)*;
        }
        tuples!($($rest)*);
    };
}

tuples!(A B C D E F G H I J K L);

record! {
    <T E> Result<T, E>, Some("Result");
    0 Some("Ok"), Newtype, [Ok(value)] => value None, T;
    1 Some("Err"), Newtype, [Err(error)] => error None, E;
}

record! {
    <T> Bound<T>, Some("Bound");
    0 Some("Included"), Newtype, [Bound::Included(value)] => value None, T;
    1 Some("Excluded"), Newtype, [Bound::Excluded(value)] => value None, T;
    2 Some("Unbounded"), Unit, [Bound::Unbounded] => ;
}

record! {
    <T> Range<T>, Some("Range");
    0 None, Struct, [Range { start, end }] => start Some("start"), T, end Some("end"), T;
}
