//! Slots against the model, and what they refuse.

use precode::ErrorKind::{Invalid, Limit, Shape};
use precode::slot::{Allocation, Payload, Region};
use precode::{Backend, Complex, Complex32, Format, Input, Output, Plan, Prg, Slot, Weights};

use crate::model::Model;
use crate::scene::{Scene, TABLE};
use crate::support::{assert_error, backends, junk, random_grid, random_weights, rng};

pub fn input_formats() -> Vec<Format> {
    Format::ALL.iter().copied().filter(|format| format.is_input()).collect()
}

/// Every output format of a few slots, on every back end.
fn check_against_model(seeds: std::ops::Range<u64>, inputs: &[Format]) {
    let backends = backends();
    for seed in seeds {
        let scene = Scene::new(seed, inputs);
        let (model, payloads) = (Model::new(&scene), scene.payloads());
        for &backend in &backends {
            let slot = scene.slot(backend);
            let run = |format: Format| {
                let mut grid = scene.junk(format);
                let clipped = slot.run(&payloads, &mut grid.as_output()).unwrap().clipped;
                let clips =
                    if format == Format::Ci16 || format.block() > 1 { model.clips() } else { Some(false) };
                assert_eq!(clipped, clips.unwrap_or(clipped), "seed {seed}, {backend}, {format}");
                grid
            };
            let samples = run(Format::Ci16);
            for &format in Format::ALL.iter().filter(|format| format.is_output()) {
                let (before, after) = (scene.junk(format), run(format));
                if format.block() > 1 {
                    assert!(
                        after == model.compress(&scene, &samples, &before),
                        "seed {seed}, {backend}, {format}"
                    );
                } else if let Err(cause) = model.check(&scene, &before, &after) {
                    panic!("seed {seed}, {backend}, {format}: {cause}");
                }
            }
        }
    }
}

#[test]
fn random_slots_of_mixed_formats_equal_the_model() {
    check_against_model(0..7, &input_formats());
}

#[test]
fn random_slots_of_int16_equal_the_model_bit_for_bit() {
    check_against_model(100..104, &[Format::Ci16]);
}

#[test]
fn random_slots_of_bits_and_levels_equal_the_model() {
    check_against_model(
        203..206,
        &[Format::Qpsk, Format::Qam64, Format::Qam256, Format::Qam1024, Format::Ci8],
    );
}

#[test]
#[ignore = "slow unless optimised"]
fn many_random_slots_equal_the_model() {
    check_against_model(1000..1300, &input_formats());
    check_against_model(2000..2100, &[Format::Ci16]);
    check_against_model(
        3000..3100,
        &[Format::Qpsk, Format::Qam16, Format::Qam64, Format::Qam1024, Format::Ci8],
    );
}

#[test]
fn counts_are_those_of_the_model() {
    for scene in (0..7).map(|seed| Scene::new(seed, &[Format::Cf32])) {
        let slot = scene.slot(Backend::best());
        for (i, user) in scene.users.iter().enumerate() {
            let count = |kind| Some(scene.elements().filter(|&(s, k)| user.kind(s, k) == Some(kind)).count());
            let matrices = user.pmis.len() + user.dense.len() / (scene.ports * user.layers);
            assert_eq!((slot.data_elements(i), slot.reference_elements(i)), (count(0), count(1)));
            assert_eq!(slot.prgs(i), Some(matrices));
        }
        assert_eq!(slot.prgs(scene.users.len()), None);
    }
}

#[test]
fn collisions_are_found_exactly_and_named() {
    let mut refused = 0;
    for seed in 0..60 {
        let scene = Scene::with_collisions(seed, &[Format::Qpsk], 2 + seed as usize % 3);
        let (mut slot, collisions) = (scene.empty_slot(Backend::best()), scene.collisions());
        let Err(error) = scene.with_allocations(|all| slot.schedule(all.iter().copied())) else {
            assert!(collisions.is_empty(), "seed {seed}");
            continue;
        };
        let text = error.to_string().replace(',', "");
        let numbers: Vec<usize> = text.split(' ').filter_map(|word| word.parse().ok()).collect();
        let [a, b, prb, symbol] = numbers[..] else { panic!("seed {seed}: {text}") };
        let shares = |k| [a, b].iter().all(|&user| scene.users[user].kind(symbol, k).is_some());
        assert!(collisions.contains(&[a, b]) && (12 * prb..12 * prb + 12).any(shares), "seed {seed}: {text}");
        assert_eq!(slot.allocations(), 0);
        refused += 1;
    }
    assert!((10..50).contains(&refused), "{refused} of 60 slots collide");
}

#[test]
fn a_group_is_summed_before_it_is_rounded_or_saturated() {
    // Alone, each user would saturate in the first element, and round to 0 in the second.
    let (mut x1, mut x2) = ([Complex::new(0i16, 0); 12], [Complex::new(0i16, 0); 12]);
    (x1[0], x2[0]) = (Complex::new(30000, -32768), Complex::new(-29000, 32767));
    (x1[1], x2[1]) = (Complex::new(1, 0), Complex::new(1, 0));
    let w = [Complex32::new(1.5, 0.0), Complex32::new(0.375, 0.0)];
    let mut slot = Slot::builder(2, 1).symbols(1).build().unwrap();
    slot.schedule([Allocation::new(1, Region::ALL).group(7); 2]).unwrap();
    let mut y = [[Complex::new(0, 0); 12]; 2];
    let payloads = [&x1, &x2].map(|x| Payload::new(Weights::dense(&w), Input::ci16([x])));
    assert!(!slot.run(&payloads, &mut Output::ci16(&mut y)).unwrap().clipped);
    assert_eq!((y[0][0], y[1][1]), (Complex::new(1500, -1), Complex::new(1, 0)));
}

