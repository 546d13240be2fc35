//! The IPP door.
//!
//! `decode` reads a request, `operations` carries it out, `ticket` turns its job attributes into
//! job options, and `description`, `media` and `job_attributes` say what there is to know.

pub mod decode;
pub mod description;
mod job_attributes;
mod media;
mod message;
mod operations;
mod ticket;

use std::io::{BufRead, BufReader, Read};
use std::sync::Arc;

use axum::Extension;
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use decode::DecodeError;
use flate2::bufread::MultiGzDecoder;
use message::{Attribute, Message, OPERATION_GROUP, UNSUPPORTED_GROUP, Value, one, tag};

use super::Server;
use super::access::Client;
use super::queue::QueueError;
use super::upload::BodyReader;

/// RFC 8011, appendix B.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Ok = 0x0000,
    OkButIgnored = 0x0001,
    BadRequest = 0x0400,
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
struct Answer {
    status: Status,
    message: String,
    unsupported: Vec<Attribute>,
    groups: Vec<(u8, Vec<Attribute>)>,
}

impl Answer {
    fn ok(groups: Vec<(u8, Vec<Attribute>)>) -> Self {
        Self { status: Status::Ok, message: String::new(), unsupported: Vec::new(), groups }
    }

    fn refusal(status: Status, message: impl ToString) -> Self {
        Self { status, message: message.to_string(), ..Self::ok(Vec::new()) }
    }

    fn ignoring(self, unsupported: Vec<Attribute>) -> Self {
        let status = if self.status == Status::Ok && !unsupported.is_empty() {
            Status::OkButIgnored
        } else {
            self.status
        };
        Self { status, unsupported, ..self }
    }

    fn into_message(self, request: &Message) -> Message {
        let mut operation = vec![
            one("attributes-charset", Value::String(tag::CHARSET, "utf-8".to_owned())),
            one("attributes-natural-language", Value::String(tag::LANGUAGE, "en".to_owned())),
        ];
        operation.extend(
            (!self.message.is_empty()).then(|| {
                one("status-message", Value::text(&crate::failure::one_line(&self.message)))
            }),
        );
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
            QueueError::Disk(_) => Status::TemporaryError,
            QueueError::TooLarge(_) | QueueError::UnpacksTooLarge(_) => Status::TooLarge,
            QueueError::CutOff(_) | QueueError::Empty => Status::BadRequest,
            QueueError::BadCompression(_) => Status::CompressionError,
            QueueError::Raw => Status::FormatNotSupported,
            QueueError::NoSuchJob(_) => Status::NotFound,
            QueueError::Over(_) | QueueError::Closed(_) => Status::NotPossible,
            QueueError::SecondDocument => Status::MultipleDocumentsNotSupported,
        };
        Self::refusal(status, error)
    }
}

pub async fn handle(
    State(server): State<Arc<Server>>,
    Extension(client): Extension<Client>,
    request: Request,
) -> Response {
    let (request, body) = request.into_parts();
    let header =
        |name| request.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    if !header(header::CONTENT_TYPE).to_ascii_lowercase().starts_with("application/ipp") {
        return (StatusCode::UNSUPPORTED_MEDIA_TYPE, "This address takes application/ipp.\n")
            .into_response();
    }
    let is_packed = header(header::CONTENT_ENCODING).contains("gzip");
    let path = request.uri.path().to_owned();
    let body = BodyReader::new(body, &server.settings.limits);

    // Reading, unpacking and storing a document all block, and so does a look at the printer.
    let answered = tokio::task::spawn_blocking(move || {
        let mut body = BufReader::new(body);
        let is_packed = is_packed && body.fill_buf().is_ok_and(|start| start.starts_with(b"\x1f"));
        let mut input: Box<dyn Read> =
            if is_packed { Box::new(MultiGzDecoder::new(&mut body)) } else { Box::new(&mut body) };
        let mut request = decode::header(&mut input).ok()?;
        let answer = decode::groups(&mut input).map_err(Answer::from).and_then(|groups| {
            request.groups = groups;
            operations::perform(&server, &client, &path, &request, &mut input)
        });
        drop(input);
        body.get_mut().discard_rest();
        if let Err(refusal) = &answer {
            log::debug!("{} is refused: {}", client.address, refusal.message);
        }
        Some(answer.unwrap_or_else(|refusal| refusal).into_message(&request).to_bytes())
    });
    match answered.await {
        Ok(Some(bytes)) => ([(header::CONTENT_TYPE, "application/ipp")], bytes).into_response(),
        Ok(None) => (StatusCode::BAD_REQUEST, "This is not an IPP request.\n").into_response(),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}
