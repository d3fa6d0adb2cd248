//! The `check` command.

use std::io::{Write, stdout};
use std::time::Instant;

use precode::Backend;
use precode_hwtests::check::{Check, GROUPS};
use serde_json::{Value, json};

use crate::{Result, args};

pub fn check(args: &args::Check) -> Result<Value> {
    let mut check = Check { seed: args.seed, quick: args.quick, case: args.case, ..Check::default() };
    if let Some(backend) = args.backend {
        check.backends = vec![backend];
    }
    if args.wrong_kernel {
        check.kernel = |call| call.run_with_a_wrong_tail();
    }
    let mut failed = 0;
    for group in
        GROUPS.iter().filter(|group| args.only.is_empty() || args.only.iter().any(|name| name == group.name))
    {
        let start = Instant::now();
        let verdict = check.run(group, |_, _| {})?;
        failed += verdict.failed;
        writeln!(
            stdout(),
            "{:11}{:5} cases {:5} failed {:5.1} s",
            group.name,
            verdict.cases,
            verdict.failed,
            start.elapsed().as_secs_f64()
        )?;
        for failure in &verdict.failures {
            writeln!(stdout(), "{failure}")?;
        }
    }
    let names = |backends: Vec<Backend>| Vec::from_iter(backends.into_iter().map(Backend::name)).join(", ");
    writeln!(stdout(), "checked {}; skipped {}", names(check.backends().0), names(check.backends().1))?;
    if failed > 0 { Err(format!("{failed} cases failed").into()) } else { Ok(json!({})) }
}
