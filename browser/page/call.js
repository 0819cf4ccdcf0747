// A call from joining to its end. It keeps a connection up, and tells the view how things stand.
import { Connection } from "./connection.js";
import { LinkMeter } from "./link_meter.js";
import { Refusal, endSession, exchangeStatus } from "./server.js";

const STATUS_INTERVAL_MS = 400;
// How long a connection may be down while Darn answers, before another is made.
const CONNECT_PATIENCE_MS = 8000;
const RECOVERY_PATIENCE_MS = 2000;
const PICTURE_PATIENCE_MS = 8000;
// Darn waits as long for the page.
const GIVE_UP_MS = 30000;
// Sound is later than this by itself.
const NOTICEABLE_LEAD_MS = 60;

/**
 * @typedef {"left" | "ended" | "taken" | "stale" | "unreachable" | "blocked" | "refused"} Ending
 * @typedef {import("./darn_picture.js").DarnPicture} DarnPicture
 * @typedef {object} View
 * @property {(video: MediaStreamTrack, audio: MediaStreamTrack) => void} play
 * @property {(peer: PeerStatus) => void} showPeer
 * @property {(state: "connecting" | "reconnecting" | "up") => void} showState
 * @property {(link: Awaited<ReturnType<LinkMeter["measure"]>>, isDarns: boolean) => void} showLink
 * @property {(reason: string) => void} showFallback
 * @property {(ending: Ending) => void} showEnd
 */

/** @type {Record<number, Ending>} */
const REFUSALS = { 400: "refused", 401: "stale", 409: "taken", 410: "ended" };

export class Call {
    /**
     * @param {Settings} settings @param {import("./devices.js").Devices} devices
     * @param {DarnPicture | null} picture @param {AudioContext} clock @param {View} view
     */
    constructor(settings, devices, picture, clock, view) {
        this.settings = settings;
        this.devices = devices;
        this.picture = picture;
        this.view = view;
        const sink = Object.assign(clock.createMediaStreamDestination(), { channelCount: 1 });
        const source = new ConstantSourceNode(clock, { offset: 0 });
        source.connect(sink);
        source.start();
        this.silence = sink.stream.getTracks()[0];
        /** @type {Connection | null} */
        this.connection = null;
        /** @type {LinkMeter | null} */
        this.meter = null;
        this.isOver = false;
        this.hasBeenUp = false;
        this.upAt = this.heardAt = performance.now();
        this.replaceAt = 0;
        this.expectsPictureAt = Infinity;
    }

    /** @param {boolean} away */
    status(away = false) {
        const { picture, tracks, isMuted } = this.devices;
        return { video: !!picture, muted: isMuted || !tracks.microphone, away };
    }

    followDevices() {
        const { video, tracks } = this.devices;
        if (this.connection) this.connection.send(video, tracks.microphone);
    }

    /** The page is being closed, or perhaps loaded again. */
    stepAway() {
        if (this.settings.call) exchangeStatus(this.status(true)).catch(() => {});
        else this.end("left");
    }

    /** @param {Ending} ending */
    end(ending) {
        if (this.isOver) return;
        this.isOver = true;
        if (ending !== "unreachable") endSession();
        if (this.connection) this.connection.close();
        this.view.showEnd(ending);
    }

    async connect() {
        if (this.connection) this.connection.close();
        const connection = new Connection(this.settings, this.picture, this.silence);
        this.connection = connection;
        this.meter = new LinkMeter(connection.peer, this.picture);
        this.followDevices();
        this.view.play(connection.track, connection.sound.receiver.track);
        this.replaceAt = 0;
        await connection.negotiate();
        this.replaceAt = performance.now() + CONNECT_PATIENCE_MS;
        if (this.isOver) endSession();
    }

    /** Falls back to plain WebRTC if Darn's receiver has failed, or never gave a picture.
     * @param {DarnPicture} picture @param {PeerStatus} peer @param {number} now */
    checkPicture(picture, peer, now) {
        const isOwed = peer.video && picture.frames === 0;
        this.expectsPictureAt = Math.min(this.expectsPictureAt, now + PICTURE_PATIENCE_MS);
        if (!isOwed) this.expectsPictureAt = Infinity;
        if (now > this.expectsPictureAt) picture.stop("no picture came");
        if (!picture.failure) return;
        this.view.showFallback(`Darn's receiver has stopped (${picture.failure})`);
        this.picture = null;
        this.replaceAt = 0;
    }

    /** @param {Connection} connection @param {LinkMeter} meter */
    async tend(connection, meter) {
        const peer = await exchangeStatus(this.status());
        const now = performance.now();
        // After an outage, the old connection gets its chance to recover first.
        if (now - this.heardAt > RECOVERY_PATIENCE_MS)
            this.replaceAt = Math.max(this.replaceAt, now + RECOVERY_PATIENCE_MS);
        this.heardAt = now;
        if (peer.ended) return this.end("ended");
        this.view.showPeer(peer);
        if (connection.isUp && peer.connected) {
            this.hasBeenUp = true;
            this.upAt = now;
            this.replaceAt = now + RECOVERY_PATIENCE_MS;
            const lead = this.picture ? this.picture.reception.playoutDelay : 0;
            connection.delaySound(lead > NOTICEABLE_LEAD_MS ? lead : null);
            if (this.picture) this.checkPicture(this.picture, peer, now);
            meter.measure().then((link) => this.view.showLink(link, !!this.picture), () => {});
        }
        if (now > this.replaceAt) this.meter = null;
    }

    async step() {
        try {
            if (this.connection && this.meter && this.replaceAt > 0)
                await this.tend(this.connection, this.meter);
            else await this.connect();
        } catch (error) {
            if (!(error instanceof Refusal)) return;
            if (REFUSALS[error.status]) this.end(REFUSALS[error.status]);
            if (error.status === 404) this.meter = null;
        }
    }

    /** Goes by the connection and the clock alone, since a request may take long to fail. */
    watch() {
        const now = performance.now();
        const isUp = !!this.connection && this.connection.isUp;
        if (this.connection && this.connection.isClosedByDarn) return this.end("ended");
        if (isUp && this.hasBeenUp) this.upAt = now;
        if (now - this.upAt > GIVE_UP_MS)
            return this.end(now - this.heardAt < GIVE_UP_MS / 2 ? "blocked" : "unreachable");
        const whileDown = this.hasBeenUp ? "reconnecting" : "connecting";
        this.view.showState(isUp ? "up" : whileDown);
    }

    async run() {
        const timer = setInterval(() => this.isOver || this.watch(), STATUS_INTERVAL_MS / 2);
        while (!this.isOver) {
            await this.step();
            await new Promise((resolve) => setTimeout(resolve, STATUS_INTERVAL_MS));
        }
        clearInterval(timer);
    }
}
