//! The buttons on a printer's page.

use super::visit::{Answer, Problem, USER, Visit};
use crate::doors::server::job::Job;
use crate::render::test_receipt;

pub async fn cancel(visit: Visit) -> Answer {
    visit.act(|visit| Ok(visit.queue.cancel(visit.own_job()?.id)?)).await
}

pub async fn reprint(visit: Visit) -> Answer {
    let reprint = |visit: &Visit| {
        visit.queue.reprint(visit.own_job()?.id, USER, visit.client.address)?;
        Ok(())
    };
    visit.act(reprint).await
}

pub async fn cancel_all(visit: Visit) -> Answer {
    visit.act(|visit| visit.check_may_change().map(|()| visit.queue.cancel_all(|_| true))).await
}

async fn set_paused(visit: Visit, is_paused: bool) -> Answer {
    visit.check_may_change()?;
    visit.act(move |visit| Ok(visit.queue.set_paused(is_paused)?)).await
}

pub async fn pause(visit: Visit) -> Answer {
    set_paused(visit, true).await
}

pub async fn resume(visit: Visit) -> Answer {
    set_paused(visit, false).await
}

pub async fn print_test(visit: Visit) -> Answer {
    let print = |Visit { queue, client, .. }: &Visit| {
        let png = test_receipt::png(&queue.profile(), queue.default_options().loaded_roll)
            .map_err(Problem::bad)?;
        let job = Job::new("Test receipt", USER, client.address, queue.defaults());
        queue.submit_whole(job, &png[..])?;
        Ok(())
    };
    visit.act(print).await
}
