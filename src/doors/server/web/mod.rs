//! The web pages: routes, and what every answer has in common.

mod actions;
mod icon;
mod pages;
mod preview;
mod settings;
mod visit;

use std::sync::Arc;

use axum::Router;
use axum::http::header;
use axum::middleware::map_response;
use axum::response::Response;
use axum::routing::{get, post};
pub use icon::ICON_SIZES;
use visit::Problem;

use super::roster::Server;

const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src 'self' data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'";

pub fn routes() -> Router<Arc<Server>> {
    let asset = |kind, text| get(move || async move { ([(header::CONTENT_TYPE, kind)], text) });
    Router::new()
        .route("/", get(pages::index))
        .route("/style.css", asset("text/css", include_str!("style.css")))
        .route("/live.js", asset("text/javascript", include_str!("live.js")))
        .route("/icons/{file}", get(icon::icon))
        .route("/ipp/print/{printer}", get(pages::printer))
        .route("/printers/{printer}", get(pages::printer))
        .route("/printers/{printer}/receipts/{number}", get(pages::receipt))
        .route("/printers/{printer}/settings", get(settings::show).post(settings::save))
        .route("/printers/{printer}/settings/reset", post(settings::reset))
        .route("/printers/{printer}/pause", post(actions::pause))
        .route("/printers/{printer}/resume", post(actions::resume))
        .route("/printers/{printer}/cancel", post(actions::cancel_all))
        .route("/printers/{printer}/test", post(actions::print_test))
        .route("/printers/{printer}/upload", post(preview::upload))
        .route("/printers/{printer}/jobs/{number}", get(preview::show))
        .route("/printers/{printer}/jobs/{number}/print", post(preview::print))
        .route("/printers/{printer}/jobs/{number}/cancel", post(actions::cancel))
        .route("/printers/{printer}/jobs/{number}/reprint", post(actions::reprint))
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
