use precode::codebook::Index;
use precode::io::{read_pmi_table, write_pmi_table};
use precode::{Codebook, Result};

use crate::{assert_refused, with_file};

fn codebook() -> Codebook {
    "nr-type1-sp:n1=4,n2=1,mode=1".parse().unwrap()
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Index>> {
    with_file(bytes, |path| read_pmi_table(path, &codebook(), 1))
}

fn expected() -> Vec<Index> {
    vec!["i11=3,i2=1".parse().unwrap(), "i11=12,i2=0".parse().unwrap()]
}

#[test]
fn layouts_read_as_the_clean_table_does() {
    for text in [
        "i11,i2\n3,1\n12,0",
        "I2 , I11\r\n1 , 3\r\n0 , 12\r\n\x1a",
        "i11;i2;\r3,0;1,0;\r;;\r12;0;\r",
        "sep=;\n\"i11\";\"i2\"\n\"3\";\"1\"\n12;0\n",
        "i11\ti2\n\n3\t1\n12\t0\n\n",
        "  i11   i2\n    3    1\n   12    0\n",
        "PMIs of cell 7, with i11 and i2\n2026\n\ni11,i2\n# first PRG\n3,1\ni11,i2\n12,0\n",
        ",i11,i2\n0,3.0,1.0\n1,12.0,0.0\n",
        ",Unnamed: 0,i11,i2\n0,0,3,1\n1,1,12,0\n",
        " i11 i2\n0 3 1\n1 12 0\n",
        "# i11 i2\n3.000000000000000000e+00 1.000000000000000000e+00\n1.2e+01 -0.0e+00\n",
        "# Title\n# i11,i2\n3.000 1.000\n12.000 0.000\n",
        "# i11 i2\n3,1\n12,0\n",
        "i11,i2\n3 1\n12 0\n",
        "# i11;i2\n3,0;1,0\n12,0;0,0\n",
    ] {
        assert_eq!(read(text), Ok(expected()), "{text:?}");
    }
}

#[test]
fn columns_that_cannot_be_indices_are_passed_over() {
    for text in [
        "i11,i2,Remarks\n3,1,\"strong, steady\"\n12,0\n",
        "Title\nPRG;i11;note;i2\n7;3;ok;1\n8;12;;0\n",
        "i11 i2 remarks\n# i11 and i2 are indices\n3 1 ok\n12 0 weak\n",
        "# subband,i11,i2\n0.0e+00 3.0e+00 1.0e+00\n1.0e+00 1.2e+01 0.0e+00\n",
        ",i11,i2,snr\n5,3,1,-2.5\n2,12,0,7.25\n",
    ] {
        assert_eq!(read(text), Ok(expected()), "{text:?}");
    }
    assert_eq!(read("i11,i12,i13,i2,cqi\n3,0,0,1,15\n"), Ok(vec!["i11=3,i12=0,i13=0,i2=1".parse().unwrap()]));
}

#[test]
fn columns_that_may_be_indices_are_refused() {
    assert_refused(read("beam,i2\n3,1\n"), &["line 1", "beam", "i11"]);
    assert_refused(read("Title\nill,i2\nx,1\n3,1\n"), &["line 2", "ill"]);
    assert_refused(read("i11,i12,i13,i2,i142\n3,0,0,1,1\n"), &["line 1", "i142"]);
    assert_refused(read("i11,i12,i13,i2,il1\n3,0,0,1,1\n"), &["line 1", "il1"]);
    assert_refused(read("prg,i11\n0,3\n2,4\n1,5\n"), &["line 3", "prg 2 follows prg 0"]);
    assert_refused(read("i11,i2,remarks\n3,1,a\ni11,i2\n3,1\n"), &["line 3"]);
    assert_refused(read("i11 i2 note\n3 1 a\n3 1\n"), &["line 3", "note"]);
}

#[test]
fn encodings_read_as_the_clean_table_does() {
    let text = "Größe\r\ni11,i2\r\n3,1\r\n12,0\r\n";
    for text in [text.to_string(), format!("\u{feff}{text}")] {
        assert_eq!(read(&text), Ok(expected()));
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(read(text.encode_utf16().flat_map(order).collect::<Vec<_>>()), Ok(expected()));
        }
    }
    assert_eq!(read(text.chars().map(|c| c as u8).collect::<Vec<_>>()), Ok(expected()));
    assert_eq!(read(b"\x83\x5c\x95\x5c\ni11,i2\n3,1\n12,0\n"), Ok(expected()));
}

#[test]
fn mistakes_are_named_with_their_line() {
    assert_refused(read("Title\n\ni1l,i2\n3,1\n"), &["line 3", "i1l"]);
    assert_refused(read("Title\nill\n3\n4\n"), &["line 2", "ill"]);
    assert_refused(read("i11,i2\r\n3,1\r\n\r\n3.5,1\r\n"), &["line 4", "3.5"]);
    assert_refused(read("i11,i2\n3,-1\n"), &["line 2", "-1"]);
    assert_refused(read("i11;i2\n1,000;1\n"), &["line 2", "1,000"]);
    assert_refused(read("i11,i2\n3,4\n"), &["line 2", "i2=4"]);
    assert_refused(read("i11,i2\n3\n"), &["line 2", "i2"]);
    assert_refused(read("i11,i2\n,1\n"), &["line 2", "i11", "empty"]);
    assert_refused(read("i11,i2\n0,3,1\n"), &["line 2", "column 3"]);
    assert_refused(read("i11,I11\n3,1\n"), &["line 1", "twice"]);
    assert_refused(read("3,1\ni11,i2\n3,1\n"), &["line 1", "header"]);
    assert_refused(read("i11,i2\n#N/A,1\n"), &["line 2", "#N/A"]);
    assert_refused(read("i11,i2\n"), &["line 1", "no rows"]);
    assert_refused(read(" \n"), &["empty"]);
    assert_refused(read(format!("i2\n{}", "1\n".repeat(1 << 18))), &["limit"]);
}

#[test]
fn a_written_table_leaves_absent_names_empty() {
    let rows = ["i11=3,i2=1".parse().unwrap(), "c_0=2,i11=0".parse().unwrap()];
    let text =
        with_file("", |path| write_pmi_table(path, &rows).map(|()| std::fs::read_to_string(path).unwrap()));
    assert_eq!(text.unwrap(), "i11,i2,c_0\n3,1,\n0,,2\n");
}
