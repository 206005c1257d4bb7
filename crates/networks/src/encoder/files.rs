//! An encoder's folder. Its files are only ever read as data.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use half::{bf16, f16};
use safetensors::Dtype;
use safetensors::tensor::{Metadata, TensorInfo};
use serde::Deserialize;

use crate::error::Error;

/// The files that every encoder has.
pub const FILES: [&str; 3] = [CONFIGURATION, TOKENISER, WEIGHTS];
/// It tells whether an encoder can be read.
pub const CONFIGURATION: &str = "config.json";
pub(super) const TOKENISER: &str = "tokenizer.json";
const WEIGHTS: &str = "model.safetensors";

pub(super) const PIECES: &str = "embeddings.word_embeddings.weight";
const MAX_JSON_BYTES: u64 = 64 << 20;

/// BLAKE3 of the [`FILES`] in a folder.
pub fn hash(folder: &Path) -> Result<String, Error> {
    let mut hasher = blake3::Hasher::new();
    for path in FILES.map(|name| folder.join(name)) {
        File::open(&path)
            .and_then(|file| hasher.update_reader(file))
            .map_err(|error| Error::new(&path, error))?;
    }
    Ok(hasher.finalize().to_string())
}

pub(super) fn read_json(path: &Path) -> Result<Vec<u8>, Error> {
    let size = path
        .metadata()
        .map_err(|error| Error::new(path, error))?
        .len();
    if size > MAX_JSON_BYTES {
        return Err(Error::new(
            path,
            format!("the file is past the limit of {MAX_JSON_BYTES} bytes"),
        ));
    }
    std::fs::read(path).map_err(|error| Error::new(path, error))
}

#[derive(Debug, Deserialize)]
pub(super) struct Configuration {
    pub model_type: String,
    pub hidden_size: usize,
    embedding_size: Option<usize>,
    pub intermediate_size: usize,
    pub num_attention_heads: usize,
    pub num_hidden_layers: usize,
    pub layer_norm_eps: Option<f32>,
    pad_token_id: Option<usize>,
    hidden_act: String,
    position_embedding_type: Option<String>,
}

impl Configuration {
    pub fn read(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(CONFIGURATION);
        let refuse = |cause: String| Error::new(&path, cause);
        let json: serde_json::Value = serde_json::from_slice(&read_json(&path)?)
            .map_err(|error| refuse(error.to_string()))?;
        if !matches!(
            json["model_type"].as_str(),
            Some("bert" | "camembert" | "electra" | "roberta" | "xlm-roberta")
        ) {
            return Err(refuse(format!(
                "its model_type is {}; Espalier reads bert, camembert, electra, roberta and xlm-roberta",
                json["model_type"]
            )));
        }
        let config: Self =
            serde_json::from_value(json).map_err(|error| refuse(error.to_string()))?;
        if config.hidden_act != "gelu"
            || config
                .position_embedding_type
                .as_ref()
                .is_some_and(|kind| kind != "absolute")
        {
            return Err(refuse(
                "Espalier reads only encoders with GELU and absolute positions".into(),
            ));
        }
        if [
            config.hidden_size,
            config.embedding_size(),
            config.intermediate_size,
        ]
        .contains(&0)
            || !config
                .hidden_size
                .is_multiple_of(config.num_attention_heads)
        {
            return Err(refuse("its sizes do not fit each other".into()));
        }
        Ok(config)
    }

    /// Whether it has BERT's positions and pieces, and not RoBERTa's.
    pub fn is_like_bert(&self) -> bool {
        matches!(self.model_type.as_str(), "bert" | "electra")
    }

    /// ELECTRA's embeddings may be narrower than its layers.
    pub fn embedding_size(&self) -> usize {
        self.embedding_size
            .filter(|_| self.model_type == "electra")
            .unwrap_or(self.hidden_size)
    }

    /// RoBERTa's positions start after that of its padding.
    pub fn first_position(&self) -> usize {
        if self.is_like_bert() {
            0
        } else {
            self.pad_token_id.unwrap_or(1).saturating_add(1)
        }
    }
}

