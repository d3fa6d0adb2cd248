//! Every group of the harness. `PRECODE_SEED` draws other cases, and `PRECODE_QUICK=1` runs a tenth.

use std::io::{Write, stderr};

use precode_hwtests::check::{Check, GROUPS};

fn passes(name: &str) {
    let seed =
        std::env::var("PRECODE_SEED").map_or(1, |seed| seed.parse().expect("PRECODE_SEED is a number"));
    let check = Check { seed, quick: std::env::var_os("PRECODE_QUICK").is_some(), ..Check::default() };
    let group = GROUPS.iter().find(|group| group.name == name).expect("the group exists");
    let verdict = check.run(group, |_, _| {}).unwrap();
    let failures: Vec<_> = verdict.failures.iter().map(ToString::to_string).collect();
    assert!(
        verdict.failed == 0,
        "{} of {} cases failed\n{}",
        verdict.failed,
        verdict.cases,
        failures.join("\n")
    );
    assert!(verdict.cases > 0 || check.quick);
}

macro_rules! groups {
    ($($name:ident)+) => {
        $(#[test]
        fn $name() {
            passes(&stringify!($name).replace('_', "-"));
        })+

        #[test]
        fn every_group_has_a_test() {
            let tested = [$(stringify!($name).replace('_', "-")),+];
            assert_eq!(Vec::from_iter(GROUPS.iter().map(|group| group.name)), tested);
            // Written directly, this is not captured.
            writeln!(stderr(), "back ends that this CPU cannot run, skipped: {:?}", Check::default().backends().1).unwrap();
        }
    };
}

groups! {
    lengths shapes formats prgs codewords chains full_scale clipping halves scales non_finite small
    own_books books every_word slot bfp
}
