// One WebRTC connection to Darn. A call makes another whenever the path is lost.
import { postOffer } from "./server.js";

const GATHERING_PATIENCE_MS = 1500;

export function canDecodeH264() {
    const { codecs } = RTCRtpReceiver.getCapabilities("video") || { codecs: [] };
    return codecs.some((codec) => /h264/i.test(codec.mimeType));
}

/** @param {string} sdp @param {string | null} mid */
const markCarrier = (sdp, mid) => sdp.replace(`a=mid:${mid}\r\n`, "$&a=darn-carrier:1\r\n");

/** Darn finds a browser by its checks, so only an address from STUN is worth a wait.
 * @param {RTCPeerConnection} peer */
function gathered(peer) {
    return new Promise((resolve) => {
        setTimeout(resolve, GATHERING_PATIENCE_MS);
        peer.onicegatheringstatechange = () => peer.iceGatheringState === "complete" && resolve(0);
        if (peer.iceGatheringState === "complete") resolve(0);
    });
}

export class Connection {
    /**
     * @param {Settings} settings
     * @param {import("./darn_picture.js").DarnPicture | null} picture null for plain WebRTC
     * @param {MediaStreamTrack} silence whose frames the carrier takes for its feedback
     */
    constructor(settings, picture, silence) {
        this.usesStun = !!settings.stun;
        const iceServers = settings.stun ? [{ urls: `stun:${settings.stun}` }] : [];
        const peer = new RTCPeerConnection({ bundlePolicy: "max-bundle", iceServers });
        this.peer = peer;
        const direction = settings.call ? "sendrecv" : "recvonly";
        const streams = [new MediaStream()];
        this.sound = peer.addTransceiver("audio", { direction, streams });
        this.camera = settings.call
            ? peer.addTransceiver("video", { direction: "sendonly", streams })
            : null;
        this.carrier = picture ? peer.addTransceiver(silence) : null;
        if (picture && this.carrier) picture.attach(this.carrier, settings);
        this.track = picture
            ? picture.track
            : peer.addTransceiver("video", { direction: "recvonly" }).receiver.track;
    }

    async negotiate() {
        await this.peer.setLocalDescription();
        if (this.usesStun) await gathered(this.peer);
        const { sdp } = /** @type {RTCSessionDescription} */ (this.peer.localDescription);
        const answer = await postOffer(this.carrier ? markCarrier(sdp, this.carrier.mid) : sdp);
        await this.peer.setRemoteDescription({ type: "answer", sdp: answer });
    }

    /** @param {MediaStreamTrack | null} video @param {MediaStreamTrack | null} audio */
    send(video, audio) {
        if (!this.camera || this.peer.signalingState === "closed") return;
        this.camera.sender.replaceTrack(video).catch(() => {});
        this.sound.sender.replaceTrack(audio).catch(() => {});
    }

    /** @param {number | null} milliseconds */
    delaySound(milliseconds) {
        this.sound.receiver.jitterBufferTarget = milliseconds;
    }

    get isUp() {
        return this.peer.connectionState === "connected" && !this.isClosedByDarn;
    }

    /** Darn closes the connection only when it has finished. */
    get isClosedByDarn() {
        const { transport } = this.sound.receiver;
        return !!transport && transport.state === "closed" && this.peer.signalingState !== "closed";
    }

    close() {
        this.peer.close();
    }
}
