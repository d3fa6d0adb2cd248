//! Precodes one 100 MHz slot from bits to BFP, and frames it as O-RAN U-plane packets in a pcap file.
//!
//! ```text
//! cargo run --release --example uplane -- slot.pcap [samples.ci16]
//! ```
//!
//! The second file, if named, gets the same slot before compression: int16 `[port][symbol][subcarrier][2]`.

use std::{env, error::Error, fs};

use precode::slot::{Allocation, Payload, Region};
use precode::{Codebook, Engine, Format, Grid, PRB, Prg, Slot, Table, Weights};
use rand::{Rng, SeedableRng};

const PORTS: usize = 8;
const PRBS: usize = 273;
const SYMBOLS: usize = 14;
const WIDTH: u8 = 9;
const PRB_BYTES: usize = 1 + 3 * WIDTH as usize;
/// What fits in a frame of 1500 bytes.
const PRBS_PER_PACKET: usize = 52;

fn main() -> Result<(), Box<dyn Error>> {
    let mut paths = env::args_os().skip(1);
    let pcap_path = paths.next().ok_or("usage: uplane OUT.pcap [OUT.ci16]")?;

    // Two users behind two control symbols, with DM-RS on the even subcarriers of symbols 2 and 11.
    let pilots = Region::ALL.symbol_mask(1 << 2 | 1 << 11);
    let (dmrs, no_data) = ([pilots.subcarrier_mask(0x555)], [pilots.subcarrier_mask(0xaaa)]);
    let users = [(2, 0..150, Format::Qam256, 0.5), (1, 158..PRBS, Format::Qam16, 0.02)];
    let mut slot = Slot::builder(PORTS, PRBS).zero_unused(true).build()?;
    slot.schedule(users.clone().map(|(layers, prbs, _, gain)| {
        let user = Allocation::new(layers, Region::ALL.prbs(prbs).symbols(2..SYMBOLS)).prg(Prg::Prbs(4));
        user.gain(gain).reference(&dmrs).reserved(&no_data)
    }))?;

    // Random bits and PMIs stand in for the coder and the scheduler.
    let codebook: Codebook = "nr-type1-sp:n1=4,n2=1,mode=1".parse()?;
    let (table, mut rng) = (Table::new(&codebook)?, rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let mut sources = Vec::new();
    for (user, (layers, _, modulation, _)) in users.into_iter().enumerate() {
        let words = codebook.count(layers)?;
        let pmis: Vec<u64> = (0..slot.prgs(user).unwrap_or(0)).map(|_| rng.random_range(0..words)).collect();
        let mut codeword = Grid::new(modulation, 1, layers * slot.data_elements(user).unwrap_or(0))?;
        let mut reference = Grid::new(Format::Qpsk, layers, slot.reference_elements(user).unwrap_or(0))?;
        rng.fill(codeword.samples_mut::<u8>());
        rng.fill(reference.samples_mut::<u8>());
        sources.push((layers, pmis, codeword, reference));
    }
    let payloads = sources.iter().map(|(layers, pmis, codeword, reference)| {
        let data = codeword.as_input().interleaved(*layers);
        Payload::new(Weights::codebook(&table, pmis), data).reference(reference.as_input())
    });
    let (payloads, engine): (Vec<_>, _) = (payloads.collect(), Engine::builder().build()?);
    let precode = |format| -> precode::Result<Grid> {
        let mut grid = Grid::new(format, PORTS, SYMBOLS * PRBS * PRB)?;
        engine.run_slot(&slot, &payloads, &mut grid.as_output()).map(|_| grid)
    };

    fs::write(pcap_path, pcap(precode(Format::Bfp9)?.samples()))?;
    if let Some(path) = paths.next() {
        fs::write(path, precode(Format::Ci16)?.samples::<u8>())?;
    }
    Ok(())
}

/// A classic pcap file of compressed PRBs that lie as `[port][symbol][PRB]`.
fn pcap(grid: &[u8]) -> Vec<u8> {
    // Magic, version 2.4, no time zone or accuracy, the longest frame, Ethernet.
    let mut file = [0xa1b2_c3d4, 4 << 16 | 2, 0, 0, 65535, 1].map(u32::to_le_bytes).concat();
    for symbol in 0..SYMBOLS {
        for port in 0..PORTS {
            let line = &grid[(port * SYMBOLS + symbol) * PRBS * PRB_BYTES..][..PRBS * PRB_BYTES];
            for (part, prbs) in line.chunks(PRBS_PER_PACKET * PRB_BYTES).enumerate() {
                let sequence = symbol * PRBS.div_ceil(PRBS_PER_PACKET) + part;
                let frame =
                    frame(port as u16, sequence as u8, symbol as u8, (part * PRBS_PER_PACKET) as u16, prbs);
                let (microseconds, bytes) = ((symbol * 500 / SYMBOLS) as u32, frame.len() as u32);
                file.extend([0, microseconds, bytes, bytes].map(u32::to_le_bytes).concat());
                file.extend(frame);
            }
        }
    }
    file
}

/// One Ethernet frame with one section of type 1 (O-RAN WG4 CUS), for slot 0 of frame 0.
fn frame(port: u16, sequence: u8, symbol: u8, first_prb: u16, prbs: &[u8]) -> Vec<u8> {
    let [prb_high, prb_low] = first_prb.to_be_bytes();
    let fields: [&[u8]; 11] = [
        &[2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1], // destination and source, locally administered
        &[0x81, 0x00, 0x00, 0x01],             // VLAN 1
        &[0xae, 0xfe],                         // eCPRI
        &[0x10, 0x00],                         // revision 1, IQ data
        &(14 + prbs.len() as u16).to_be_bytes(), // the bytes that follow
        &port.to_be_bytes(),                   // eAxC
        &[sequence, 0x80],                     // not fragmented
        &[0x90, 0, 0, symbol],                 // downlink, version 1; frame, subframe, slot and symbol
        &[0, prb_high, prb_low, (prbs.len() / PRB_BYTES) as u8], // section 0 and its PRBs
        &[WIDTH << 4 | 1, 0],                  // udCompHdr: BFP
        prbs,
    ];
    fields.concat()
}
