// How the link has been over the last few seconds.

const WINDOW_MS = 4000;

/**
 * @typedef {object} Totals
 * @property {number} time
 * @property {number} packets
 * @property {number} lostPackets
 * @property {number} bytes
 * @property {number} frames
 * @property {number} damagedFrames
 * @property {number} rtt
 */

/**
 * @param {RTCPeerConnection} peer
 * @param {import("./darn_picture.js").DarnPicture | null} picture
 * @returns {Promise<Totals>}
 */
async function readTotals(peer, picture) {
    const totals = {
        time: performance.now(),
        packets: 0, lostPackets: 0, bytes: 0, frames: 0, damagedFrames: 0, rtt: 0,
    };
    (await peer.getStats()).forEach((entry) => {
        if (entry.type === "inbound-rtp") {
            totals.packets += entry.packetsReceived;
            totals.lostPackets += entry.packetsLost;
            totals.frames += entry.framesDecoded || 0;
        } else if (entry.type === "candidate-pair" && entry.nominated) {
            totals.bytes += entry.bytesReceived;
            totals.rtt = 1000 * (entry.currentRoundTripTime || 0);
        }
    });
    if (!picture) return totals;
    const { packets, lostPackets, rtt } = picture.reception;
    const { frames, damagedFrames } = picture;
    return { ...totals, packets, lostPackets, frames, damagedFrames, rtt: rtt || totals.rtt };
}

export class LinkMeter {
    /**
     * @param {RTCPeerConnection} peer
     * @param {import("./darn_picture.js").DarnPicture | null} picture
     */
    constructor(peer, picture) {
        this.read = () => readTotals(peer, picture);
        /** @type {Totals[]} */
        this.history = [];
    }

    async measure() {
        const last = await this.read();
        this.history = [...this.history.filter(({ time }) => time > last.time - WINDOW_MS), last];
        /** @param {keyof Totals} name */
        const recent = (name) => Math.max(last[name] - this.history[0][name], 0);
        const seconds = Math.max(recent("time"), 1) / 1000;
        return {
            rtt: last.rtt,
            loss: recent("lostPackets") / Math.max(recent("packets") + recent("lostPackets"), 1),
            kbps: (8 * recent("bytes")) / 1000 / seconds,
            fps: recent("frames") / seconds,
            damaged: recent("damagedFrames") / Math.max(recent("frames"), 1),
        };
    }
}
