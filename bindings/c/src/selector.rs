//! Rank, PMI and CQI selection.

use std::ffi::{c_char, c_void};
use std::ptr::null;

use precode::csi::{Channel, CqiTable, Metric, Selector};
use precode::{Backend, Result};

use crate::codebook::{precode_codebook, ranks};
use crate::options::{self, Options};
use crate::pointer::{create, free, give, many, one, parse_or, room};
use crate::status::{invalid, precode_status};
use crate::weights::{PRECODE_TYPE_CF32, PRECODE_TYPE_CF64, precode_type};

/// Searches a codebook for the rank and the words that suit a channel best.
pub struct precode_selector(Selector);

/// The options of a selector. A sample is a point of the band at which the channel is known, such as a subcarrier.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct precode_selector_options {
    /// Set by precode_selector_options_init.
    pub size: usize,
    /// Required: 1 to 256.
    pub receive_antennas: usize,
    /// Bit r - 1 allows rank r. The default, 0, is every rank up to the number of receive antennas.
    pub rank_mask: usize,
    /// The samples of a subband. The default, 0, is the whole band.
    pub subband: usize,
    /// How many samples after common resource block 0 the channel starts. Subbands are counted from that block.
    pub first_sample: usize,
    /// "mmse" or "capacity". The default, NULL, is "mmse".
    pub metric: *const c_char,
    /// "qam64", "qam256", "low-rate" or "qam1024". The default, NULL, is "qam64".
    pub cqi_table: *const c_char,
    /// As for a plan.
    pub backend: *const c_char,
}

impl Options for precode_selector_options {
    const NAME: &str = "precode_selector_options";
    const DEFAULT: Self = Self {
        size: 0,
        receive_antennas: 0,
        rank_mask: 0,
        subband: 0,
        first_sample: 0,
        metric: null(),
        cqi_table: null(),
        backend: null(),
    };
}

/// Channel matrices, packed as values[sample][receive antenna][port]. What arrives is H W x, with no conjugate.
#[repr(C)]
pub struct precode_channel {
    /// PRECODE_TYPE_CF32 or PRECODE_TYPE_CF64.
    pub r#type: precode_type,
    /// The product of the three sizes, in complex numbers.
    pub values: *const c_void,
    /// The number of matrices.
    pub samples: usize,
    /// The rows of each.
    pub receive_antennas: usize,
    /// The columns of each.
    pub ports: usize,
}

/// The choice for the whole band. Ranks 1 to 4 have one codeword, and higher ranks two.
#[repr(C)]
pub struct precode_selection {
    /// The number of layers.
    pub rank: usize,
    /// The number of subbands.
    pub subbands: usize,
    /// The mean of the metric over all samples, in bits per resource element.
    pub rate: f64,
    /// The wideband CQI of each codeword; 0 for one that is absent.
    pub cqi: [u8; 2],
}

impl precode_channel {
    unsafe fn view<'a>(&self) -> Result<Channel<'a>> {
        let shape = [self.samples, self.receive_antennas, self.ports];
        let (count, name) = (shape.into_iter().fold(1, usize::saturating_mul), "channel.values");
        // SAFETY: the header's contract.
        unsafe {
            match self.r#type {
                PRECODE_TYPE_CF32 => Channel::from_cf32(many(self.values.cast(), count, name)?, shape),
                PRECODE_TYPE_CF64 => Channel::new(many(self.values.cast(), count, name)?, shape),
                other => invalid(format_args!(
                    "channel.type {other} is not PRECODE_TYPE_CF32 or PRECODE_TYPE_CF64"
                )),
            }
        }
    }
}

fn pair(cqi: &[u8]) -> [u8; 2] {
    [0, 1].map(|codeword| cqi.get(codeword).copied().unwrap_or(0))
}

/// Sets the defaults. `size` is sizeof *options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_selector_options_init(
    options: *mut precode_selector_options,
    size: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe { options::init(options, size) }
}

/// Checks the options and prepares the words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_selector_new(
    codebook: *const precode_codebook,
    options: *const precode_selector_options,
    selector: *mut *mut precode_selector,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe {
        create(selector, "selector", || {
            let options = options::read(options)?;
            let mut builder = Selector::builder(&one(codebook, "codebook")?.0, options.receive_antennas)
                .first_sample(options.first_sample)
                .metric(parse_or(options.metric, "metric", Metric::default())?)
                .cqi(parse_or(options.cqi_table, "cqi_table", CqiTable::default())?)
                .backend(parse_or(options.backend, "backend", Backend::best())?);
            if let Some(ranks) = ranks(options.rank_mask) {
                builder = builder.ranks(ranks);
            }
            if options.subband > 0 {
                builder = builder.subband(options.subband);
            }
            builder.build().map(precode_selector)
        })
    }
}

/// Frees a selector.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_selector_free(selector: *mut precode_selector) {
    // SAFETY: the header's contract.
    unsafe { free(selector) }
}

/// Searches; this allocates. `noise_var` is the noise variance per receive antenna, and each layer has unit power.
///
/// Each subband gets a PMI in `pmis`, ready for precode_weights, and unless `cqis` is NULL a CQI for each of two
/// codewords in cqis[subband][2]. Both have room for `capacity` subbands.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_selector_select(
    selector: *const precode_selector,
    channel: *const precode_channel,
    noise_var: f64,
    selection: *mut precode_selection,
    pmis: *mut u64,
    cqis: *mut u8,
    capacity: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe {
        give(selection, "selection", || {
            let report = one(selector, "selector")?.0.select(&one(channel, "channel")?.view()?, noise_var)?;
            let subbands = report.subbands.len();
            room(pmis, capacity, subbands, "pmis")?.copy_from_slice(&report.pmis());
            if !cqis.is_null() {
                let cqis = room(cqis.cast::<[u8; 2]>(), capacity, subbands, "cqis")?;
                cqis.iter_mut().zip(&report.subbands).for_each(|(cqi, subband)| *cqi = pair(&subband.cqi));
            }
            Ok(precode_selection { rank: report.rank, subbands, rate: report.rate, cqi: pair(&report.cqi) })
        })
    }
}
