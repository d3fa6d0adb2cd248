//! The engine gives the bits of one core, and loses nothing.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use precode::ErrorKind::{Busy, Invalid, Limit, Shape, Unavailable};
use precode::engine::{Batch, Rejected, Ticket};
use precode::{Backend, Complex32, Engine, Format, Grid, Plan, Prg, Result, Weights};

use crate::scene::Scene;
use crate::slot::input_formats;
use crate::support::{assert_error, junk, one_engine_test, random_grid, random_weights, rng};

/// A plan with its buffers, and what one core makes of them.
pub struct Cell {
    plan: Plan,
    w: Vec<Complex32>,
    x: Grid,
    pub y: Grid,
    pub expected: Grid,
    clips: bool,
    /// Counts the cells that exist.
    alive: Arc<()>,
}

impl Cell {
    pub fn new(
        seed: u64,
        [subcarriers, symbols]: [usize; 2],
        prg: Prg,
        [from, to]: [Format; 2],
    ) -> Box<Self> {
        let plan = Plan::builder(8, 3).subcarriers(subcarriers).symbols(symbols).prg(prg).first_crb(3);
        let (plan, rng) = (plan.build().unwrap(), &mut rng(seed));
        let (w, x) =
            (random_weights(rng, plan.prgs() * 24), random_grid(rng, from, 3, subcarriers * symbols));
        let [y, mut expected] = [(); 2].map(|()| junk(to, 8, subcarriers * symbols));
        let clips = plan.run(Weights::dense(&w), &x.as_input(), &mut expected.as_output()).unwrap().clipped;
        Box::new(Self { plan, w, x, y, expected, clips, alive: Arc::default() })
    }

    /// Just large enough to be shared between two workers.
    pub fn small(seed: u64) -> Box<Self> {
        Self::new(seed, [180, 14], Prg::Prbs(4), [Format::Ci16; 2])
    }

    pub fn add<'a>(&'a mut self, batch: &mut Batch<'a>) -> Result<()> {
        batch.add_plan(&self.plan, Weights::dense(&self.w), self.x.as_input(), self.y.as_output())
    }

    pub fn submit(self: Box<Self>, engine: &Engine) -> Result<Ticket<Self>, Rejected<Self>> {
        engine.submit(self, Self::add)
    }

    #[track_caller]
    pub fn collect(ticket: Ticket<Self>) -> Box<Self> {
        let (cell, report) = ticket.wait();
        assert!(report.unwrap().clipped == cell.clips && cell.y == cell.expected);
        cell
    }
}

/// Engines on one, two, three and all of the allowed CPUs, as far as there are so many.
fn engines() -> impl Iterator<Item = Engine> {
    let all = Engine::builder().build().unwrap().cores().to_vec();
    let mut counts = [1, 2, 3, all.len()].map(|count| count.min(all.len())).to_vec();
    counts.dedup();
    if all.len() == 1 {
        eprintln!("only one CPU is allowed: work is not shared in this run");
    }
    counts.into_iter().map(move |count| Engine::builder().cores(all[..count].to_vec()).build().unwrap())
}

#[test]
fn plans_give_the_same_bits_on_any_number_of_cores() {
    use Format::{Bfp9, Bfp14, Cbf16, Cf32, Ci8, Ci16, Planar, Qam64, Qam256};
    let _alone = one_engine_test();
    let cases = [
        ([3276, 2], Prg::Prbs(4), [Qam256, Bfp9]),
        ([1001, 5], Prg::Prbs(3), [Planar, Planar]),
        ([301, 14], Prg::Wideband, [Ci8, Cbf16]),
        ([240, 14], Prg::Subcarrier, [Ci16, Bfp14]),
        ([7, 601], Prg::Wideband, [Qam64, Ci16]),
        ([24, 201], Prg::Prbs(1), [Cf32, Bfp9]),
        ([5, 1], Prg::Wideband, [Cf32, Cf32]),
        ([0, 3], Prg::Wideband, [Cf32, Cf32]),
    ];
    for engine in engines() {
        for (seed, (shape, prg, formats)) in (0..).zip(cases) {
            let mut cell = Cell::collect(Cell::new(seed, shape, prg, formats).submit(&engine).unwrap());
            cell.y.samples_mut::<u8>().fill(0);
            let report =
                engine.run(&cell.plan, Weights::dense(&cell.w), &cell.x.as_input(), &mut cell.y.as_output());
            assert!(
                report.unwrap().clipped == cell.clips && cell.y == cell.expected,
                "{engine:?}, case {seed}"
            );
        }
    }
}

#[test]
fn slots_and_batches_give_the_same_bits_on_any_number_of_cores() {
    let _alone = one_engine_test();
    let formats = [Format::Bfp9, Format::Planar, Format::Ci16, Format::Cbf16];
    let scenes: Vec<_> = (10..38).map(|seed| Scene::new(seed, &input_formats())).collect();
    let slots: Vec<_> = scenes.iter().map(|scene| scene.slot(Backend::best())).collect();
    let fresh =
        || scenes.iter().zip(formats.iter().cycle()).map(|(scene, &format)| scene.junk(format)).collect();
    let (mut expected, cases): (Vec<Grid>, _) = (fresh(), || slots.iter().zip(&scenes));
    for ((slot, scene), y) in cases().zip(&mut expected) {
        slot.run(&scene.payloads(), &mut y.as_output()).unwrap();
    }
    for engine in engines() {
        let (mut singly, mut together, mut cell): (Vec<Grid>, Vec<Grid>, _) =
            (fresh(), fresh(), Cell::small(0));
        for ((slot, scene), y) in cases().zip(&mut singly) {
            engine.run_slot(slot, &scene.payloads(), &mut y.as_output()).unwrap();
        }
        let report = engine.run_batch(|batch| {
            cell.add(batch)?;
            cases()
                .zip(&mut together)
                .try_for_each(|((slot, scene), y)| batch.add_slot(slot, scene.payloads(), y.as_output()))
        });
        assert!(
            report.is_ok() && singly == expected && together == expected && cell.y == cell.expected,
            "{engine:?}"
        );
    }
}

