//! Changing the order of items in memory.

/// Reorders `rows` rows of items of `size` bytes into as many columns.
pub(super) fn transpose(bytes: &[u8], rows: usize, size: usize) -> Vec<u8> {
    let columns = bytes.len() / size / rows.max(1);
    gather(bytes, size, &[(columns, 1), (rows, columns)])
}

/// Copies items of `size` bytes in the order of nested loops, outermost first, each a count and a stride in items.
pub(super) fn gather(bytes: &[u8], size: usize, loops: &[(usize, usize)]) -> Vec<u8> {
    let mut gathered = Vec::with_capacity(bytes.len());
    let (&(count, stride), outer) = loops.split_last().unwrap_or((&(1, 0), &[]));
    for start in offsets(outer) {
        let items = (0..count).map(|i| &bytes[(start + i * stride) * size..]);
        // A length that is known at compile time turns each copy into one move.
        match size {
            4 => items.for_each(|item| gathered.extend_from_slice(&item[..4])),
            8 => items.for_each(|item| gathered.extend_from_slice(&item[..8])),
            _ => items.for_each(|item| gathered.extend_from_slice(&item[..size])),
        }
    }
    gathered
}

/// The offsets that nested loops visit, outermost first, each a count and a stride.
pub(super) fn offsets(loops: &[(usize, usize)]) -> impl Iterator<Item = usize> {
    (0..loops.iter().map(|&(count, _)| count).product()).map(|i: usize| {
        loops.iter().rfold((i, 0), |(i, offset), &(count, stride)| (i / count, offset + i % count * stride)).1
    })
}

/// The loops that visit an array in C order, if it has this shape and lies in Fortran order.
pub(super) fn fortran_loops(shape: impl Iterator<Item = usize>) -> Vec<(usize, usize)> {
    shape.scan(1, |stride, count| Some((count, std::mem::replace(stride, *stride * count)))).collect()
}
