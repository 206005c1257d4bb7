/// What can go wrong while configuring, training or loading a model.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A treebank is at fault.
    #[error(transparent)]
    Corpus(#[from] espalier_corpus::Error),
    /// A system, a setting or a value is unknown or out of range.
    #[error("{0}")]
    Setting(String),
    /// The training data cannot give what the settings ask for.
    #[error("{0}")]
    Data(String),
    /// A model cannot be read.
    #[error("{0}")]
    Model(String),
    /// A system failed in training or parsing, for a reason of its own.
    #[error("{what}")]
    System {
        /// What it could not do.
        what: String,
        /// Why.
        source: Box<dyn std::error::Error + Send + Sync>,
    },
    /// The caller [cancelled](crate::Data::with_cancel) the training.
    #[error("the training was cancelled")]
    Cancelled,
}

#[cfg(feature = "neural")]
impl From<espalier_networks::Error> for Error {
    fn from(error: espalier_networks::Error) -> Self {
        Self::System {
            what: "the encoder cannot be used".into(),
            source: error.into(),
        }
    }
}

impl Error {
    /// For what only a build with networks can do.
    pub(crate) fn lacks_networks(name: &str) -> Self {
        Self::Setting(format!(
            "`{name}` needs a build with networks: add `--features neural` to the cargo command, as `just` does"
        ))
    }
}

impl From<postcard::Error> for Error {
    fn from(error: postcard::Error) -> Self {
        Self::Model(format!("the model's content is not valid ({error})"))
    }
}
