//! The `check` command.

use precode::{Backend, Error, ErrorKind, Result};
use precode_hwtests::check::{Check, GROUPS, Group};
use serde_json::{Map, json};

use crate::args::{self, Common};
use crate::report::Report;

pub fn check(args: &args::Check, common: &Common, report: &mut Report) -> Result<()> {
    let mut check = Check { seed: args.seed, quick: args.quick, case: args.case, ..Check::default() };
    if let Some(backend) = common.backend {
        check.backends = vec![backend];
    }
    if args.wrong_kernel {
        check.kernel = |call| call.run_with_a_wrong_tail();
    }
    let (checked, skipped) = check.backends();
    let [checked, skipped] =
        [checked, skipped].map(|backends| Vec::from_iter(backends.into_iter().map(Backend::name)));
    report.print(format!(
        "\ncheck: {}, with seed {}; skipped: {}",
        checked.join(", "),
        args.seed,
        skipped.join(", ")
    ))?;

    let (mut groups, mut cases, mut failed, mut first) = (Map::new(), 0, 0, None);
    let is_chosen = |group: &&Group| args.only.is_empty() || args.only.iter().any(|name| name == group.name);
    for group in GROUPS.iter().filter(is_chosen) {
        let bar = report.progress(group.name, Some(0));
        let verdict = check.run(group, |done, all| {
            bar.set_length(all as u64);
            bar.set_position(done as u64);
        })?;
        let state = match (verdict.cases, verdict.failed) {
            (0, _) => "skipped".into(),
            (_, 0) => "ok".into(),
            (_, failed) => format!("{failed} FAILED"),
        };
        report.print(format!("{:11}{:5} cases  {state:8} {}", group.name, verdict.cases, group.title))?;
        verdict.failures.iter().try_for_each(|failure| report.print(failure))?;
        groups.insert(group.name.into(), json!(verdict));
        (cases, failed) = (cases + verdict.cases, failed + verdict.failed);
        first = first.or(verdict.failures.into_iter().next());
    }
    let passed = cases > 0 && failed == 0;
    report.record(json!({"passed": passed, "seed": args.seed, "cases": cases, "failed": failed}));
    report.record(json!({"checked": checked, "skipped": skipped, "groups": groups}));
    let problem = match first {
        Some(first) => {
            format!("{failed} of {cases} cases failed, the first on {}: {}", first.backend, first.problem)
        }
        None if passed => return report.print(format!("all {cases} cases passed")),
        None => "these options leave no case to run".into(),
    };
    Err(Error::new(ErrorKind::Invalid, problem))
}
