//! The JSON metadata of a recording.

use std::io::Read;
use std::path::Path;

use serde_json::{Map, Value, json};

use crate::error::{bail, ensure};
use crate::io::dtype::{Dtype, Kind};
use crate::io::text::{Text, read_text};
use crate::{Error, ErrorKind, Format, Result};

const EXTENSION: &str = "precode";
const SUBCARRIERS: &str = "precode:subcarriers";

/// A value in memory takes hundreds of bytes, however few it takes in the file.
const MAX_VALUES: usize = 1 << 20;

/// Global keys that describe the old data file, and are untrue of a new one.
const STALE: [&str; 8] = [
    "core:sha512",
    "core:dataset",
    "core:trailing_bytes",
    "core:metadata_only",
    "core:collection",
    "core:data_doi",
    "core:meta_doi",
    SUBCARRIERS,
];

pub(in crate::io) struct Meta {
    pub dtype: Dtype,
    pub channels: usize,
    pub subcarriers: Option<usize>,
    /// The name of the data file, if it is not the usual one.
    pub dataset: Option<String>,
    /// The foreign bytes before the samples.
    pub header_bytes: u64,
    /// The foreign bytes after them.
    pub trailing_bytes: u64,
    /// Whether the code page had to be guessed.
    pub is_guessed: bool,
    global: Map<String, Value>,
    captures: Vec<Value>,
    annotations: Vec<Value>,
}

impl Meta {
    pub fn read(reader: impl Read) -> Result<Self> {
        let text = read_text(reader)?;
        let mut json = parse_json(&text)?;
        let mut take = |key: &str| json.get_mut(key).map(Value::take).unwrap_or_default();
        let Value::Object(global) = take("global") else {
            bail!(File, "the metadata has no \"global\" object")
        };
        let mut captures = list(take("captures"), "captures")?;
        let annotations = list(take("annotations"), "annotations")?;
        let field = |key: &str| global.get(key).unwrap_or(&Value::Null);
        let number = |key| count(global.get(key), key);
        let size = |key| number(key).map(|n| n.map(|n| usize::try_from(n).unwrap_or(usize::MAX)));

        let Some(datatype) = field("core:datatype").as_str() else {
            bail!(File, "the metadata has no core:datatype")
        };
        check_extensions(field("core:extensions"))?;
        let dataset = field("core:dataset").as_str().map(bare_name).transpose()?;
        // The specification lets a named dataset overrule this key.
        let has_samples = field("core:metadata_only") != true || dataset.is_some();
        ensure!(has_samples, File, "core:metadata_only says that there are no samples");
        Ok(Self {
            dtype: parse_datatype(datatype)?,
            channels: size("core:num_channels")?.unwrap_or(1),
            subcarriers: size(SUBCARRIERS)?,
            dataset,
            header_bytes: take_header_bytes(&mut captures, number("core:offset")?.unwrap_or(0))?,
            trailing_bytes: number("core:trailing_bytes")?.unwrap_or(0),
            is_guessed: text.is_guessed,
            global,
            captures,
            annotations,
        })
    }

    /// The format that the samples are read as.
    pub fn format(&self) -> Format {
        match (self.dtype.kind, self.dtype.width, self.dtype.complex) {
            (Kind::Signed, 2, true) => Format::Ci16,
            (Kind::Signed, 1, true) => Format::Ci8,
            _ => Format::Cf32,
        }
    }

    /// The metadata of new samples. Precoding keeps every sample's index, so all that describes the signal carries over.
    pub fn write(
        from: Option<&Self>,
        format: Format,
        channels: usize,
        subcarriers: Option<usize>,
    ) -> Result<String> {
        ensure!(
            matches!(format, Format::Cf32 | Format::Ci16),
            Invalid,
            "SigMF has no datatype for {format}; write cf32 or ci16, or a .npy file"
        );
        let (mut global, mut captures, annotations) = from
            .map(|old| (old.global.clone(), old.captures.clone(), old.annotations.clone()))
            .unwrap_or_default();
        global.retain(|key, _| !STALE.contains(&key.as_str()));
        let mut extensions =
            list(global.shift_remove("core:extensions").unwrap_or_default(), "core:extensions")?;
        extensions.retain(|extension| extension["name"] != EXTENSION);
        let order = if cfg!(target_endian = "big") { "be" } else { "le" };
        let mut set = |key: &str, value: Value| global.insert(key.into(), value);
        set("core:datatype", json!(format!("{format}_{order}")));
        set("core:version", json!("1.2.5"));
        set("core:num_channels", json!(channels));
        set("core:recorder", json!(concat!("precode ", env!("CARGO_PKG_VERSION"))));
        if let Some(subcarriers @ 1..) = subcarriers {
            set(SUBCARRIERS, json!(subcarriers));
            extensions.push(json!({"name": EXTENSION, "version": "1.0.0", "optional": true}));
        }
        if !extensions.is_empty() {
            set("core:extensions", extensions.into());
        }
        if captures.is_empty() {
            captures.push(json!({"core:sample_start": 0}));
        }
        Ok(format!("{:#}\n", json!({"global": global, "captures": captures, "annotations": annotations})))
    }
}

