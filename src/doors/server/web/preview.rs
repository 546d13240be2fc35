//! A file's way from upload, by its preview, to the printer.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use askama::Template;
use axum::Form;
use axum::body::Body;
use axum::extract::rejection::FormRejection;
use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Query, Request};
use axum::http::header;
use axum::response::{IntoResponse, Redirect};
use base64::Engine;

use super::settings::Menu;
use super::visit::{Answer, Problem, USER, Visit, blocking, page};
use crate::doors::server::job::{Job, JobState, Settings, options_of};
use crate::doors::server::render::{self, Product, RenderError, Rendering};
use crate::doors::server::upload::{BodyReader, Packing, largest_body};
use crate::options::{JobOptions, MAX_COPIES, TABLE, taken_by};
use crate::render::job::BLANK_NOTICE;

type Fields = BTreeMap<String, String>;

/// The browser's first language, as evidence for a text file's encoding.
fn language(request: &Request) -> Option<(String, String)> {
    let languages = request.headers().get(header::ACCEPT_LANGUAGE)?.to_str().ok()?;
    let first = languages.split([',', ';']).next()?.trim();
    Some(("document-natural-language".to_owned(), first.to_owned()))
}

/// Makes an open job, which prints only once its preview is accepted.
pub async fn upload(visit: Visit, mut request: Request) -> Answer {
    visit.queue.check_room()?;
    let limits = visit.queue.limits();
    let language = taken_by(&visit.queue.profile(), language(&request));
    DefaultBodyLimit::max(largest_body(&limits) as usize).apply(&mut request);
    let mut form = Multipart::from_request(request, &()).await.map_err(Problem::bad)?;
    let field = tokio::time::timeout(limits.idle(), form.next_field())
        .await
        .map_err(Problem::bad)?
        .map_err(Problem::bad)?;
    let mut field = field.ok_or_else(|| Problem::bad("no file was sent"))?;
    let job = Job::new(
        field.file_name().unwrap_or("Untitled"),
        USER,
        visit.client.address,
        [language, visit.queue.defaults()].concat(),
    );

    // The field borrows the form, so its bytes reach the storing thread through a channel.
    let (sender, mut receiver) = tokio::sync::mpsc::channel(2);
    let mut reader = BodyReader::new(
        Body::from_stream(futures_util::stream::poll_fn(move |context| {
            // The end is sent too, or a server that stops would take a part for the whole.
            let cut_off = || Some(Err(io::Error::other("the server is stopping")));
            receiver.poll_recv(context).map(|chunk| chunk.unwrap_or_else(cut_off))
        })),
        &limits,
    );
    let forward = async move {
        while sender.send(field.chunk().await.map_err(io::Error::other).transpose()).await.is_ok() {
        }
        std::future::pending().await
    };
    let store = blocking(move || {
        let document = visit.queue.receive(Packing::None, &mut reader)?;
        let id = visit.queue.submit(job, Some(document))?.id;
        Ok(Redirect::to(&format!("{}/jobs/{id}", visit.home())).into_response())
    });
    tokio::select! { answer = store => answer, never = forward => never }
}

/// The options that the preview lets a person change.
fn chosen(visit: &Visit, fields: Fields) -> Result<Settings, Problem> {
    let is_offered = |(name, _): &(String, String)| ["copies", "Layout"].contains(&name.as_str());
    let settings: Settings = fields.into_iter().filter(is_offered).collect();
    JobOptions::with(&visit.queue.profile(), settings.clone()).map_err(Problem::bad)?;
    Ok(settings)
}

#[derive(Template)]
#[template(path = "preview.html")]
struct Preview {
    printer: String,
    job: Job,
    copies: u32,
    layout: Option<Menu>,
    /// The PNG in Base64, or why there is none.
    paper: Result<String, String>,
    warnings: Vec<String>,
}

pub async fn show(visit: Visit, Query(fields): Query<Fields>) -> Answer {
    let mut job = visit.own_job()?;
    if job.state != JobState::Open || job.bytes == 0 {
        return Ok(Redirect::to(&visit.home()).into_response());
    }
    job.settings.extend(chosen(&visit, fields)?);
    let _turn = visit.server.previews.acquire().await;
    let queue = Arc::clone(&visit.queue);
    blocking(move || {
        let (paper, warnings) = match render::in_child(&queue, &job, Product::Preview, &|| false) {
            Ok(Rendering { bytes, warnings }) if bytes.is_empty() => {
                (Err(BLANK_NOTICE.to_owned()), warnings)
            }
            Ok(Rendering { bytes, warnings }) => {
                (Ok(base64::engine::general_purpose::STANDARD.encode(bytes)), warnings)
            }
            Err(RenderError::Document(message)) => (Err(message), Vec::new()),
            Err(RenderError::Interrupted(failure)) => (Err(failure.message), Vec::new()),
        };
        let profile = queue.profile();
        let options = options_of(&profile, job.settings.clone());
        let layout = TABLE.iter().find(|entry| entry.name == "Layout");
        let layout = layout.map(|entry| Menu::new(entry, &profile, &options));
        let (printer, copies) = (queue.name.clone(), options.copies);
        page(&Preview { printer, job, copies, layout, paper, warnings })
    })
    .await
}

/// A request with no form changes nothing.
pub async fn print(visit: Visit, form: Result<Form<Fields>, FormRejection>) -> Answer {
    let settings = chosen(&visit, form.map(|Form(fields)| fields).unwrap_or_default())?;
    let print = |visit: &Visit| {
        visit.queue.add_to(visit.own_job()?.id, None, settings, true)?;
        Ok(())
    };
    visit.act(print).await
}