/// The weights file. Tensors are read as they are needed, so the table of pieces never has to be in memory.
pub(super) struct Weights {
    pub path: PathBuf,
    file: Mutex<File>,
    /// Where the values start.
    start: u64,
    index: Metadata,
}

impl Weights {
    /// Nothing is allocated that the file's own size does not vouch for.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(WEIGHTS);
        let failed = |error: std::io::Error| Error::new(&path, error);
        let foreign = || Error::new(&path, "this is not a safetensors file");
        let mut file = File::open(&path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        let mut length = [0; 8];
        file.read_exact(&mut length).map_err(|_| foreign())?;
        let length = Some(u64::from_le_bytes(length))
            .filter(|&length| length <= MAX_JSON_BYTES.min(size))
            .ok_or_else(foreign)?;
        let mut header = Vec::new();
        file.by_ref()
            .take(length)
            .read_to_end(&mut header)
            .map_err(failed)?;
        let index: Metadata = serde_json::from_slice(&header).map_err(|_| foreign())?;
        let expected = (8 + length).saturating_add(index.data_len() as u64);
        if expected != size {
            return Err(Error::new(
                &path,
                format!(
                    "it has {size} bytes where its header says {expected}; it may be cut short"
                ),
            ));
        }
        Ok(Self {
            path,
            file: Mutex::new(file),
            start: 8 + length,
            index,
        })
    }

    /// Files differ in a prefix, and in what they call a layer norm's two vectors.
    fn find(&self, name: &str) -> Result<&TensorInfo, Error> {
        let older = name
            .replace("LayerNorm.weight", "LayerNorm.gamma")
            .replace("LayerNorm.bias", "LayerNorm.beta");
        let mut spellings = ["", "bert.", "electra.", "roberta."]
            .into_iter()
            .flat_map(|prefix| [format!("{prefix}{name}"), format!("{prefix}{older}")]);
        spellings
            .find_map(|spelling| self.index.info(&spelling))
            .ok_or_else(|| Error::new(&self.path, format!("it has no tensor `{name}`")))
    }

    /// The number of rows of a table whose rows must have this width.
    pub fn height(&self, name: &str, width: usize) -> Result<usize, Error> {
        match self.find(name)?.shape[..] {
            [height, columns] if height > 0 && columns == width => Ok(height),
            ref shape => Err(Error::new(
                &self.path,
                format!("`{name}` has the shape {shape:?}, not rows of {width}"),
            )),
        }
    }

    pub fn tensor(&self, name: &str, shape: &[usize]) -> Result<Vec<f32>, Error> {
        let info = self.find(name)?;
        if info.shape != shape {
            return Err(Error::new(
                &self.path,
                format!("`{name}` has the shape {:?}, not {shape:?}", info.shape),
            ));
        }
        self.read(info, 0..shape.iter().product())
    }

    /// Some rows of a table, end to end. They must be below its [`height`](Self::height).
    pub fn rows(&self, name: &str, rows: impl Iterator<Item = usize>) -> Result<Vec<f32>, Error> {
        let info = self.find(name)?;
        let mut values = Vec::new();
        for row in rows {
            values.extend(self.read(info, row * info.shape[1]..(row + 1) * info.shape[1])?);
        }
        Ok(values)
    }

    fn read(&self, info: &TensorInfo, values: Range<usize>) -> Result<Vec<f32>, Error> {
        let size = info.dtype.bitsize() / 8;
        let mut bytes = vec![0; values.len() * size];
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let place =
            SeekFrom::Start(self.start + (info.data_offsets.0 + values.start * size) as u64);
        file.seek(place)
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(|error| Error::new(&self.path, error))?;
        let halves = || bytes.as_chunks::<2>().0.iter().copied();
        match info.dtype {
            Dtype::F32 => Ok(bytes
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(f32::from_le_bytes)
                .collect()),
            Dtype::F16 => Ok(halves()
                .map(|half| f16::from_le_bytes(half).to_f32())
                .collect()),
            Dtype::BF16 => Ok(halves()
                .map(|half| bf16::from_le_bytes(half).to_f32())
                .collect()),
            other => Err(Error::new(
                &self.path,
                format!("it holds {other:?}, where floats are needed"),
            )),
        }
    }
}
