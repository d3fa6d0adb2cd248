//! Codebooks and their tables.

use std::ffi::c_char;

use precode::{Codebook, Complex64, Matrix, Result, Table};

use crate::pointer::{create, free, give, one, parse, room, write_text};
use crate::status::{guard, precode_status};

/// A family of precoding matrices with its parameters. The words of each rank are numbered by PMIs from 0.
pub struct precode_codebook(pub(crate) Codebook);

/// The words of a codebook, ready to run.
pub struct precode_table(pub(crate) Table);

/// The ranks of a mask in which bit `r - 1` is rank `r`, unless it is zero.
pub(crate) fn ranks(mask: usize) -> Option<impl Iterator<Item = usize>> {
    (mask != 0).then(|| (1..=usize::BITS as usize).filter(move |rank| mask >> (rank - 1) & 1 == 1))
}

/// Makes the codebook "name" or "name:key=value,...", such as "nr-type1-sp:n1=4,n2=1,mode=1".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_codebook_new(
    spec: *const c_char,
    codebook: *mut *mut precode_codebook,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe { create(codebook, "codebook", || parse(spec, "spec").map(precode_codebook)) }
}

/// Frees a codebook. Tables and selectors made from it stay usable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_codebook_free(codebook: *mut precode_codebook) {
    // SAFETY: the header's contract.
    unsafe { free(codebook) }
}

/// The rows of every word.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_codebook_ports(
    codebook: *const precode_codebook,
    ports: *mut usize,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe { give(ports, "ports", || Ok(one(codebook, "codebook")?.0.ports())) }
}

/// The ranks that have words: bit r - 1 stands for rank r.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_codebook_ranks(
    codebook: *const precode_codebook,
    rank_mask: *mut usize,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe {
        give(rank_mask, "rank_mask", || {
            Ok(one(codebook, "codebook")?.0.ranks().map(|rank| 1 << (rank - 1)).sum())
        })
    }
}

/// The number of words of a rank.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_codebook_count(
    codebook: *const precode_codebook,
    rank: usize,
    count: *mut u64,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe { give(count, "count", || one(codebook, "codebook")?.0.count(rank)) }
}

/// The PMI of an index such as "i11=3,i2=1". A name that is left out is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_codebook_pmi(
    codebook: *const precode_codebook,
    rank: usize,
    index: *const c_char,
    pmi: *mut u64,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe { give(pmi, "pmi", || one(codebook, "codebook")?.0.pmi(rank, &parse(index, "index")?)) }
}

/// Writes the index of a PMI as a string into `capacity` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_codebook_index(
    codebook: *const precode_codebook,
    rank: usize,
    pmi: u64,
    index: *mut c_char,
    capacity: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        write_text(&one(codebook, "codebook")?.0.index(rank, pmi)?.to_string(), index, capacity, "index")
    })
}

/// Writes the word of a PMI as word[port][layer], in pairs of double. `capacity` counts complex numbers.
/// A word has a Frobenius norm of 1 unless its codebook defines another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_codebook_word(
    codebook: *const precode_codebook,
    rank: usize,
    pmi: u64,
    word: *mut f64,
    capacity: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe { write_word(&one(codebook, "codebook")?.0.word(rank, pmi)?, word, capacity) })
}

/// As precode_codebook_word, from an index. This also serves Type II codebooks, whose words have no PMIs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_codebook_word_at(
    codebook: *const precode_codebook,
    rank: usize,
    index: *const c_char,
    word: *mut f64,
    capacity: usize,
) -> precode_status {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        write_word(&one(codebook, "codebook")?.0.word_at(rank, &parse(index, "index")?)?, word, capacity)
    })
}

unsafe fn write_word(matrix: &Matrix, word: *mut f64, capacity: usize) -> Result<()> {
    let entries = matrix.as_slice();
    // SAFETY: the header's contract.
    unsafe { room(word.cast::<Complex64>(), capacity, entries.len(), "word") }?.copy_from_slice(entries);
    Ok(())
}

/// Precomputes the ranks of a mask (bit r - 1 for rank r, or 0 for all), as far as they fit in 256 MB.
/// Words of the other ranks are made when they are used.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_table_new(
    codebook: *const precode_codebook,
    rank_mask: usize,
    table: *mut *mut precode_table,
) -> precode_status {
    // SAFETY: the header's contract.
    unsafe {
        create(table, "table", || {
            let codebook = &one(codebook, "codebook")?.0;
            ranks(rank_mask)
                .map_or_else(|| Table::new(codebook), |ranks| Table::with_ranks(codebook, ranks))
                .map(precode_table)
        })
    }
}

/// Frees a table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn precode_table_free(table: *mut precode_table) {
    // SAFETY: the header's contract.
    unsafe { free(table) }
}
