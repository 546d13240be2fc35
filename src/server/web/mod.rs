//! The web pages: routes, and what every answer has in common.

mod actions;
mod icon;
mod pages;

use std::sync::Arc;

use askama::Template;
use axum::Router;
use axum::extract::{DefaultBodyLimit, FromRequestParts, RawPathParams};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::middleware::map_response;
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
pub use icon::ICON_SIZES;

use super::Server;
use super::access::Client;
use super::job::Job;
use super::queue::{Queue, QueueError};
use crate::config::Limits;

const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src 'self' data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'";

pub fn routes(limits: &Limits) -> Router<Arc<Server>> {
    let asset = |kind, text| get(move || async move { ([(header::CONTENT_TYPE, kind)], text) });
    let largest_upload = DefaultBodyLimit::max(super::upload::largest_body(limits) as usize);
    Router::new()
        .route("/", get(pages::index))
        .route("/style.css", asset("text/css", include_str!("style.css")))
        .route("/live.js", asset("text/javascript", include_str!("live.js")))
        .route("/icons/{file}", get(icon::icon))
        .route("/ipp/print/{printer}", get(pages::printer))
        .route("/printers/{printer}", get(pages::printer))
        .route("/printers/{printer}/receipts/{number}", get(pages::receipt))
        .route("/printers/{printer}/settings", get(pages::settings).post(actions::save_settings))
        .route("/printers/{printer}/test", post(actions::print_test))
        .route("/printers/{printer}/upload", post(actions::upload).layer(largest_upload))
        .route("/printers/{printer}/jobs/{number}", get(pages::preview))
        .route("/printers/{printer}/jobs/{number}/print", post(actions::print))
        .route("/printers/{printer}/jobs/{number}/cancel", post(actions::cancel))
        .fallback(|| async { Problem::not_found() })
        .layer(map_response(|response: Response| async {
            let headers = [
                (header::CONTENT_SECURITY_POLICY, POLICY),
                (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
                (header::CACHE_CONTROL, "no-store"),
            ];
            (headers, response)
        }))
}

/// A page that says what went wrong.
#[derive(Template)]
#[template(path = "problem.html")]
struct Problem {
    status: StatusCode,
    message: String,
    link: Option<String>,
}

type Answer = Result<Response, Problem>;

impl Problem {
    fn new(status: StatusCode, message: impl ToString) -> Self {
        Self { status, message: message.to_string(), link: None }
    }

    fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, "there is no such page")
    }

    fn bad(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }
}

impl From<QueueError> for Problem {
    fn from(error: QueueError) -> Self {
        let status = match error {
            QueueError::Full(_) => StatusCode::SERVICE_UNAVAILABLE,
            QueueError::Disk(_) => StatusCode::INSUFFICIENT_STORAGE,
            QueueError::TooLarge(_) | QueueError::UnpacksTooLarge(_) => {
                StatusCode::PAYLOAD_TOO_LARGE
            }
            QueueError::NoSuchJob(_) => StatusCode::NOT_FOUND,
            QueueError::Over(_) | QueueError::Closed(_) => StatusCode::CONFLICT,
            _ => StatusCode::BAD_REQUEST,
        };
        Self::new(status, error)
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let challenge = (self.status == StatusCode::UNAUTHORIZED)
            .then_some([(header::WWW_AUTHENTICATE, "Basic realm=\"Tillroll\", charset=\"UTF-8\"")]);
        (self.status, challenge, Html(self.render().unwrap_or_default())).into_response()
    }
}

fn page(template: &impl Template) -> Answer {
    template
        .render()
        .map(|html| Html(html).into_response())
        .map_err(|error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error))
}

/// Runs what waits for the disk, a child or the printer.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error))?
}

/// A request about one printer, and perhaps one of its jobs or receipts.
struct Visit {
    server: Arc<Server>,
    client: Client,
    queue: Arc<Queue>,
    number: u32,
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
            let queue = Arc::clone(server.queue(Some(part("printer")?), &client)?);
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
    fn home(&self) -> String {
        format!("/printers/{}", self.queue.name)
    }

    fn check_may_change(&self) -> Result<(), Problem> {
        match (self.client.may_change, &self.server.settings.password_hash) {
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
    fn own_job(&self) -> Result<Job, Problem> {
        let job = self.queue.job(self.number)?;
        if job.client != self.client.address {
            self.check_may_change()?;
        }
        Ok(job)
    }
}
