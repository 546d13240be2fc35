//! An operation's outcome, and the status that each error has.

use super::decode::DecodeError;
use super::message::{Attribute, Message, OPERATION_GROUP, UNSUPPORTED_GROUP, Value, one, tag};
use crate::doors::server::queue::QueueError;
use crate::doors::server::upload::UploadError;

pub type Outcome<T = Answer> = Result<T, Answer>;

/// RFC 8011, appendix B.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Ok = 0x0000,
    OkButIgnored = 0x0001,
    BadRequest = 0x0400,
    NotAuthenticated = 0x0402,
    NotAuthorized = 0x0403,
    NotPossible = 0x0404,
    NotFound = 0x0406,
    TooLarge = 0x0408,
    ValueTooLong = 0x0409,
    FormatNotSupported = 0x040a,
    AttributesNotSupported = 0x040b,
    CharsetNotSupported = 0x040d,
    CompressionNotSupported = 0x040f,
    CompressionError = 0x0410,
    OperationNotSupported = 0x0501,
    VersionNotSupported = 0x0503,
    TemporaryError = 0x0505,
    Busy = 0x0507,
    MultipleDocumentsNotSupported = 0x0509,
}

/// An operation's outcome, good or bad.
pub struct Answer {
    status: Status,
    pub message: String,
    unsupported: Vec<Attribute>,
    groups: Vec<(u8, Vec<Attribute>)>,
}

impl Answer {
    pub fn ok(groups: Vec<(u8, Vec<Attribute>)>) -> Self {
        Self { status: Status::Ok, message: String::new(), unsupported: Vec::new(), groups }
    }

    pub fn refusal(status: Status, message: impl ToString) -> Self {
        Self { status, message: message.to_string(), ..Self::ok(Vec::new()) }
    }

    pub fn bad(message: &str) -> Self {
        Self::refusal(Status::BadRequest, message)
    }

    pub fn ignoring(self, unsupported: Vec<Attribute>) -> Self {
        let status = if self.status == Status::Ok && !unsupported.is_empty() {
            Status::OkButIgnored
        } else {
            self.status
        };
        Self { status, unsupported, ..self }
    }

    pub fn into_message(self, request: &Message) -> Message {
        let mut operation = vec![
            one("attributes-charset", Value::String(tag::CHARSET, "utf-8".to_owned())),
            one("attributes-natural-language", Value::String(tag::LANGUAGE, "en".to_owned())),
        ];
        operation.extend((!self.message.is_empty()).then(|| {
            one("status-message", Value::text(&crate::process::failure::one_line(&self.message)))
        }));
        let unsupported =
            (!self.unsupported.is_empty()).then_some((UNSUPPORTED_GROUP, self.unsupported));
        let groups = [(OPERATION_GROUP, operation)]
            .into_iter()
            .chain(unsupported)
            .chain(self.groups)
            .collect();
        Message {
            version: request.version,
            code: self.status as u16,
            request_id: request.request_id,
            groups,
        }
    }
}

impl From<DecodeError> for Answer {
    fn from(error: DecodeError) -> Self {
        let status = match error {
            DecodeError::TooLarge => Status::TooLarge,
            DecodeError::TooLong => Status::ValueTooLong,
            _ => Status::BadRequest,
        };
        Self::refusal(status, error)
    }
}

impl From<QueueError> for Answer {
    fn from(error: QueueError) -> Self {
        let status = match error {
            QueueError::Full(_) => Status::Busy,
            QueueError::Disk(_) | QueueError::Upload(UploadError::Disk(_)) => {
                Status::TemporaryError
            }
            QueueError::Upload(UploadError::TooLarge(_) | UploadError::UnpacksTooLarge(_)) => {
                Status::TooLarge
            }
            QueueError::Upload(UploadError::CutOff(_)) | QueueError::Empty => Status::BadRequest,
            QueueError::Upload(UploadError::BadCompression(_)) => Status::CompressionError,
            QueueError::Raw => Status::FormatNotSupported,
            QueueError::NoSuchJob(_) | QueueError::Removed => Status::NotFound,
            QueueError::Over(_) | QueueError::Closed(_) | QueueError::NotKept(_) => {
                Status::NotPossible
            }
            QueueError::SecondDocument => Status::MultipleDocumentsNotSupported,
        };
        Self::refusal(status, error)
    }
}
