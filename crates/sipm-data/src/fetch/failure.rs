//! Why one try at one source failed, and whether another is worth making.

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("the server answered {0}")]
    Status(reqwest::StatusCode),
    #[error("too many redirects")]
    Redirects,
    #[error("timed out waiting for the server")]
    Stalled,
    #[error("the download took more than {0:?}")]
    TooSlow(std::time::Duration),
    #[error("the connection failed: {0}")]
    Connection(String),
    #[error("the download was cut short after {0} bytes")]
    CutShort(usize),
    #[error("not tried, as earlier downloads kept failing")]
    OutOfPatience,
    #[error("no such file")]
    Absent,
    #[error("{0}")]
    Unreadable(std::io::Error),
    #[error("larger than the limit of {0} bytes")]
    TooLarge(u64),
    #[error("unpacks to more than the limit of {0} bytes")]
    UnpacksTooLarge(u64),
    #[error("got an HTML page instead of the data")]
    Html,
    #[error("the zip archive is damaged or incomplete: {0}")]
    BadArchive(String),
    #[error("does not hold {0}")]
    NoMember(String),
    #[error("{file} has SHA-256 {found}, expected {expected}")]
    Checksum { file: String, found: String, expected: String },
}

impl Failure {
    pub fn may_pass(&self) -> bool {
        match self {
            Self::Status(status) => {
                status.is_server_error() || matches!(status.as_u16(), 408 | 429)
            }
            Self::Stalled | Self::Connection(_) | Self::CutShort(_) => true,
            // Without a Content-Length, this is how a body that was cut short shows.
            Self::BadArchive(_) | Self::Checksum { .. } => true,
            _ => false,
        }
    }
}
