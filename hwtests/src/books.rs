//! The codebooks that are checked and timed.

use precode::{Codebook, Result};

/// Codebooks of 8 ports, from every family that has them.
pub const EIGHT_PORTS: &[&str] = &[
    "extended-8tx",
    "extended-8tx:method=design",
    "extended-8tx:method=design,beams=4,phases=4,size=16,grouping=mirror,fill=diagonal",
    "extended-8tx:method=kron,base=dft,n=2",
    "extended-8tx:method=rotate,n=3,pairs=all",
    "extended-8tx:method=rotate-anti,base=dft,n=2,pairs=all",
    "extended-8tx:method=stack,n=3,pairs=all,lambda=0+2+5+7,variant=left-upper,rows=0+4+1+5+2+6+3+7",
    "lte-dl:ports=8",
    "multipol:groups=2+6,tie=free",
    "nested-8tx",
    "nested-8tx:grouping=pairs",
    "nr-type1-mp:ng=2,n1=2,n2=1,mode=1",
    "nr-type1-mp:ng=2,n1=2,n2=1,mode=2",
    "nr-type1-sp:n1=2,n2=2,mode=1",
    "nr-type1-sp:n1=2,n2=2,mode=2",
    "nr-type1-sp:n1=4,n2=1,mode=1",
    "nr-type1-sp:n1=4,n2=1,mode=2",
    "nr-ul-8tx:ng=1,n1=4,n2=1",
    "nr-ul-8tx:ng=4",
    "nr-ul-8tx:ng=8",
    "ue-specific:form=closed,ports=8,nv=1",
    "ue-specific:form=single,ports=8",
    "ue-specific:ports=8",
    "ue-specific:ports=8,a=1,b=0+3,sv=0+4,sh=-2,rho=1+0.5+0.75+1,pmi=3x",
    "ue-specific:ports=8,nv=1,bn=16,ch=4,nd=32",
];

/// Codebooks of 2 to 64 ports, other than 8.
pub const OTHER_SIZES: &[&str] = &[
    "gain-4tx",
    "gain-4tx:form=gain",
    "gain-4tx:form=generic",
    "lte-dl-4tx-r12",
    "lte-dl:ports=2",
    "lte-dl:ports=4",
    "lte-ul:ports=4",
    "multipol",
    "multipol-4tx",
    "multipol:groups=2+3",
    "nr-type1-mp:ng=2,n1=2,n2=2,mode=2",
    "nr-type1-mp:ng=4,n1=4,n2=1,mode=1",
    "nr-type1-sp:n1=1,n2=1,mode=1",
    "nr-type1-sp:n1=12,n2=1,mode=2",
    "nr-type1-sp:n1=2,n2=1,mode=2",
    "nr-type1-sp:n1=3,n2=2,mode=1",
    "nr-type1-sp:n1=4,n2=2,mode=1",
    "nr-type1-sp:n1=4,n2=4,mode=1",
    "nr-ul:ports=4,transform=off",
    "ue-specific",
    "ue-specific:ports=32",
    "ue-specific:ports=64",
    "ul-rank3",
];

/// Builds the codebooks of a list.
pub fn build(specs: &[&str]) -> Result<Vec<Codebook>> {
    let known = |spec: &&&str| {
        precode::codebook::families().into_iter().any(|family| spec.split(':').next() == Some(family.name))
    };
    specs.iter().filter(known).map(|spec| spec.parse()).collect()
}
