//! Slots.

use std::{ffi::c_char, ptr::null};

use precode::slot::{Allocation, Payload, Region};
use precode::{Backend, Error, ErrorKind, Result, Slot};

use crate::buffer::{precode_input, precode_output};
use crate::options::{self, Options, PRECODE_PRG_WIDEBAND};
use crate::pointer::{check, create, free, many, offer, one, parse_or};
use crate::status::{guard, invalid, precode_status};
use crate::weights::precode_weights;

/// Past what a slot takes, so that an absurd count is refused before it is read.
const MAX_COUNT: usize = 1 << 16;

/// A grid of PRBs x symbols, and the allocations that are scheduled on it.
pub struct precode_slot {
    pub(crate) slot: Slot,
    // Memory for the length of one call. What is left in it afterwards is never read.
    regions: Vec<Region<'static>>,
    payloads: Vec<Payload<'static>>,
}

/// The options of a slot.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct precode_slot_options {
    /// Set by precode_slot_options_init.
    pub size: usize,
    /// Required: 1 to 64.
    pub ports: usize,
    /// Required: 1 to 4096.
    pub prbs: usize,
    /// 1 to 64. The default is 14.
    pub symbols: usize,
    /// The common resource block at which the grid starts, from which PRGs are counted.
    pub first_crb: usize,
    /// Whether to write zeros to elements that no allocation fills. By default they are left as they were,
    /// except in a BFP PRB that is partly in use, where they become zero.
    pub zero_unused: bool,
    /// As for a plan.
    pub backend: *const c_char,
}

impl Options for precode_slot_options {
    const NAME: &str = "precode_slot_options";
    const DEFAULT: Self =
        Self { size: 0, ports: 0, prbs: 0, symbols: 14, first_crb: 0, zero_unused: false, backend: null() };
}

/// The elements on some subcarriers of some PRBs in some symbols. PRBs count from the start of the slot's grid.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct precode_region {
    /// The first of contiguous PRBs; 0 with a bitmap.
    pub first_prb: usize,
    /// The number of contiguous PRBs; 0 with a bitmap.
    pub prbs: usize,
    /// Symbol s is bit s.
    pub symbol_mask: u64,
    /// Subcarrier k of each PRB is bit k, so 0xfff is all of them.
    pub subcarrier_mask: u16,
    /// NULL, or PRB p is bit p % 8 of byte p / 8, bit 0 being the lowest.
    pub prb_bitmap: *const u8,
    /// The bytes at `prb_bitmap`.
    pub prb_bitmap_bytes: usize,
}

/// Where one user or signal lies in a slot. An element of its region is reserved if a reserved region holds it,
/// else a reference element if a reference region holds it, else data.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct precode_allocation {
    /// Set by precode_allocation_init.
    pub size: usize,
    /// Required: 1 to 16.
    pub layers: usize,
    /// Required.
    pub region: precode_region,
    /// The PRBs of a PRG, or a PRECODE_PRG_ value. The default is the whole allocation.
    pub prg: usize,
    /// A real factor on every weight: the square root of the user's power. The default is 1.
    pub gain: f64,
    /// Allocations with the same MU-MIMO group may share elements, up to 16 layers in all, and are summed before
    /// the one rounding. The default, 0, is no group.
    pub group: u32,
    /// Elements that this allocation skips. Another may use them.
    pub reserved: *const precode_region,
    /// The regions at `reserved`.
    pub reserved_count: usize,
    /// Elements that carry reference symbols, which are precoded with the matrices of the data.
    pub reference: *const precode_region,
    /// The regions at `reference`.
    pub reference_count: usize,
    /// The gain of the reference symbols. The default, NULL, is the data's.
    pub reference_gain: *const f64,
}

impl Options for precode_allocation {
    const NAME: &str = "precode_allocation";
    const DEFAULT: Self = Self {
        size: 0,
        layers: 0,
        region: precode_region {
            first_prb: 0,
            prbs: 0,
            symbol_mask: 0,
            subcarrier_mask: 0,
            prb_bitmap: null(),
            prb_bitmap_bytes: 0,
        },
        prg: PRECODE_PRG_WIDEBAND,
        gain: 1.0,
        group: 0,
        reserved: null(),
        reserved_count: 0,
        reference: null(),
        reference_count: 0,
        reference_gain: null(),
    };
}