fn parse_json(text: &Text) -> Result<Value> {
    let values = text.content.bytes().filter(|byte| matches!(byte, b',' | b'[' | b'{')).count();
    ensure!(
        values <= MAX_VALUES,
        Limit,
        "the metadata has about {values} values, past the limit of {MAX_VALUES}"
    );
    // The second byte of a Shift JIS or GBK character can be a backslash.
    let hint = if text.is_guessed { "; it is in a legacy code page, so save it as UTF-8" } else { "" };
    serde_json::from_str(&text.content)
        .map_err(|error| Error::new(ErrorKind::File, format!("the metadata is not JSON: {error}{hint}")))
}

fn check_extensions(extensions: &Value) -> Result<()> {
    for extension in list(extensions.clone(), "core:extensions")? {
        let name = &extension["name"];
        let is_usable = extension["optional"] != false || name == EXTENSION;
        ensure!(
            is_usable,
            File,
            "the recording requires the extension {:.60}, which is not known",
            name.to_string()
        );
    }
    Ok(())
}

fn bare_name(name: &str) -> Result<String> {
    let is_bare = Path::new(name).file_name().is_some_and(|bare| bare == name);
    ensure!(is_bare, File, "core:dataset must be a file name without a directory, not \"{name:.60}\"");
    Ok(name.into())
}

/// Removes `core:header_bytes` from the captures, and gives those before the first sample, whose index is `offset`.
fn take_header_bytes(captures: &mut [Value], offset: u64) -> Result<u64> {
    let mut header_bytes = 0;
    for (n, capture) in captures.iter_mut().enumerate() {
        let header = capture.as_object_mut().and_then(|capture| capture.shift_remove("core:header_bytes"));
        if let Some(bytes @ 1..) = count(header.as_ref(), "core:header_bytes")? {
            let start = count(capture.get("core:sample_start"), "core:sample_start")?.unwrap_or(0);
            let is_first = n == 0 && (start == 0 || start == offset);
            ensure!(is_first, File, "capture {n} has core:header_bytes among the samples, which is not read");
            header_bytes = bytes;
        }
    }
    Ok(header_bytes)
}

fn list(value: Value, key: &str) -> Result<Vec<Value>> {
    match value {
        Value::Null => Ok(Vec::new()),
        Value::Array(items) => Ok(items),
        // MATLAB writes a list of one as the object itself.
        Value::Object(_) => Ok(vec![value]),
        _ => bail!(File, "{key} must be a list, not {:.40}", value.to_string()),
    }
}

/// A whole number, which some writers give a decimal point.
fn count(value: Option<&Value>, key: &str) -> Result<Option<u64>> {
    let Some(value) = value else { return Ok(None) };
    let whole =
        value.as_f64().filter(|number| *number >= 0.0 && number.fract() == 0.0).map(|number| number as u64);
    ensure!(whole.is_some(), File, "{key} must be a whole number, not {:.40}", value.to_string());
    Ok(value.as_u64().or(whole))
}

/// `c` or `r`, the type of one part, and for more than a byte `_le` or `_be`.
fn parse_datatype(name: &str) -> Result<Dtype> {
    let (base, order) = name.split_once('_').unwrap_or((name, ""));
    let (domain, part) = base.split_at_checked(1).unwrap_or_default();
    let number = match part {
        "f32" | "f64" => Some(Kind::Float),
        "i8" | "i16" | "i32" => Some(Kind::Signed),
        "u8" | "u16" | "u32" => Some(Kind::Unsigned),
        _ => None,
    };
    let width = part.get(1..).and_then(|bits| bits.parse().ok()).unwrap_or(0) / 8;
    match (domain, number, order, width) {
        ("c" | "r", Some(kind), "le" | "be", _) | ("c" | "r", Some(kind), "", 1) => {
            Ok(Dtype { kind, width, complex: domain == "c", big_endian: order == "be" })
        }
        _ => bail!(
            File,
            "core:datatype \"{name:.40}\" is not a SigMF datatype with its byte order, such as cf32_le"
        ),
    }
}
