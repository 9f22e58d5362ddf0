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
    let level = |next, n| Some(Box::new(Comb { teeth: vec![vec![n]; teeth], next }));
    *(0..levels).fold(None, level).unwrap()
}

fn on_stack(bytes: usize, test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(bytes).spawn(test).unwrap().join().unwrap();
}

fn visits(tree: &mut Comb) -> [usize; 5] {
    let (mut seen, mut mapped, mut walked) = (0, 0, 0);
    tree.each(|_: &u32| seen += 1).unwrap();
    tree.rmap(|_: &mut u32| mapped += 1).unwrap();
    tree.walk(|entry| walked += usize::from(entry.get::<u32>().is_some())).unwrap();
    let numbers = path("//teeth/*/*");
    [seen, mapped, walked, numbers.select_as::<u32>(tree).unwrap().len(), numbers.select(tree).unwrap().len()]
}

#[test]
fn a_small_thread_handles_deep_data() {
    on_stack(128 << 10, || assert_eq!(visits(&mut comb(50_000, 1)), [50_000; 5]));
}

#[test]
fn siblings_at_the_end_of_a_stack_are_all_visited() {
    assert_eq!(visits(&mut comb(1_000, 100)), [100_000; 5]);
}

#[test]
fn a_panic_comes_back_from_a_segment_and_the_thread_goes_on() {
    on_stack(128 << 10, || {
        let mut tree = comb(50_000, 1);
        let panic = catch_unwind(AssertUnwindSafe(|| tree.rmap(|n: &mut u32| assert!(*n > 0, "bottom"))));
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
