//! A request about one printer, who may make it, and the page that says what went wrong.

use std::sync::Arc;

use askama::Template;
use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{Html, IntoResponse, Redirect, Response};

use crate::doors::server::access::{CHALLENGE, Client};
use crate::doors::server::job::Job;
use crate::doors::server::queue::{Queue, QueueError};
use crate::doors::server::roster::Server;
use crate::doors::server::upload::UploadError;

/// Who a job from the web page is from.
pub const USER: &str = "web page";

/// A page that says what went wrong.
#[derive(Template)]
#[template(path = "problem.html")]
pub struct Problem {
    status: StatusCode,
    message: String,
    link: Option<String>,
}

pub type Answer = Result<Response, Problem>;

impl Problem {
    pub fn new(status: StatusCode, message: impl ToString) -> Self {
        Self { status, message: message.to_string(), link: None }
    }

    pub fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, "there is no such page")
    }

    pub fn bad(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }
}

impl From<QueueError> for Problem {
    fn from(error: QueueError) -> Self {
        let status = match error {
            QueueError::Full(_) => StatusCode::SERVICE_UNAVAILABLE,
            QueueError::Disk(_) | QueueError::Upload(UploadError::Disk(_)) => {
                StatusCode::INSUFFICIENT_STORAGE
            }
            QueueError::Upload(UploadError::TooLarge(_) | UploadError::UnpacksTooLarge(_)) => {
                StatusCode::PAYLOAD_TOO_LARGE
            }
            QueueError::NoSuchJob(_) | QueueError::NotKept(_) | QueueError::Removed => {
                StatusCode::NOT_FOUND
            }
            QueueError::Over(_) | QueueError::Closed(_) => StatusCode::CONFLICT,
            _ => StatusCode::BAD_REQUEST,
        };
        Self::new(status, error)
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let challenge = (self.status == StatusCode::UNAUTHORIZED).then_some(CHALLENGE);
        (self.status, challenge, Html(self.render().unwrap_or_default())).into_response()
    }
}

pub fn page(template: &impl Template) -> Answer {
    template
        .render()
        .map(|html| Html(html).into_response())
        .map_err(|error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error))
}

/// Runs what waits for the disk, a child or the printer.
pub async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error))?
}

/// A request about one printer, and perhaps one of its jobs or receipts.
pub struct Visit {
    pub server: Arc<Server>,
    pub client: Client,
    pub queue: Arc<Queue>,
    pub number: u32,
}

impl FromRequestParts<Arc<Server>> for Visit {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, server: &Arc<Server>) -> Result<Self, Problem> {
        let path = RawPathParams::from_request_parts(parts, server)
            .await
            .map_err(|_| Problem::not_found())?;
        let part = |wanted| path.iter().find(|(name, _)| *name == wanted).map(|(_, value)| value);
        let visit = || {
            let client = parts.extensions.get::<Client>()?.clone();
            let queue = Arc::clone(server.roster().queue(part("printer")?, client.address)?);
            Some(Self {
                server: Arc::clone(server),
                client,
                queue,
                number: part("number").map_or(Ok(0), str::parse).ok()?,
            })
        };
        visit().ok_or_else(Problem::not_found)
    }
}

impl Visit {
    pub fn home(&self) -> String {
        format!("/printers/{}", self.queue.name)
    }

    /// Carries out a form, and leads back to the printer's page so that reloading never repeats it.
    pub async fn act(
        self,
        action: impl FnOnce(&Self) -> Result<(), Problem> + Send + 'static,
    ) -> Answer {
        blocking(move || action(&self).map(|()| Redirect::to(&self.home()).into_response())).await
    }

    pub fn check_may_change(&self) -> Result<(), Problem> {
        match (self.client.may_change, &self.server.roster().settings.password_hash) {
            (true, _) => Ok(()),
            (false, None) => Err(Problem::new(
                StatusCode::FORBIDDEN,
                "this can be done only on the server itself, until `tillroll password` sets a password there",
            )),
            (false, Some(_)) if self.client.is_secure => {
                Err(Problem::new(StatusCode::UNAUTHORIZED, "this needs the password"))
            }
            // A browser is never asked to send the password in the clear.
            (false, Some(_)) => {
                let link = Some(self.client.web_address(&self.home()).replacen("http", "https", 1));
                Err(Problem {
                    link,
                    ..Problem::new(
                        StatusCode::FORBIDDEN,
                        "this needs the password, and so an encrypted connection",
                    )
                })
            }
        }
    }

    /// The job in the path, if it came from this client or the client may change anything.
    pub fn own_job(&self) -> Result<Job, Problem> {
        let job = self.queue.job(self.number)?;
        if job.client != self.client.address {
            self.check_may_change()?;
        }
        Ok(job)
    }
}
