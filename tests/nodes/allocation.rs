//! What a sample allocates and copies.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use tesel::{Engine, Period, Run, Source, Threads, Value};
use tesel_engine::{Options, Width};
use tesel_lang::compile_node;
use tesel_lang::nodes::{BLOCK_LENGTH, Drive};

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

/// The allocations of one period that computes `samples`.
fn allocations(text: &str, node: &str, inputs: Period, samples: usize) -> u64 {
    let program = compile_node(Source::new("sound.sap", text), Some(node), Drive::Sound).unwrap();
    let (mut engine, period) =
        (Engine::with_threads(&program, Threads::exactly(1)).unwrap(), inputs.with(BLOCK_LENGTH, samples as i64));
    engine.start(&mut drop).unwrap();
    let (before, mut last) = (ALLOCATIONS.get(), None);
    engine.step(&period, &mut |mut row| last = row.values.pop().flatten()).unwrap();
    assert!(matches!(last, Some(Value::List(all)) if all.len() == samples));
    ALLOCATIONS.get() - before
}

#[test]
fn the_organ_allocates_nothing_for_a_sample() {
    let inputs = Period::sampled(0.0).with("keys", (1 << 49) - 1).with("rate", 44_100.0);
    let count = |samples| allocations(include_str!("../../examples/organ/organ.sap"), "organ", inputs.clone(), samples);
    // Only the list of samples grows, by half at a time.
    let (short, long) = (count(10_000), count(100_000));
    println!("{short} allocations for 10,000 samples, and {long} for 100,000");
    assert!(short > 0 && long < short + 10 && long < 100);
}

#[test]
fn the_organs_state_is_not_copied_through_calls() {
    let source = Source::new("organ.sap", include_str!("../../examples/organ/organ.sap"));
    let program = compile_node(source, None, Drive::Sound).unwrap();
    let listing = |width| Engine::listing(&program, &Options { width, ..Options::default() }).unwrap();
    assert_eq!(listing(Width::None).matches("Math(Sin)").count(), 49);
    // Three batches take 16 each.
    assert_eq!(["batch Sin", "Math(Sin)"].map(|call| listing(Width::Bits128).matches(call).count()), [3, 1]);
}

#[test]
fn a_long_delay_is_not_copied_at_each_tick() {
    let inputs = Period::sampled(0.0).with("x", 0.25);
    assert!(allocations(include_str!("../../examples/nodes/filters.sap"), "echo", inputs, 100_000) < 100);
}
