#!/bin/sh
# Makes the tables and plots of studies.md. Run it in an empty folder, with `precode` on the PATH.
set -eu

eight_ports() {
    precode simulate --codebook nested-8tx \
        --codebook extended-8tx:method=kron,n=4 --codebook extended-8tx:method=kron,base=dft,n=4 \
        --codebook extended-8tx:method=kron --codebook lte-dl:ports=8 --codebook nr-type1-sp:n1=4,n2=1,mode=1 \
        --rx 4 --snr 0:5:20 --trials 4000 --symbols 0 \
        --channel "$2" -o "8tx-$1.csv" --svg "8tx-$1-rate.svg" --difference-svg "8tx-$1.svg"
}
eight_ports iid iid
eight_ports linear exponential:rho=0.9
eight_ports cross-pol cross-pol:chi=0.1,slant=45,rho=0.9
eight_ports cross-pol-wide cross-pol:chi=0.1,slant=45

uplink() {
    precode simulate --codebook ul-rank3:set=qpsk16 --codebook ul-rank3:set=cmp16 --codebook ul-rank3:set=bpsk12 \
        --bound none --rx 4 --snr 0:5:20 --trials 20000 --symbols 0 \
        --channel "$2" -o "uplink-$1.csv" --difference-svg "uplink-$1.svg"
}
uplink iid iid
uplink linear exponential:rho=0.9
uplink cross-pol cross-pol:chi=0.1,rho=0.5
