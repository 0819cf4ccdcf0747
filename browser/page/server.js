// The requests to the Darn that served the page. The link's secret is their bearer token.

const PATIENCE_MS = 8000;
const secret = location.hash.slice(1).replace(/\W/g, "");
// Kept for the tab, so that a page which is loaded again has its place in the call.
const SESSION_KEY = `session-${secret.slice(0, 4)}`;

export class Refusal extends Error {
    /** @param {number} status @param {string} text */
    constructor(status, text) {
        super(text);
        this.status = status;
    }
}

/** @param {string} method @param {string} path @param {string} [body] @param {string} [type] */
async function request(method, path, body, type = "application/json") {
    const patience = new AbortController();
    setTimeout(() => patience.abort(), PATIENCE_MS);
    const headers = { Authorization: `Bearer ${secret}`, "Content-Type": type };
    const keepalive = method !== "POST"; // so that it outlives the page
    const { signal } = patience;
    const response = await fetch(path, { method, body, headers, keepalive, signal });
    if (!response.ok) throw new Refusal(response.status, (await response.text()).trim());
    return response;
}

/** @type {string | null} */
let session = null;

/** @param {string | null} path */
function remember(path) {
    session = path;
    try {
        sessionStorage.setItem(SESSION_KEY, path || "");
    } catch (error) {
        // Storage is turned off, which only a reload will notice.
    }
}

try {
    session = sessionStorage.getItem(SESSION_KEY) || localStorage.getItem(SESSION_KEY);
    localStorage.removeItem(SESSION_KEY);
} catch (error) {
    session = null;
}
remember(session);

export const hasSession = () => !!session;

/** Leaves the place in the call for the next tab that opens the link, as this one is closing. */
export function bequeathSession() {
    try {
        if (session) localStorage.setItem(SESSION_KEY, session);
    } catch (error) {
        // Without storage, the next tab is a stranger.
    }
}

/** @returns {Promise<Settings>} */
export const fetchSettings = async () => (await request("GET", "/settings")).json();

export const fetchTrial = async () => (await request("GET", "/trial")).arrayBuffer();

/** @param {string} offer @returns {Promise<string>} the answer */
export async function postOffer(offer) {
    try {
        const response = await request("POST", session || "/session", offer, "application/sdp");
        remember(response.headers.get("Location"));
        return await response.text();
    } catch (error) {
        if (!session || !(error instanceof Refusal) || error.status !== 404) throw error;
        remember(null);
        return postOffer(offer);
    }
}

/** @param {OwnStatus} status @returns {Promise<PeerStatus>} */
export async function exchangeStatus(status) {
    if (!session) throw new Refusal(404, "there is no session");
    return (await request("PUT", session, JSON.stringify(status))).json();
}

export function endSession() {
    if (session) request("DELETE", session).catch(() => {});
    remember(null);
}
