// All that the page shows. Texts are only ever set as text.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} id */
export const player = (id) => /** @type {HTMLVideoElement} */ (byId(id));

const NOTICE_MS = 12000;
const LOSSY = 0.02;
const BAD_LOSS = 0.15;
const BAD_DAMAGE = 0.25;

/** @type {Record<import("./call.js").Ending | "unable", [string, string, string]>} */
const ENDINGS = {
    left: ["You have left", "You can close this page.", "Join again"],
    ended: ["It has ended", "The other party has finished. You can close this page.", ""],
    taken: ["Somebody else has joined", "This link lets in one party at a time.", "Try again"],
    stale: ["This link does not work",
        "It may be cut short, or from an earlier call. Ask for a new one.", ""],
    unreachable: ["The other party cannot be reached",
        "Check your network. If it works, they may have finished.", "Try again"],
    blocked: ["Pictures and sound cannot get through",
        "A firewall may be blocking UDP. Try another network, or have the other party forward " +
        "their port for UDP too, or use a TURN server.", "Try again"],
    refused: ["This browser cannot play the video",
        "Darn found no format in common with it. Try Chromium, Chrome or Edge.", ""],
    unable: ["This browser cannot make calls",
        "It has no WebRTC, or that is turned off. Try Chromium, Chrome or Edge.", ""],
};

let isCall = false;
let showsNoVideo = false;
let peerHasVideo = true;

/** @param {string} id @param {string} text */
function setText(id, text) {
    if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** @param {"lobby" | "joined" | "over"} stage */
export function showStage(stage) {
    document.body.dataset.stage = stage;
}

/** @param {string} title @param {string} message @param {string} action none if it is empty */
function showCard(title, message, action) {
    setText("title", title);
    setText("message", message);
    setText("join", action);
    byId("join").hidden = !action;
}

/** @param {Settings} settings */
export function showLobby({ call }) {
    isCall = call;
    document.body.classList.toggle("call", call);
    if (call) showCard("Ready to join?", "Nothing is sent until you do.", "Join the call");
    else showCard("A live video is waiting", "Your camera and microphone stay off.", "Watch");
}

/** @param {keyof ENDINGS} ending */
export function showEnd(ending) {
    const [title, message, action] = ENDINGS[ending];
    showCard(title, message, isCall && ending === "left" ? "" : action);
    showStage("over");
    if (document.fullscreenElement) document.exitFullscreen();
}

/** Replaces the notice on a topic; an empty text removes it. In a call, each goes after a while.
 * @param {string} topic @param {string} text */
export function tell(topic, text) {
    const id = `notice-${topic}`;
    if (document.getElementById(id)) byId(id).remove();
    if (!text) return;
    const notice = Object.assign(document.createElement("p"), { id, textContent: text });
    byId("notices").append(notice);
    const timer = setInterval(() => {
        if (document.body.dataset.stage !== "joined") return;
        notice.remove();
        clearInterval(timer);
    }, NOTICE_MS);
}

/** @param {string} reason */
export function showFallback(reason) {
    tell("picture", `Using plain WebRTC, because ${reason}. The picture may freeze on a bad link.`);
}

export function showNoVideo() {
    showsNoVideo = true;
    tell("picture", "This browser cannot show the other party's picture, because it has no H.264 " +
        "decoder for calls. The rest works. For the picture, use Chromium, Chrome or Edge.");
}

/** @param {MediaStreamTrack} video @param {MediaStreamTrack} audio */
export function play(video, audio) {
    player("remote").srcObject = new MediaStream([video]);
    player("sound").srcObject = new MediaStream([audio]);
}

/** @param {PeerStatus} peer */
export function showPeer(peer) {
    peerHasVideo = peer.video;
    byId("peer-muted").hidden = !peer.muted;
}

/** @param {"connecting" | "reconnecting" | "up"} state */
export function showState(state) {
    let text = "";
    if (state === "connecting") text = "Connecting…";
    else if (state === "reconnecting") text = "The link is down. Reconnecting…";
    else if (showsNoVideo) text = "Sound only: this browser cannot show H.264 video";
    else if (!peerHasVideo) text = "Their camera is off";
    else if (player("remote").videoWidth === 0) text = "Waiting for the picture…";
    setText("placeholder", text);
    if (state === "up") return;
    setText("link-state", state === "connecting" ? "Connecting" : "Reconnecting");
    byId("link").dataset.quality = state === "connecting" ? "lossy" : "bad";
}

/** @type {import("./call.js").View["showLink"]} */
export function showLink({ rtt, loss, kbps, fps, damaged }, isDarns) {
    const isBad = loss > BAD_LOSS || damaged > BAD_DAMAGE;
    const quality = isBad ? "bad" : loss > LOSSY ? "lossy" : "good";
    byId("link").dataset.quality = quality;
    setText("link-state", { good: "Good link", lossy: "Some loss", bad: "Bad link" }[quality]);
    const { videoWidth, videoHeight } = player("remote");
    const figures = [
        ["Repair", isDarns ? "Darn's own" : "plain WebRTC"],
        ["Picture", `${videoWidth} × ${videoHeight}, ${fps.toFixed(0)} frames/s`],
        ["Rate", `${kbps.toFixed(0)} kbit/s`],
        ["Round trip", `${rtt.toFixed(0)} ms`],
        ["Packets lost", `${(100 * loss).toFixed(1)}%`],
        ...(isDarns ? [["Frames damaged", `${(100 * damaged).toFixed(1)}%`]] : []),
    ];
    byId("link-figures").replaceChildren(...figures.flatMap(([name, value]) => [
        Object.assign(document.createElement("dt"), { textContent: name }),
        Object.assign(document.createElement("dd"), { textContent: value }),
    ]));
}

/** @param {string} id @param {boolean} isPressed @param {string} label */
function showButton(id, isPressed, label) {
    byId(id).setAttribute("aria-pressed", String(isPressed));
    /** @type {Element} */ (byId(id).lastElementChild).textContent = label;
}

/** @param {import("./devices.js").Devices} devices */
export function showDevices({ picture, tracks, isMuted }) {
    const isSilent = isMuted || !tracks.microphone;
    showButton("mute", isSilent, isSilent ? "Unmute" : "Mute");
    showButton("camera", !tracks.camera, tracks.camera ? "Camera off" : "Camera on");
    showButton("share", !!tracks.screen, tracks.screen ? "Stop sharing" : "Share");
    const preview = player("preview");
    const shown = /** @type {MediaStream | null} */ (preview.srcObject);
    if ((shown && shown.getTracks()[0]) !== picture)
        preview.srcObject = picture && new MediaStream([picture]);
    preview.classList.toggle("screen", !!tracks.screen);
    byId("no-preview").hidden = !!picture;
}

/** @param {MediaDeviceKind} kind @param {MediaDeviceInfo[]} all @param {string | undefined} id */
export function showChoices(kind, all, id) {
    const found = all.filter((device) => device.kind === kind && device.deviceId);
    byId(kind).replaceChildren(...found.map(({ label, deviceId }, index) =>
        new Option(label || `Device ${index + 1}`, deviceId, false, deviceId === id)));
    if (found.length === 0) byId(kind).append(new Option("The system's choice", ""));
}
