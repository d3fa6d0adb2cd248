//! What the operating system and the allocator see: pinning, priority, sleep and memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::{fs, path::PathBuf, thread, time::Duration};

use core_affinity::{CoreId, get_core_ids, set_for_current};
use precode::{Backend, Engine, ErrorKind, Format, Prg};

use crate::engine::Cell;
use crate::scene::Scene;
use crate::slot::input_formats;
use crate::support::{assert_error, one_engine_test};

/// Counts the allocations of the workers and of one watched thread.
struct Counter;

#[global_allocator]
static COUNTER: Counter = Counter;
static WATCHING: AtomicBool = AtomicBool::new(false);
static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);
thread_local!(static WATCHED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

fn is_worker() -> bool {
    let mut name = [0u8; 16];
    // SAFETY: the call writes at most 16 bytes.
    unsafe { libc::prctl(libc::PR_GET_NAME, name.as_mut_ptr()) };
    name.starts_with(b"precode-")
}

// SAFETY: both calls go on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counter {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if WATCHING.load(SeqCst) && (WATCHED.get() || is_worker()) {
            ALLOCATIONS.fetch_add(1, SeqCst);
        }
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `alloc` took the pointer from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// The allocations that `work` and the workers make. Hold [`one_engine_test`].
fn allocations(work: impl FnOnce()) -> usize {
    ALLOCATIONS.store(0, SeqCst);
    WATCHED.set(true);
    WATCHING.store(true, SeqCst);
    work();
    WATCHING.store(false, SeqCst);
    WATCHED.set(false);
    ALLOCATIONS.load(SeqCst)
}

fn allowed() -> Vec<usize> {
    get_core_ids().unwrap().iter().map(|core| core.id).collect()
}

/// The folder in `/proc` of the worker on a CPU.
fn worker(core: usize) -> PathBuf {
    let is_named = |task: &PathBuf| {
        fs::read_to_string(task.join("comm")).is_ok_and(|name| name.trim() == format!("precode-{core}"))
    };
    let tasks = fs::read_dir("/proc/self/task").unwrap().map(|task| task.unwrap().path());
    // A worker that was just joined may linger, but it is listed before the newer one.
    tasks.filter(is_named).last().unwrap()
}

fn status(task: PathBuf, key: &str) -> String {
    let text = fs::read_to_string(task.join("status")).unwrap();
    text.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().nth(1)).unwrap().to_owned()
}

fn assert_pinned_and_working(engine: &Engine, cores: &[usize]) {
    assert_eq!(engine.cores(), cores);
    for &core in cores {
        assert_eq!(status(worker(core), "Cpus_allowed_list"), core.to_string());
    }
    let mut cell = Cell::small(1);
    assert!(engine.run_batch(|batch| cell.add(batch)).is_ok() && cell.y == cell.expected);
    Cell::collect(Cell::small(2).submit(engine).unwrap());
}

#[test]
fn workers_are_pinned_to_a_whole_or_sparse_set_and_the_caller_is_not() {
    let _alone = one_engine_test();
    let all = allowed();
    assert_pinned_and_working(&Engine::builder().build().unwrap(), &all);
    let sparse: Vec<_> = all.iter().copied().rev().step_by(2).collect();
    assert_pinned_and_working(&Engine::builder().cores(sparse.clone()).build().unwrap(), &sparse);
    assert_eq!(allowed(), all);
}

#[test]
fn a_one_cpu_mask_is_the_default_but_not_a_limit() {
    let _alone = one_engine_test();
    let (first, last) = (allowed()[0], *allowed().last().unwrap());
    let masked = thread::spawn(move || {
        assert!(set_for_current(CoreId { id: last }));
        assert_pinned_and_working(&Engine::builder().build().unwrap(), &[last]);
        // Outside the inherited mask, as an isolated CPU is.
        assert_pinned_and_working(&Engine::builder().cores([first]).build().unwrap(), &[first]);
        assert_eq!(allowed(), [last]);
    });
    masked.join().unwrap();
}

#[test]
fn priority_is_given_or_its_refusal_is_reported() {
    let _alone = one_engine_test();
    let core = allowed()[0];
    match Engine::builder().cores([core]).priority(7).build() {
        Ok(engine) => {
            let stat = fs::read_to_string(worker(core).join("stat")).unwrap();
            assert_eq!(
                stat.split(' ').collect::<Vec<_>>()[39..41],
                ["7", "1"],
                "priority 7 under SCHED_FIFO"
            );
            assert_pinned_and_working(&engine, &[core]);
        }
        refused => {
            eprintln!("real-time priority is not allowed here: only the refusal is tested");
            assert_error(refused, ErrorKind::Unavailable, "priority 7 was refused");
        }
    }
}