/// The weights and symbols of one allocation. Symbols are packed in the order of mapping: up the allocation's
/// subcarriers, then on to its next symbol, with nothing in the place of other elements and no symbol_stride.
#[repr(C)]
pub struct precode_payload {
    /// A matrix for every PRG from the allocation's lowest PRB to its highest, gaps included.
    pub weights: precode_weights,
    /// The data symbols; all zeros if the allocation has none.
    pub data: precode_input,
    /// The reference symbols, on as many layers; all zeros if the allocation has none.
    pub reference: precode_input,
}

impl precode_region {
    unsafe fn view<'a>(&self) -> Result<Region<'a>> {
        let region = Region::ALL.symbol_mask(self.symbol_mask).subcarrier_mask(self.subcarrier_mask);
        if self.prb_bitmap.is_null() && self.prb_bitmap_bytes == 0 {
            return Ok(region.prbs(self.first_prb..self.first_prb.saturating_add(self.prbs)));
        }
        if (self.first_prb, self.prbs) != (0, 0) {
            return invalid("a region has both contiguous PRBs and a bitmap");
        }
        // SAFETY: the header's contract.
        Ok(region.prb_bitmap(unsafe { many(self.prb_bitmap, self.prb_bitmap_bytes, "prb_bitmap") }?))
    }
}

impl precode_allocation {
    /// Its own region, the reserved ones and the reference ones.
    unsafe fn add_regions(&self, regions: &mut Vec<Region<'_>>) -> Result<()> {
        check_count(self.reserved_count.max(self.reference_count), "regions")?;
        // SAFETY: the header's contract.
        unsafe {
            let reserved = many(self.reserved, self.reserved_count, "reserved")?;
            let reference = many(self.reference, self.reference_count, "reference")?;
            let mut all = [&self.region].into_iter().chain(reserved).chain(reference);
            all.try_for_each(|region| region.view().map(|region| regions.push(region)))
        }
    }

    /// Takes what `add_regions` added from the front of `regions`.
    unsafe fn view<'a>(&self, regions: &mut &'a [Region<'a>]) -> Allocation<'a> {
        let [own, reserved, reference] = [1, self.reserved_count, self.reference_count]
            .map(|count| regions.split_off(..count).unwrap_or_default());
        let allocation = Allocation::new(self.layers, own[0]).prg(options::prg(self.prg)).gain(self.gain);
        // SAFETY: it is not null, and the rest is the header's contract.
        let given = (!self.reference_gain.is_null()).then(|| unsafe { self.reference_gain.read_unaligned() });
        let allocation =
            allocation.reserved(reserved).reference(reference).reference_gain(given.unwrap_or(self.gain));
        if self.group == 0 { allocation } else { allocation.group(self.group) }
    }
}

impl precode_payload {
    unsafe fn view<'a>(&self, output: &precode_output) -> Result<Payload<'a>> {
        let is_absent = |input: &precode_input| (input.format, input.row_count) == (0, 0);
        // SAFETY: the header's contract.
        unsafe {
            let nothing = || Ok(precode::Input::cf32::<[_]>([]));
            let data = if is_absent(&self.data) { nothing() } else { self.data.view(output) }?;
            let payload = Payload::new(self.weights.view()?, data);
            Ok(if is_absent(&self.reference) {
                payload
            } else {
                payload.reference(self.reference.view(output)?)
            })
        }
    }
}

fn check_count(count: usize, what: &str) -> Result<()> {
    if count > MAX_COUNT {
        return Err(Error::new(ErrorKind::Limit, format!("{count} {what} are more than a slot holds")));
    }
    Ok(())
}

/// Gives `consume` the values up to the first error. That error, if there is one, takes the place of its result.
fn until_error<T, R>(
    values: impl Iterator<Item = Result<T>>,
    consume: impl FnOnce(&mut dyn Iterator<Item = T>) -> Result<R>,
) -> Result<R> {
    let mut failure = None;
    let result = consume(&mut values.map_while(|value| value.map_err(|error| failure = Some(error)).ok()));
    failure.map_or(result, Err)
}

/// Gives `consume` the payloads of a call that writes to `output`.
pub(crate) unsafe fn with_payloads<'a>(
    payloads: *const precode_payload,
    count: usize,
    output: &precode_output,
    consume: impl FnOnce(&mut dyn Iterator<Item = Payload<'a>>) -> Result<()>,
) -> Result<()> {
    check_count(count, "payloads")?;
    // SAFETY: the header's contract.
    unsafe {
        let views = many(payloads, count, "payloads")?.iter().map(|payload| payload.view(output));
        let named = views
            .enumerate()
            .map(|(i, view)| view.map_err(|error| error.context(format_args!("allocation {i}"))));
        until_error(named, consume)
    }
}

/// Sets the defaults. `size` is sizeof *options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_slot_options_init(
    options: *mut precode_slot_options,
    size: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe { options::init(options, size) }
}

