//! The brackets hold, and are tight enough to be of use.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{BEAM_BUDGET, Screen};
use crate::codebook::Restriction;
use crate::csi::group::Group;
use crate::csi::{Channel, Metric, Selector};
use crate::{Backend, Codebook, Complex64};

const SAMPLES: usize = 9;

/// Checks every bracket against the exact rate, and returns the most groups that any back end keeps.
///
/// The receive antennas see one common row, plus `spread` times a row of their own.
fn check_brackets(spec: &str, antennas: usize, spread: f64, noise_var: f64, metric: Metric) -> usize {
    let codebook: Codebook = spec.parse().unwrap();
    let (ports, mut rng) = (codebook.ports(), ChaCha8Rng::seed_from_u64(1));
    let mut draw = || Complex64::new(rng.random_range(-1.0..1.0), rng.random_range(-1.0..1.0));
    let common: Vec<_> = (0..ports).map(|_| draw()).collect();
    let entries: Vec<_> =
        (0..SAMPLES * antennas * ports).map(|at| common[at % ports] + draw() * spread).collect();
    let channel = Channel::new(&entries, [SAMPLES, antennas, ports]).unwrap();
    let selector = Selector::builder(&codebook, antennas).subband(4).metric(metric).backend(Backend::Scalar);
    let selector = selector.build().unwrap();
    let mut scorer = selector.scorer(&channel, noise_var).unwrap();

    let mut groups =
        Group::list(&Restriction::new(&codebook), &codebook.ranks().collect::<Vec<_>>()).unwrap();
    let mut screen = Screen::new(&codebook, &mut groups, Backend::Portable, BEAM_BUDGET).unwrap().unwrap();
    let words = groups.iter().flat_map(|group| (0..3).map(move |subband| (group, subband)));
    let exact: Vec<_> = words.map(|(g, subband)| scorer.scores(g.rank, &g.pmis, subband).unwrap()).collect();
    let mut kept = 0;
    for backend in Backend::available().skip(1) {
        screen.backend = backend;
        let brackets = screen.run(&scorer).unwrap();
        for (n, scores) in exact.iter().enumerate() {
            for (&score, class) in scores.iter().zip(&screen.classes[n / 3]) {
                let [lower, upper] =
                    [&brackets.lower, &brackets.upper].map(|b| f64::from(b[class * 3 + n % 3]));
                assert!(
                    lower <= score && score <= upper,
                    "{score} is outside {lower} to {upper} on {backend}"
                );
            }
        }
        kept = kept.max(brackets.groups().len());
    }
    kept
}

#[test]
fn brackets_hold_at_any_snr_and_conditioning() {
    for (n, noise_var) in [1e9, 1e3, 1.0, 1e-2, 1e-4, 1e-5, 1e-6, 1e-7, 1e-9, 1e-16].into_iter().enumerate() {
        for (k, spread) in [0.0, 1e-3, 3.0].into_iter().enumerate() {
            let metric = [Metric::Mmse, Metric::Capacity][(n + k) % 2];
            check_brackets("nr-type1-sp:n1=2,n2=1", 4 - k % 2, spread, noise_var, metric);
        }
    }
    check_brackets("nested-8tx", 8, 0.1, 1e-4, Metric::Mmse);
}

#[test]
fn one_group_is_left_on_an_ordinary_channel() {
    assert_eq!(check_brackets("nr-type1-sp:n1=4,n2=1", 4, 3.0, 0.1, Metric::Mmse), 1);
}

#[test]
fn words_share_their_beams_and_columns() {
    let codebook: Codebook = "nr-type1-sp:n1=4,n2=1,mode=1".parse().unwrap();
    let mut groups = Group::list(&Restriction::new(&codebook), &[1, 2, 3, 4]).unwrap();
    let screen = Screen::new(&codebook, &mut groups, Backend::Portable, BEAM_BUDGET).unwrap().unwrap();
    // 16 beams on each polarisation, with 4 co-phases. At rank 4, steps of 1 and 3 beams give the same pairs of
    // beams and a step of 2 gives each pair twice, which leaves 24 pairs with 2 co-phases.
    let [tile] = &screen.tiles[..] else { panic!("{} tiles", screen.tiles.len()) };
    assert_eq!((tile.beams.len(), tile.columns.len()), (32, 64));
    assert_eq!(tile.words.iter().filter(|&&rank| rank == 4).count(), 48);
}

#[test]
fn words_past_the_budget_are_all_left_to_the_exact_search() {
    let codebook: Codebook = "nr-type1-sp:n1=4,n2=1,mode=1".parse().unwrap();
    let mut groups = Group::list(&Restriction::new(&codebook), &[4]).unwrap();
    // The weights of the 32 beams alone take 1024 bytes.
    assert!(Screen::new(&codebook, &mut groups, Backend::Portable, 1024).unwrap().is_none());
    assert!(groups.iter().flat_map(|group| group.pmis.clone()).eq(0..96));
}
