//! Links the peers of the race that are installed, and sets a `cfg` for each.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(libxsmm, openblas)");
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "race")]
    {
        let link = |name| pkg_config::probe_library(name).is_ok();
        // libxsmm refers to BLAS for large products. Its stubs do when OpenBLAS is absent.
        let (libxsmm, openblas) = (link("libxsmm"), link("openblas"));
        if libxsmm && (openblas || link("libxsmmnoblas")) {
            println!("cargo::rustc-cfg=libxsmm");
        }
        if openblas {
            println!("cargo::rustc-cfg=openblas");
        }
    }
}