/// Sets the defaults. `size` is sizeof *allocation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_allocation_init(
    allocation: *mut precode_allocation,
    size: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe { options::init(allocation, size) }
}

/// Checks the options and makes a slot with no allocations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_slot_new(
    options: *const precode_slot_options,
    slot: *mut *mut precode_slot,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe {
        create(slot, "slot", || {
            let options = options::read(options)?;
            let builder = Slot::builder(options.ports, options.prbs)
                .symbols(options.symbols)
                .first_crb(options.first_crb);
            let backend = parse_or(options.backend, "backend", Backend::best())?;
            let slot = builder.zero_unused(options.zero_unused).backend(backend).build()?;
            Ok(precode_slot { slot, regions: Vec::with_capacity(512), payloads: Vec::with_capacity(64) })
        })
    }
}

/// Frees a slot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_slot_free(slot: *mut precode_slot) {
    // SAFETY: the header's contract.
    unsafe { free(slot) }
}

/// Replaces the allocations, up to 4096; after an error there are none. Two that share an element but no group
/// are an error. A slot starts with room for a busy cell, and allocates only when it needs more than ever before.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_slot_schedule(
    slot: *mut precode_slot,
    allocations: *const precode_allocation,
    count: usize,
) -> precode_status {
    // SAFETY: `check` has passed on the slot, and the rest is the header's contract.
    guard(|| unsafe {
        check(slot, 1, "slot")?;
        let precode_slot { slot, regions, payloads } = &mut *slot;
        let read = |i| options::read_at(allocations, i);
        regions.clear();
        let listed = check_count(count, "allocations").and_then(|()| {
            (0..count).try_for_each(|i| {
                let added = read(i).and_then(|allocation| allocation.add_regions(regions));
                added.map_err(|error| error.context(format_args!("allocation {i}")))
            })
        });
        if listed.is_err() {
            return slot.schedule([]).and(listed);
        }
        let mut regions = &regions[..];
        until_error((0..count).map(|i| Ok(read(i)?.view(&mut regions))), |all| slot.schedule(all))?;
        payloads.clear();
        payloads.reserve(count);
        Ok(())
    })
}

/// What an allocation takes: its matrices or PMIs, and its data and reference symbols on each layer.
/// Any of the results may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_slot_counts(
    slot: *const precode_slot,
    allocation: usize,
    prgs: *mut usize,
    data_elements: *mut usize,
    reference_elements: *mut usize,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let slot = &one(slot, "slot")?.slot;
        let counts =
            [slot.prgs(allocation), slot.data_elements(allocation), slot.reference_elements(allocation)];
        for (result, count) in [prgs, data_elements, reference_elements].into_iter().zip(counts) {
            let Some(count) = count else {
                return invalid(format_args!(
                    "there is no allocation {allocation} among {}",
                    slot.allocations()
                ));
            };
            offer(result, count);
        }
        Ok(())
    })
}

/// Precodes the slot with one payload per allocation, without allocating or locking. `clipped` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_slot_run(
    slot: *mut precode_slot,
    payloads: *const precode_payload,
    count: usize,
    output: *const precode_output,
    clipped: *mut bool,
) -> precode_status {
    // SAFETY: `check` has passed on the slot, and the rest is the header's contract.
    guard(|| unsafe {
        check(slot, 1, "slot")?;
        let (views, slot, output) = (&mut (*slot).payloads, &(*slot).slot, one(output, "output")?);
        views.clear();
        with_payloads(payloads, count, output, |all| {
            views.extend(all);
            Ok(())
        })?;
        offer(clipped, slot.run(views, &mut output.view()?)?.clipped);
        Ok(())
    })
}
