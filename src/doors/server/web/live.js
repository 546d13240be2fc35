// The pages work without this script.

const PAUSE_MS = 2000;
const PATIENCE_MS = 8000;

/**
 * Renews the parts marked data-live, without disturbing a form.
 * @returns {Promise<string>} Why that could not be done; empty if it was.
 */
async function renew() {
  const parts = document.querySelectorAll("[data-live]");
  if (document.hidden || parts.length === 0) return "";
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (response.status === 404) return "This printer is no longer served.";
    if (!response.ok) return "The server refuses to answer, so what is shown may be out of date.";
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    for (const part of parts) {
      const replacement = fresh.getElementById(part.id);
      if (replacement && !replacement.isEqualNode(part)) part.replaceWith(replacement);
    }
    return "";
  } catch {
    return "The server cannot be reached, so what is shown may be out of date.";
  }
}

/** @returns {Promise<void>} */
async function follow() {
  const notice = /** @type {HTMLElement} */ (document.getElementById("gone"));
  const trouble = await renew();
  if (notice.textContent !== trouble) notice.textContent = trouble;
  notice.hidden = trouble === "";
  setTimeout(follow, PAUSE_MS);
}
setTimeout(follow, PAUSE_MS);

// The preview follows the layout. Copies change only how often it prints.
const redraw = document.getElementById("redraw");
if (redraw instanceof HTMLButtonElement) {
  redraw.hidden = document.getElementById("print") !== null;
  redraw.form?.querySelector("select")?.addEventListener("change", () => redraw.click());
}
