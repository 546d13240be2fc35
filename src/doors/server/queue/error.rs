//! Why a queue refuses.

use std::io;

use crate::doors::server::upload::UploadError;

#[derive(Debug, thiserror::Error)]
pub enum QueueError {
    #[error("the queue is full: it holds {0} jobs")]
    Full(u32),
    #[error("the server cannot store the job: {0}")]
    Disk(#[from] io::Error),
    #[error(transparent)]
    Upload(#[from] UploadError),
    #[error("the document is empty")]
    Empty,
    #[error("this printer does not take printer commands from the network")]
    Raw,
    #[error("the printer has been removed")]
    Removed,
    #[error("there is no job {0}")]
    NoSuchJob(u32),
    #[error("job {0} is over")]
    Over(u32),
    #[error("job {0} is closed")]
    Closed(u32),
    #[error("the document of job {0} is not kept")]
    NotKept(u32),
    #[error("a job holds one document")]
    SecondDocument,
}

impl QueueError {
    /// Whether the same job may be taken later.
    pub fn may_pass(&self) -> bool {
        matches!(self, Self::Full(_) | Self::Disk(_) | Self::Upload(UploadError::Disk(_)))
    }
}
