//! The IPP door.
//!
//! `decode` reads a request, and `operations` carries it out as a `call` and gives an `answer`.
//! `ticket` turns its job attributes into job options. `description`, `media` and `job_attributes`
//! say what there is to know, and `sighting` sees that a client who polls misses no job.

mod answer;
mod call;
pub mod decode;
pub mod description;
mod job_attributes;
mod media;
mod message;
mod operations;
mod sighting;
mod ticket;

use std::io::{BufRead, BufReader, Read};
use std::sync::Arc;

use answer::{Answer, Status};
use axum::Extension;
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use flate2::bufread::MultiGzDecoder;

use super::access::{CHALLENGE, Client};
use super::roster::Server;
use super::upload::BodyReader;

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
    let body = BodyReader::new(body, &server.roster().settings.limits);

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
        Some(answer.unwrap_or_else(|refusal| refusal).into_message(&request))
    });
    match answered.await {
        Ok(Some(message)) if message.code == Status::NotAuthenticated as u16 => {
            (StatusCode::UNAUTHORIZED, CHALLENGE).into_response()
        }
        Ok(Some(message)) => {
            ([(header::CONTENT_TYPE, "application/ipp")], message.to_bytes()).into_response()
        }
        Ok(None) => (StatusCode::BAD_REQUEST, "This is not an IPP request.\n").into_response(),
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}
