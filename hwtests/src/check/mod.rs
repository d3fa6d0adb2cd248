//! The harness: every back end against the [model](crate::model), by the worst element.
//!
//! Each case runs in guarded memory with junk in the output, under a counting allocator. A part of it then
//! runs again in another floating-point mode and must give the same bits. Integer results must also equal
//! those of the scalar back end.

mod codec;
mod groups;
mod kernel;
mod matrices;
mod probe;
mod recipe;
mod samples;
mod trial;

use std::fmt;

use fastrand::Rng;
use precode::Backend;
use serde::Serialize;

pub use groups::{GROUPS, Group};
pub use kernel::{Call, Kernel};
use trial::{Memory, Trial};

/// A quick check runs one case in this many.
const QUICK: usize = 10;

/// What to check, and with which random numbers.
#[derive(Clone)]
pub struct Check {
    /// The same seed gives the same cases on every machine.
    pub seed: u64,
    /// Runs a random tenth of the cases, and leaves out the groups that are slow to set up.
    pub quick: bool,
    /// Runs only the case with this number in its group.
    pub case: Option<usize>,
    /// The back ends to run. The scalar one runs in any case.
    pub backends: Vec<Backend>,
    /// What is called.
    pub kernel: Kernel,
}

impl Default for Check {
    fn default() -> Self {
        Self {
            seed: 1,
            quick: false,
            case: None,
            backends: Backend::available().collect(),
            kernel: |call| call.run(),
        }
    }
}

/// A case that broke the contract.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    /// The back end that ran.
    pub backend: &'static str,
    /// What was wrong.
    pub problem: String,
    /// The arguments of `precode-hwtests` that run this case alone.
    pub replay: String,
    /// Everything about the case.
    pub case: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { backend, problem, replay, case } = self;
        write!(f, "{backend}: {problem}\n  replay: precode-hwtests {replay}\n  case: {case}")
    }
}

/// How a group fared.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Verdict {
    /// The cases that ran.
    pub cases: usize,
    /// Those that failed on some back end.
    pub failed: usize,
    /// The first failure of each back end.
    pub failures: Vec<Failure>,
}

#[derive(Debug)]
enum Case {
    Precode(recipe::Recipe),
    Codec(codec::Prbs),
}

impl Check {
    /// The back ends that run, scalar first, and those that are skipped.
    pub fn backends(&self) -> (Vec<Backend>, Vec<Backend>) {
        Backend::ALL
            .iter()
            .partition(|&backend| *backend == Backend::Scalar || self.backends.contains(backend))
    }

    /// Runs a group, telling `progress` how many of how many cases are done.
    pub fn run(&self, group: &Group, mut progress: impl FnMut(usize, usize)) -> precode::Result<Verdict> {
        let (mut verdict, mut memory) = (Verdict::default(), Memory::default());
        if self.quick && group.is_slow {
            return Ok(verdict);
        }
        let mut rng = Rng::with_seed(
            group.name.bytes().fold(self.seed, |seed, byte| seed.rotate_left(7) ^ u64::from(byte)),
        );
        let cases = (group.cases)(&mut rng)?;
        for (number, case) in cases.iter().enumerate() {
            let (rng, sampled) = (rng.fork(), rng.usize(..QUICK) == 0);
            if self.case.map_or(sampled || !self.quick, |only| only == number) {
                let replay = format!("check --seed {} --only {} --case {number}", self.seed, group.name);
                let failures = self.try_case(case, &replay, rng, &mut memory)?;
                verdict.cases += 1;
                verdict.failed += usize::from(!failures.is_empty());
                for failure in failures {
                    if verdict.failures.iter().all(|earlier| earlier.backend != failure.backend) {
                        verdict.failures.push(failure);
                    }
                }
            }
            progress(number + 1, cases.len());
        }
        Ok(verdict)
    }

    fn try_case(
        &self,
        case: &Case,
        replay: &str,
        mut rng: Rng,
        memory: &mut Memory,
    ) -> precode::Result<Vec<Failure>> {
        let mut attempt: Box<dyn FnMut(Backend) -> Result<(), String>> = match case {
            Case::Precode(recipe) => {
                let mut trial = Trial::new(recipe, &mut rng)?;
                Box::new(move |backend| trial.try_on(backend, self.kernel, memory))
            }
            Case::Codec(prbs) => Box::new(move |backend| prbs.try_on(backend, &mut rng.clone())),
        };
        let (case, mut failures) = (format!("{case:?}"), Vec::new());
        for backend in self.backends().0 {
            let problem = "the call crashed".to_owned();
            let crash =
                Failure { backend: backend.name(), problem, replay: replay.to_owned(), case: case.clone() };
            if let Err(problem) = probe::crash::with_note(&format!("\n{crash}\n"), || attempt(backend)) {
                failures.push(Failure { problem, ..crash });
                if backend == Backend::Scalar {
                    break;
                }
            }
        }
        Ok(failures)
    }
}
