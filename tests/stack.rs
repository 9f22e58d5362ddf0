//! Recursion that leaves the caller's stack for segments on the heap.

mod common;

use std::panic::{AssertUnwindSafe, catch_unwind};

use common::*;
use tpath::Tree;

#[derive(Tree)]
struct Comb {
    teeth: Vec<Vec<u32>>,
    next: Option<Box<Comb>>,
}

impl Drop for Comb {
    fn drop(&mut self) {
        while let Some(mut next) = self.next.take() {
            self.next = next.next.take();
        }
    }
}

/// Its teeth hold the number of their level, from the bottom.
fn comb(levels: u32, teeth: usize) -> Comb {
    let level = |next, n| {
        Some(Box::new(Comb {
            teeth: vec![vec![n]; teeth],
            next,
        }))
    };
    *(0..levels).fold(None, level).unwrap()
}

fn on_stack(bytes: usize, test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new()
        .stack_size(bytes)
        .spawn(test)
        .unwrap()
        .join()
        .unwrap();
}

fn visits(tree: &mut Comb) -> [usize; 5] {
    let (mut seen, mut mapped, mut walked) = (0, 0, 0);
    tree.each(|_: &u32| seen += 1).unwrap();
    tree.rmap(|_: &mut u32| mapped += 1).unwrap();
    tree.walk(|entry| walked += usize::from(entry.get::<u32>().is_some()))
        .unwrap();
    let numbers = path("//teeth/*/*");
    [
        seen,
        mapped,
        walked,
        numbers.select_as::<u32>(tree).unwrap().len(),
        numbers.select(tree).unwrap().len(),
    ]
}

#[test]
fn a_small_thread_handles_deep_data() {
    on_stack(128 << 10, || {
        assert_eq!(visits(&mut comb(50_000, 1)), [50_000; 5])
    });
}

#[test]
fn siblings_at_the_end_of_a_stack_are_all_visited() {
    assert_eq!(visits(&mut comb(1_000, 100)), [100_000; 5]);
}

#[test]
fn a_panic_comes_back_from_a_segment_and_the_thread_goes_on() {
    on_stack(128 << 10, || {
        let mut tree = comb(50_000, 1);
        let panic = catch_unwind(AssertUnwindSafe(|| {
            tree.rmap(|n: &mut u32| assert!(*n > 0, "bottom"))
        }));
        assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"bottom"));
        assert_eq!(visits(&mut tree), [50_000; 5]);
    });
}

#[test]
fn a_callback_on_a_segment_has_room_and_can_walk_deep_data_itself() {
    on_stack(1 << 20, || {
        let (mut inner, mut counts) = (comb(20_000, 1), Vec::new());
        let callback = |n: &u32| {
            std::hint::black_box(&mut [0_u8; 64 << 10]);
            if n.is_multiple_of(25_000) {
                counts.push(visits(&mut inner));
            }
        };
        comb(50_000, 1).each(callback).unwrap();
        assert_eq!(counts, [[20_000; 5]; 2]);
    });
}

#[test]
fn a_thread_can_walk_deep_data_while_its_locals_are_dropped() {
    struct AtExit(std::sync::mpsc::Sender<usize>);

    impl Drop for AtExit {
        fn drop(&mut self) {
            self.0.send(visits(&mut comb(20_000, 1))[0]).unwrap();
        }
    }

    thread_local!(static AT_EXIT: std::cell::OnceCell<AtExit> = const { std::cell::OnceCell::new() });
    let (sender, receiver) = std::sync::mpsc::channel();
    on_stack(1 << 20, || {
        AT_EXIT.with(|cell| _ = cell.set(AtExit(sender)));
        visits(&mut comb(20_000, 1));
    });
    assert_eq!(receiver.recv(), Ok(20_000));
}

#[cfg(all(
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
mod coroutines {
    use corosensei::Coroutine;
    use corosensei::stack::DefaultStack;

    use super::*;

    fn pausing_at_the_bottom(levels: u32) -> Coroutine<(), u32, ()> {
        Coroutine::new(move |yielder, ()| {
            let pause = |n: &u32| {
                if *n == 0 {
                    yielder.suspend(*n);
                }
            };
            comb(levels, 1).each(pause).unwrap();
        })
    }