#[test]
fn idle_workers_fall_asleep() {
    let _alone = one_engine_test();
    let engine = Engine::builder().build().unwrap();
    Cell::collect(Cell::small(0).submit(&engine).unwrap());
    for &core in engine.cores() {
        let mut looks = (0..10_000).inspect(|_| thread::sleep(Duration::from_millis(2)));
        assert!(looks.any(|_| status(worker(core), "State") == "S"), "the worker on CPU {core} spins on");
    }
}

#[test]
fn the_counter_sees_the_caller_and_the_workers() {
    let _alone = one_engine_test();
    let one = || drop(std::hint::black_box(Box::new(1)));
    assert_eq!(allocations(one), 1);
    let named = |name: &str| {
        allocations(|| {
            thread::Builder::new()
                .name(name.into())
                .spawn(move || (0..100).for_each(|_| one()))
                .unwrap()
                .join()
                .unwrap()
        })
    };
    assert!(named("precode-0") >= 100 && named("bystander") < 100);
}

#[test]
fn scheduling_and_running_never_allocate() {
    let _alone = one_engine_test();
    let engine = Engine::builder().queue(2).build().unwrap();
    // Seeds that are equal modulo 7 have the same grid, so one slot takes them all in turn.
    let scenes = [0, 7, 14, 21].map(|seed| Scene::new(seed, &input_formats()));
    let mut slot = precode::Slot::builder(8, scenes[0].prbs).zero_unused(true).build().unwrap();
    for (scene, format) in scenes.iter().zip([Format::Bfp9, Format::Planar, Format::Ci16, Format::Cbf16]) {
        let (payloads, mut y, own) = (scene.payloads(), scene.junk(format), scene.slot(Backend::best()));
        let count = scene.with_allocations(|all| {
            allocations(|| {
                slot.schedule(all.iter().copied()).unwrap();
                own.run(&payloads, &mut y.as_output()).unwrap();
                engine.run_slot(&own, &payloads, &mut y.as_output()).unwrap();
            })
        });
        assert_eq!(count, 0, "{format}");
    }
    let [a, b, c] = [0, 1, 2].map(Cell::small);
    let count = allocations(|| {
        let tickets = [a, b].map(|cell| cell.submit(&engine).unwrap());
        assert_eq!(c.submit(&engine).unwrap_err().error.kind(), ErrorKind::Busy);
        drop(tickets.map(Cell::collect));
    });
    assert_eq!(count, 0);
}

/// Keeps up to four batches in flight, some shared and some not, and checks the output of every one.
fn soak(jobs: u64, spin: Duration) {
    let engine = Engine::builder().queue(5).spin(spin).build().unwrap();
    let tiny = |seed| Cell::new(seed, [48, 1], Prg::Prbs(2), [Format::Ci16; 2]);
    let (mut idle, mut blocking) = (vec![tiny(0), tiny(1), tiny(2), Cell::small(3)], tiny(4));
    let mut flying = VecDeque::with_capacity(4);
    let resident = || status("/proc/self".into(), "VmRSS").parse::<u64>().unwrap();
    let mut run = |jobs: u64| {
        for job in 0..jobs {
            if job % 5 == 4 {
                blocking.y.samples_mut::<u8>().fill(0);
                assert!(
                    engine.run_batch(|batch| blocking.add(batch)).is_ok() && blocking.y == blocking.expected
                );
                continue;
            }
            let mut cell = idle.pop().unwrap_or_else(|| Cell::collect(flying.pop_front().unwrap()));
            cell.y.samples_mut::<u8>().fill(0);
            flying.push_back(cell.submit(&engine).unwrap());
            if job % 97 == 0 || job + 2 >= jobs {
                idle.extend(flying.drain(..).map(Cell::collect));
            }
        }
    };
    let first = allocations(|| run(100));
    let before = resident();
    assert_eq!((first, allocations(|| run(jobs))), (0, 0));
    assert_eq!(engine.stats().completed, 100 + jobs);
    eprintln!("{jobs} jobs: {before} kB resident before, {} kB after", resident());
}

#[test]
fn a_short_soak_loses_nothing_and_does_not_grow() {
    let _alone = one_engine_test();
    soak(300, Duration::ZERO);
    soak(300, Duration::from_micros(20));
}

#[test]
#[ignore = "slow unless optimised"]
fn a_million_jobs_lose_none_and_do_not_grow() {
    let _alone = one_engine_test();
    // With no spin, workers keep falling asleep, which is where a wake-up could be lost.
    soak(500_000, Duration::ZERO);
    soak(500_000, Duration::from_micros(20));
}
