//! What a search refuses, and how it says so.

use precode::codebook::Restriction;
use precode::csi::{Channel, Selector, fix_indices};
use precode::{Backend, Codebook, Complex64, ErrorKind, Matrix};

use crate::model::{Band, assert_refused, book};

#[test]
fn a_bad_channel_is_refused() {
    let mut band = Band::random(1, [3, 2, 8]);
    assert_refused(Channel::new(&band.entries, [3, 2, 4]), "48 entries");
    assert_refused(Channel::new(&[], [0, 2, 8]), "empty");
    assert_refused(Channel::new(&band.entries, [usize::MAX, 2, 8]), "48 entries");
    assert_refused(Channel::from_uplink(&band.entries, [1, usize::MAX, 8]), "limit");
    band.entries[29].im = f64::NAN;
    assert_refused(Channel::new(&band.entries, band.shape), "NaN at sample 1, receive antenna 1, port 5");
    band.entries[2].re = f64::NEG_INFINITY;
    assert_refused(Channel::new(&band.entries, band.shape), "infinite value at sample 0");
}

#[test]
fn a_wrong_shape_or_noise_is_refused() {
    let selector = Selector::builder(&book("nested-8tx"), 2).build().unwrap();
    let select = |shape, noise_var| selector.select(&Band::random(2, shape).channel(), noise_var);
    assert_refused(select([3, 2, 4], 1.0), "8 ports, but the channel has 4");
    assert_refused(select([3, 4, 8], 1.0), "2 receive antennas, but the channel has 4");
    for noise_var in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_refused(
            select([3, 2, 8], noise_var),
            &format!("must be positive and finite, not {noise_var}"),
        );
    }
    assert_refused(select([3, 2, 8], 1e-300), "the limit is 1000 dB");
}

#[test]
fn options_that_leave_no_word_are_refused() {
    let codebook = book("nested-8tx");
    let (builder, all) = (Selector::builder(&codebook, 2), Restriction::new(&codebook));
    assert_refused(builder.clone().ranks(1..usize::MAX).build(), "rank 9");
    assert_refused(builder.clone().ranks([]).build(), "no word");
    assert_refused(builder.subband(0).build(), "not 0");
    assert_refused(Selector::builder(&codebook, 0).build(), "not 0");
    assert_refused(Selector::restricted(all.clone().words(1, []).unwrap(), 1).build(), "no word");
    assert_refused(Selector::restricted(all.ranks([3]).unwrap(), 2).build(), "only 2 receive antennas");
}

#[test]
fn a_back_end_that_the_cpu_lacks_is_refused() {
    let &lacking = Backend::ALL.iter().find(|backend| !backend.is_available()).unwrap();
    let error = Selector::builder(&book("nested-8tx"), 2).backend(lacking).build().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unavailable);
}

#[test]
fn a_word_that_would_overflow_is_refused() {
    let codebook = Codebook::from_words([Matrix::from_fn(2, 1, |_, _| Complex64::from(1e200))]).unwrap();
    assert_refused(
        Selector::builder(&codebook, 1).select(&Band::random(3, [1, 1, 2]).channel(), 1.0),
        "limit",
    );
    let band = Band::random(3, [1, 1, 2]);
    assert_refused(fix_indices(Restriction::new(&codebook), &["pmi"], 1, &[0, 1], &band.channel()), "limit");
}

#[test]
fn a_search_too_large_is_refused_with_its_size() {
    let builder = Selector::builder(&book("nr-type1-mp:ng=4,n1=2,n2=2,mode=1"), 1).subband(1);
    let error = builder.select(&Band::random(4, [5000, 1, 32]).channel(), 1.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().contains("16384 words on 5000 samples"), "{error}");
    assert_refused(Selector::builder(&book("nr-type2:n1=4,n2=1,l=2"), 2).build(), "too large");
    let huge = book("ue-specific:ports=64,pmi=3x,an=64,bn=64");
    assert_refused(Selector::builder(&huge, 1).build(), &format!("{} words", 4096 * 4096 * 16));
}

#[test]
fn too_many_subbands_are_refused_even_with_few_words() {
    let codebook = Codebook::from_words([Matrix::from_fn(1, 1, |_, _| Complex64::ONE)]).unwrap();
    let entries = vec![Complex64::ONE; (1 << 20) + 1];
    let channel = Channel::new(&entries, [entries.len(), 1, 1]).unwrap();
    assert_refused(Selector::builder(&codebook, 1).subband(1).select(&channel, 1.0), "1048577 subbands");
}