#[test]
fn one_whole_allocation_gives_the_bits_of_a_plan_in_a_strided_output() {
    let (x, pmis) = (random_grid(&mut rng(1), Format::Cf32, 3, 2 * 120), [5, 17, 40]);
    let weights = Weights::codebook(&TABLE, &pmis);
    let plan = Plan::builder(8, 3).subcarriers(120).symbols(2).prg(Prg::Prbs(4)).first_crb(5).gain(0.3);
    let mut slot = Slot::builder(8, 10).symbols(2).first_crb(5).build().unwrap();
    slot.schedule([Allocation::new(3, Region::ALL).prg(Prg::Prbs(4)).gain(0.3)]).unwrap();
    for format in [Format::Cf32, Format::Bfp9] {
        let [mut a, mut b] = [(); 2].map(|()| junk(format, 8, 360));
        plan.build()
            .unwrap()
            .run(weights, &x.as_input(), &mut a.as_output().skip(24).symbol_stride(180))
            .unwrap();
        slot.run(&[Payload::new(weights, x.as_input())], &mut b.as_output().skip(24).symbol_stride(180))
            .unwrap();
        assert!(a == b && a != junk(format, 8, 360));
    }
}

#[test]
fn bad_shapes_and_allocations_are_refused() {
    assert_error(Slot::builder(65, 10).build(), Limit, "65 ports");
    assert_error(Slot::builder(8, usize::MAX).build(), Limit, "4096");
    assert_error(Slot::builder(8, 10).symbols(0).build(), Limit, "0 symbols");
    assert_error(Slot::builder(8, 10).first_crb(usize::MAX).build(), Limit, "too high");

    let mut slot = Slot::builder(8, 10).build().unwrap();
    let (one, all) = (|region| Allocation::new(1, region), Region::ALL);
    let (outside, backwards) = ([all.symbol_mask(1 << 63)], std::ops::Range { start: 5, end: 3 });
    for (allocation, kind, words) in [
        (Allocation::new(17, all), Limit, "allocation 1 has 17 layers"),
        (one(all.prbs(4..usize::MAX)), Invalid, "allocation 1 names PRBs 4.."),
        (one(all.prbs(backwards)), Invalid, "PRBs 5..3"),
        (one(all.prb_bitmap(&[2, 4])), Invalid, "PRBs 1..11"),
        (one(all.symbols(1..15)), Invalid, "symbols 1..15"),
        (one(all).reserved(&outside), Invalid, "symbols 63..64"),
        (one(all.subcarrier_mask(0x1000)), Invalid, "bit 12"),
        (one(all.prb_bitmap(&[0])), Invalid, "is empty"),
        (one(all.symbol_mask(0)), Invalid, "is empty"),
        (one(all).prg(Prg::Prbs(0)), Invalid, "0 PRBs"),
        (one(all).reference_gain(f64::NAN), Invalid, "not finite"),
        (
            one(all.prbs(3..5).symbols(6..9)).group(1),
            Invalid,
            "allocations 0 and 1 collide in PRB 3 of symbol 6",
        ),
        (Allocation::new(16, all).group(0), Limit, "17 layers in PRB 0"),
    ] {
        assert_error(slot.schedule([one(all).group(0), allocation]), kind, words);
    }
    assert_error(slot.schedule(std::iter::repeat(one(all))), Limit, "at most 4096");
    assert_error(slot.schedule([one(all); 33]), Limit, "more than 32");
}

#[test]
fn a_bad_payload_is_named_and_nothing_is_written() {
    let mut slot = Slot::builder(2, 2).symbols(2).zero_unused(true).build().unwrap();
    let pilots = [Region::ALL.subcarrier_mask(1)];
    let [first, second] =
        [0..1, 1..2].map(|prbs| Allocation::new(1, Region::ALL.prbs(prbs)).reference(&pilots));
    slot.schedule([first, second]).unwrap();
    let (w, x) = (random_weights(&mut rng(2), 2), [Complex32::ONE; 22]);
    let (w, nan) = (Weights::dense(&w), [Complex32::new(f32::NAN, 0.0); 2]);
    let input = |elements: usize| Input::cf32([&x[..elements]]);
    let payload = |w, data| Payload::new(w, data).reference(input(2));
    let mut y = junk(Format::Cf32, 2, 48);
    for (bad, kind, words) in [
        (payload(w, input(21)), Shape, "allocation 1, data: input row 0 holds 21 cf32 elements, but 22"),
        (payload(w, input(22).symbol_stride(11)), Invalid, "packed"),
        (payload(w, input(22).interleaved(2)), Shape, "2 layers"),
        (payload(Weights::dense(&nan), input(22)), Invalid, "not finite"),
        (payload(Weights::dense(&x), input(22)), Shape, "22 weights"),
        (Payload::new(w, input(22)), Shape, "allocation 1, reference symbols: none were given, but 2"),
    ] {
        assert_error(slot.run(&[payload(w, input(22)), bad], &mut y.as_output()), kind, words);
    }
    assert_error(slot.run(&[], &mut y.as_output()), Shape, "0 payloads were given for 2");
    let good = [payload(w, input(22)), payload(w, input(22))];
    assert_error(slot.run(&good, &mut y.as_output().skip(1)), Shape, "49 are needed");
    assert!(y == junk(Format::Cf32, 2, 48));
}
