// Starts the page, and ties its controls to the call.
import { Call } from "./call.js";
import { canDecodeH264 } from "./connection.js";
import { startDarnPicture } from "./darn_picture.js";
import { Devices } from "./devices.js";
import {
    Refusal, bequeathSession, exchangeStatus, fetchSettings, fetchTrial, hasSession,
} from "./server.js";
import * as view from "./view.js";

const { byId, player } = view;
const PLACE_INTERVAL_MS = 2000;
// Darn has hung up by the time that so many requests in a row have not reached it.
const MAX_FAILURES = 5;

/** @type {Call | null} */
let call = null;
const devices = new Devices(() => {
    view.showDevices(devices);
    if (call) call.followDevices();
}, view.tell);

/** Keeps Darn waiting while a party who was in the call looks at the lobby again. */
async function keepPlace(failures = 0) {
    if (call || !hasSession()) return;
    const peer = await exchangeStatus({ video: false, muted: true, away: true }).catch(() => null);
    if (call) return;
    if (peer ? peer.ended : failures >= MAX_FAILURES) {
        view.showEnd("ended");
        devices.close();
    } else setTimeout(keepPlace, PLACE_INTERVAL_MS, peer ? 0 : failures + 1);
}

/** Gives null, once the user has been told, if there can be no call. */
async function prepare() {
    if (!window.RTCPeerConnection) {
        view.showEnd("unable");
        return null;
    }
    try {
        const settings = await fetchSettings();
        view.showLobby(settings);
        if (settings.call) devices.openBoth();
        if (settings.call) keepPlace();
        const picture = await startDarnPicture(fetchTrial);
        if (typeof picture !== "string") return { settings, picture };
        if (canDecodeH264()) view.showFallback(picture);
        else view.showNoVideo();
        return { settings, picture: null };
    } catch (error) {
        view.showEnd(error instanceof Refusal && error.status === 401 ? "stale" : "unreachable");
        return null;
    }
}

const prepared = prepare();

async function join() {
    if (document.body.dataset.stage === "over") return location.reload();
    if (document.body.dataset.stage === "joined") return;
    // A browser starts sound only in answer to a press.
    const clock = new AudioContext({ sampleRate: 48000 });
    view.showStage("joined");
    view.showState("connecting");
    const ready = await prepared;
    if (!ready) return;
    call = new Call(ready.settings, devices, ready.picture, clock, view);
    await call.run();
    devices.close();
    if (ready.picture) ready.picture.stop("the call is over");
    await clock.close();
}

/** @type {string | undefined} */
let speaker;

async function chooseDevices() {
    const all = await navigator.mediaDevices.enumerateDevices();
    const { camera, microphone } = devices.tracks;
    view.showChoices("videoinput", all, camera ? camera.getSettings().deviceId : undefined);
    view.showChoices("audioinput", all, microphone ? microphone.getSettings().deviceId : undefined);
    view.showChoices("audiooutput", all, speaker);
    /** @type {HTMLDialogElement} */ (byId("device-dialog")).showModal();
}

/** @param {string} id @param {(value: string) => unknown} choose */
function onChoice(id, choose) {
    const select = /** @type {HTMLSelectElement} */ (byId(id));
    select.onchange = () => choose(select.value);
}

onChoice("videoinput", (id) => devices.open("camera", id));
onChoice("audioinput", (id) => devices.open("microphone", id));
onChoice("audiooutput", (id) => {
    const sound = player("sound");
    speaker = id;
    if (sound.setSinkId)
        sound.setSinkId(id).catch(() => view.tell("speaker", "That speaker cannot be used."));
});

byId("join").onclick = join;
byId("mute").onclick = () => devices.toggleMicrophone();
byId("camera").onclick = () => devices.toggleCamera();
byId("share").onclick = () => devices.toggleScreen();
byId("share").hidden = !navigator.mediaDevices || !navigator.mediaDevices.getDisplayMedia;
byId("devices").onclick = chooseDevices;
byId("fill").hidden = !document.fullscreenEnabled;
byId("fill").onclick = () =>
    document.fullscreenElement ? document.exitFullscreen() : document.body.requestFullscreen();
byId("hang-up").onclick = () => (call ? call.end("left") : location.reload());
addEventListener("pagehide", () => {
    if (call && !call.isOver) call.stepAway();
    bequeathSession();
});
// A new link to the same address differs only after the "#".
addEventListener("hashchange", () => location.reload());
