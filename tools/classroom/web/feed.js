// Requests to darn, and the views that it answers with.
"use strict";

/**
 * @template {Element} T
 * @param {new () => T} kind @param {string} selector @param {ParentNode} [parent] @returns {T}
 */
function element(kind, selector, parent = document) {
    const found = parent.querySelector(selector);
    if (!(found instanceof kind))
        throw new Error(`the page has no ${selector}`);
    return found;
}

/** @param {string} message */
function complain(message) {
    element(HTMLElement, "[role=alert]").textContent = message;
}

/**
 * Throws the server's reason for a refusal.
 * @param {string} method @param {string} path @param {Record<string, string>} [query]
 */
async function ask(method, path, query = {}) {
    const headers = { "X-Darn-Token": location.hash.slice(1) || "none" };
    const response = await fetch(`${path}?${new URLSearchParams(query)}`, { method, headers })
        .catch(() => { throw new Error("darn no longer answers; this is the last that it sent"); });
    if (!response.ok)
        throw new Error(await response.text());
    return response;
}

/**
 * Shows the reason if it is refused.
 * @param {string} path @param {Record<string, string>} [query]
 */
function command(path, query) {
    return ask("POST", path, query).then(() => "", error => error.message).then(complain);
}

/**
 * The view of a tick, or the one after it; null if there is none. reel.h has the format.
 * @param {"tick" | "after"} which @param {number} tick @returns {Promise<View | null>}
 */
async function fetchView(which, tick) {
    const bytes = await (await ask("GET", "view", { [which]: String(tick) })).arrayBuffer();
    if (bytes.byteLength === 0)
        return null;
    const end = 4 + new DataView(bytes).getUint32(0);
    /** @type {View} */
    const view = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, end - 4)));
    const size = (bytes.byteLength - end) / view.panes.length;
    view.screens = view.panes.map((_, i) => new Uint8Array(bytes, end + i * size, size));
    return view;
}