#[test]
fn a_full_queue_refuses_and_gives_the_buffers_back() {
    let _alone = one_engine_test();
    let engine = Engine::builder().queue(2).build().unwrap();
    let [first, second] = [0, 1].map(|seed| Cell::small(seed).submit(&engine).unwrap());
    let Rejected { error, buffers: mut third, .. } = Cell::small(2).submit(&engine).unwrap_err();
    assert_error(Err::<(), _>(error), Busy, "2 batches");
    assert_error(engine.run_batch(|batch| third.add(batch)), Busy, "full");
    assert!(third.y != third.expected);
    Cell::collect(second);
    Cell::collect(third.submit(&engine).unwrap());
    Cell::collect(first);
    assert_eq!(engine.stats().completed, 3);
}

#[test]
fn dropping_the_engine_finishes_the_jobs_in_flight() {
    let _alone = one_engine_test();
    let (engine, cells) = (Engine::builder().build().unwrap(), [0, 1, 2, 3, 4, 5, 6, 7].map(Cell::small));
    let tickets = cells.map(|cell| cell.submit(&engine).unwrap());
    drop(engine);
    assert!(tickets.iter().all(Ticket::is_done));
    drop(tickets.map(Cell::collect));
}

#[test]
fn a_dropped_ticket_waits_and_a_forgotten_one_keeps_its_buffers() {
    let _alone = one_engine_test();
    let engine = Engine::builder().queue(1).build().unwrap();
    let [dropped, forgotten] = [0, 1].map(Cell::small);
    let alive = [&dropped, &forgotten].map(|cell| Arc::downgrade(&cell.alive));
    drop(dropped.submit(&engine).unwrap());
    assert_eq!(engine.stats().completed, 1);
    std::mem::forget(forgotten.submit(&engine).unwrap());
    drop(engine);
    assert_eq!(alive.map(|alive| alive.strong_count()), [0, 1]);
}

#[test]
fn a_batch_that_fails_or_panics_writes_nothing_and_frees_its_place() {
    let _alone = one_engine_test();
    let engine = Engine::builder().queue(1).build().unwrap();
    let (mut good, mut bad) = (Cell::small(0), Cell::small(1));
    let before = good.y.clone();
    bad.w.pop();
    assert_error(engine.run_batch(|batch| good.add(batch).and_then(|()| bad.add(batch))), Shape, "weights");
    assert_error(bad.submit(&engine), Shape, "weights");
    let panics =
        || engine.run_batch(|batch| good.add(batch).map(|()| std::panic::resume_unwind(Box::new(()))));
    assert!(catch_unwind(AssertUnwindSafe(panics)).is_err() && good.y == before);
    Cell::collect(good.submit(&engine).unwrap());
}

#[test]
fn late_batches_are_counted_by_when_they_end() {
    let _alone = one_engine_test();
    let engine = Engine::builder().deadline(Duration::ZERO).build().unwrap();
    let mut cell = Cell::small(0);
    assert!(engine.run_batch(|batch| cell.add(batch)).unwrap().late && cell.y == cell.expected);
    let start = Instant::now();
    let ticket = engine.submit(cell, |cell, batch| {
        batch.set_deadline(start + Duration::from_secs(3600));
        cell.add(batch)
    });
    let ticket = ticket.unwrap();
    while !ticket.is_done() {
        std::thread::sleep(Duration::from_millis(1));
    }
    let done = start.elapsed();
    std::thread::sleep(Duration::from_millis(5));
    let report = ticket.wait().1.unwrap();
    assert!(!report.late && !report.latency.is_zero() && report.latency <= done);
    assert_eq!((engine.stats().completed, engine.stats().late), (2, 1));
}

#[test]
fn threads_share_an_engine_and_pass_tickets_on() {
    let _alone = one_engine_test();
    let engine = Engine::builder().spin(Duration::ZERO).build().unwrap();
    let tickets = std::thread::scope(|scope| {
        let caller = |seed| {
            let mut cell = Cell::small(seed);
            for _ in 0..20 {
                cell.y.samples_mut::<u8>().fill(0);
                assert!(engine.run_batch(|batch| cell.add(batch)).is_ok() && cell.y == cell.expected);
            }
            Cell::small(seed).submit(&engine).unwrap()
        };
        [0, 1, 2, 3].map(|seed| scope.spawn(move || caller(seed))).map(|thread| thread.join().unwrap())
    });
    drop(tickets.map(Cell::collect));
    assert_eq!(engine.stats().completed, 84);
}

#[test]
fn bad_options_are_refused_by_name() {
    let _alone = one_engine_test();
    let (builder, usable) = (Engine::builder, Engine::builder().build().unwrap().cores()[0]);
    // 1023 is the last CPU that `core_affinity` can name, and 1024 would make it panic.
    for absent in [1023, 1024, usize::MAX] {
        assert_error(
            builder().cores([usable, absent]).build(),
            Unavailable,
            &format!("CPU {absent} cannot be used"),
        );
    }
    assert_error(builder().cores([]).build(), Invalid, "at least one");
    assert_error(builder().cores(0..).build(), Limit, "at most 1024");
    assert_error(builder().cores([usable; 2]).build(), Invalid, "listed twice");
    assert_error(builder().queue(0).build(), Limit, "queue of 0");
    assert_error(builder().spin(Duration::MAX).build(), Limit, "spin");
    assert_error(builder().priority(100).build(), Invalid, "priority 100");
}
