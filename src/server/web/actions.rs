//! The forms. Each leads back to a page, so that reloading never repeats it.

use std::collections::BTreeMap;
use std::io;

use axum::Form;
use axum::body::Body;
use axum::extract::Multipart;
use axum::response::{IntoResponse, Redirect};

use super::{Answer, Problem, Visit, blocking};
use crate::options::{JobOptions, TABLE};
use crate::server::job::{Job, JobState};
use crate::server::upload::{BodyReader, Packing};
use crate::test_receipt;

const USER: &str = "web page";

fn go_to(path: &str) -> Answer {
    Ok(Redirect::to(path).into_response())
}

/// Makes an open job, which prints only once its preview is accepted.
pub async fn upload(visit: Visit, mut form: Multipart) -> Answer {
    visit.queue.check_room()?;
    let idle = std::time::Duration::from_secs(visit.queue.limits.idle_seconds.into());
    let field = tokio::time::timeout(idle, form.next_field())
        .await
        .map_err(Problem::bad)?
        .map_err(Problem::bad)?;
    let mut field = field.ok_or_else(|| Problem::bad("no file was sent"))?;
    let job = Job::new(
        field.file_name().unwrap_or("Untitled"),
        USER,
        visit.client.address,
        visit.queue.defaults(),
    );

    // The field borrows the form, so its bytes reach the storing thread through a channel.
    let (sender, mut receiver) = tokio::sync::mpsc::channel(2);
    let mut reader = BodyReader::new(
        Body::from_stream(futures_util::stream::poll_fn(move |context| {
            // The end is sent too, or a server that stops would take a part for the whole.
            let cut_off = || Some(Err(io::Error::other("the server is stopping")));
            receiver.poll_recv(context).map(|chunk| chunk.unwrap_or_else(cut_off))
        })),
        &visit.queue.limits,
    );
    let forward = async move {
        while sender.send(field.chunk().await.map_err(io::Error::other).transpose()).await.is_ok() {
        }
        std::future::pending().await
    };
    let store = blocking(move || {
        let document = visit.queue.receive(Packing::None, &mut reader)?;
        go_to(&format!("{}/jobs/{}", visit.home(), visit.queue.submit(job, Some(document))?.id))
    });
    tokio::select! { answer = store => answer, never = forward => never }
}

pub async fn print(visit: Visit) -> Answer {
    blocking(move || {
        visit.queue.add_to(visit.own_job()?.id, None, None, true)?;
        go_to(&visit.home())
    })
    .await
}

pub async fn cancel(visit: Visit) -> Answer {
    blocking(move || {
        visit.queue.cancel(visit.own_job()?.id)?;
        go_to(&visit.home())
    })
    .await
}

pub async fn print_test(visit: Visit) -> Answer {
    blocking(move || {
        let Visit { queue, client, .. } = &visit;
        let png = test_receipt::png(&queue.profile(), queue.default_options().loaded_roll)
            .map_err(Problem::bad)?;
        let job = Job::new("Test receipt", USER, client.address, queue.defaults());
        queue.submit(
            Job { state: JobState::Pending, ..job },
            Some(queue.receive(Packing::None, &mut &png[..])?),
        )?;
        go_to(&visit.home())
    })
    .await
}

pub async fn save_settings(
    visit: Visit,
    Form(mut settings): Form<BTreeMap<String, String>>,
) -> Answer {
    visit.check_may_change()?;
    settings.retain(|name, _| {
        name == "media" || TABLE.iter().any(|entry| entry.name == name && visit.queue.offers(entry))
    });
    JobOptions::with(&visit.queue.profile(), &settings).map_err(Problem::bad)?;
    blocking(move || {
        visit.queue.set_defaults(settings)?;
        go_to(&visit.home())
    })
    .await
}
