//! The `precode` command: parses, calls the library, prints.

fn main() {}
