//! Each kind of fault that the harness looks for makes it fail.

use std::hint::black_box;

use precode::{Backend, Format, Outcome, Result};
use precode_hwtests::check::{Call, Check, GROUPS, Kernel};

#[track_caller]
fn is_caught(group: &str, kernel: Kernel, problem: &str) {
    let group = GROUPS.iter().find(|other| other.name == group).unwrap();
    let check = Check { quick: true, kernel, ..Check::default() };
    let failures = check.run(group, |_, _| {}).unwrap().failures;
    assert!(
        failures.iter().any(|failure| failure.problem.contains(problem)),
        "{problem:?} is not in {failures:#?}"
    );

    let number = failures[0].replay.rsplit(' ').next().unwrap().parse().unwrap();
    let replayed = Check { case: Some(number), quick: false, ..check }.run(group, |_, _| {}).unwrap();
    assert_eq!((replayed.cases, &replayed.failures[0].problem), (1, &failures[0].problem));
}

/// Runs the call, then flips bits of one byte of the first element if the output has this format.
fn flip(call: &mut Call<'_>, format: Format, byte: usize, mask: u8) -> Result<Outcome> {
    let (outcome, width) = (call.run()?, call.plan.subcarriers());
    if call.output.format() == format
        && let Some([bytes, _]) = call.output.bytes_mut(width, 0, 0, 0..format.block())
        && call.part.is_none()
    {
        bytes[byte] ^= mask;
    }
    Ok(outcome)
}

#[test]
fn a_wrong_tail() {
    is_caught("lengths", |call| call.run_with_a_wrong_tail(), "expected");
}

#[test]
fn an_error_of_3e_5_in_one_float() {
    is_caught("lengths", |call| flip(call, Format::Cf32, 1, 2), "subcarrier 0: got");
}

#[test]
fn the_last_bit_of_each_rounded_format() {
    is_caught("halves", |call| flip(call, Format::Ci16, 0, 1), "subcarrier 0: got");
    is_caught("halves", |call| flip(call, Format::Cbf16, 0, 1), "subcarrier 0: got");
    is_caught("halves", |call| flip(call, Format::Bfp8, 1, 1), "subcarrier 0: got");
    is_caught("halves", |call| flip(call, Format::Bfp9, 0, 0x10), "exponent");
}

#[test]
fn a_difference_from_scalar_within_the_bound() {
    if Backend::best() == Backend::Scalar {
        return eprintln!("skipped: this CPU has only the scalar back end");
    }
    let kernel: Kernel = |call| flip(call, Format::Ci16, 0, u8::from(call.plan.backend() != Backend::Scalar));
    let group = GROUPS.iter().find(|group| group.name == "codewords").unwrap();
    // The last cases of this group are packed bits, whose bound allows a step.
    let problems = (1140..1152).flat_map(|case| {
        Check { case: Some(case), kernel, ..Check::default() }.run(group, |_, _| {}).unwrap().failures
    });
    assert!(problems.into_iter().any(|failure| failure.problem.starts_with("unlike scalar")));
}

#[test]
fn a_clip_flag_that_is_stuck() {
    fn stuck<const CLIPPED: bool>(call: &mut Call<'_>) -> Result<Outcome> {
        let mut outcome = call.run()?;
        outcome.clipped = CLIPPED && call.output.format() == Format::Ci16;
        Ok(outcome)
    }
    is_caught("clipping", stuck::<false>, "flag is not set");
    is_caught("small", stuck::<true>, "flag is set");
}

#[test]
fn a_part_that_writes_the_whole_grid() {
    is_caught(
        "small",
        |call| call.plan.run(call.weights, call.input, &mut call.output),
        "outside the precoded",
    );
}

#[test]
fn an_allocation() {
    is_caught("small", |call| call.run().inspect(|_| drop(black_box(Box::new(1)))), "allocated 1 times");
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn a_change_of_mode() {
    is_caught("small", |call| call.run_and_change_the_mode(), "floating-point mode");
}