    fn pausing_at_every_node(levels: u32) -> Coroutine<(), (), ()> {
        Coroutine::new(move |yielder, ()| comb(levels, 0).walk(|_| yielder.suspend(())).unwrap())
    }

    #[test]
    fn a_callback_can_leave_another_walk_suspended() {
        let (mut other, mut seen) = (pausing_at_the_bottom(2), 0);
        let callback = |_: &u32| {
            seen += 1;
            if seen == 1 {
                assert_eq!(other.resume(()).as_yield(), Some(0));
            }
        };
        [comb(100_000, 1), comb(100_000, 1)].each(callback).unwrap();
        assert_eq!(seen, 200_000);
    }

    #[test]
    fn two_deep_walks_can_take_turns() {
        let (mut walks, mut turns) = ([50_000; 2].map(pausing_at_every_node), 0);
        while walks
            .iter_mut()
            .all(|walk| walk.resume(()).as_yield().is_some())
        {
            turns += 1;
        }
        assert_eq!(turns, 100_001);
    }

    #[test]
    fn a_walk_that_ends_leaves_the_cell_of_another_locked() {
        use std::cell::RefCell;
        let tree = &*Box::leak(Box::new(vec![RefCell::new(vec!["text".to_owned()])]));
        let selection = std::rc::Rc::new(tree.query(".").unwrap());
        let mut walks = [selection.clone(), selection.clone()].map(|selection| {
            Coroutine::<(), (), usize>::new(move |yielder, ()| {
                let mut length = 0;
                let read = |entry: &tpath::Entry<'_>| {
                    if let Some(text) = entry.get::<String>() {
                        yielder.suspend(());
                        length = text.chars().count();
                    }
                };
                tpath::Walker::new().walk(&*selection, read).unwrap();
                length
            })
        });
        assert!(
            walks
                .iter_mut()
                .all(|walk| walk.resume(()).as_yield().is_some())
        );
        assert_eq!(walks[0].resume(()).as_return(), Some(4));
        assert!(tree[0].try_borrow_mut().is_err());
        assert_eq!(walks[1].resume(()).as_return(), Some(4));
        assert!(tree[0].try_borrow_mut().is_ok());
    }

    #[test]
    fn walks_can_end_out_of_order() {
        let mut walks = [5_000, 2].map(pausing_at_the_bottom);
        for expected in [Some(0), None] {
            assert_eq!(
                walks.each_mut().map(|walk| walk.resume(()).as_yield()),
                [expected; 2]
            );
        }
        // A panic frees the spare segment, so that other stacks can get its addresses.
        assert!(catch_unwind(|| comb(5_000, 1).each(|n: &u32| assert!(*n > 0))).is_err());
        for stack in &mut [(); 4].map(|()| DefaultStack::new(1 << 20).unwrap()) {
            assert_eq!(
                corosensei::on_stack(stack, || visits(&mut comb(20_000, 1))),
                [20_000; 5]
            );
        }
    }
}

#[test]
fn nodes_are_made_and_freed_at_any_depth() {
    #[derive(Tree)]
    struct Link {
        n: u32,
        next: Option<Box<Link>>,
    }
    const DEPTH: u32 = 100_000;
    let mut chain = (1..DEPTH).fold(Link { n: 0, next: None }, |next, n| Link {
        n,
        next: Some(Box::new(next)),
    });

    // No node is made on the way down, so the last one makes all its ancestors at once.
    let last = tpath::TPath::parse("//n[. = 0]").unwrap();
    assert_eq!(last.select(&chain).unwrap()[0].depth(), DEPTH as usize);
    assert_eq!(last.set(&mut chain, 7_u32).unwrap(), 1);

    // This handle is all that keeps its ancestors.
    let deepest = chain.walk_iter().last().unwrap().unwrap();
    assert_eq!(
        tpath::TPath::parse("../n")
            .unwrap()
            .select_as::<u32>(&deepest)
            .unwrap(),
        [&7]
    );
    drop(deepest);

    while let Some(next) = chain.next.take() {
        chain = *next;
    }
}
