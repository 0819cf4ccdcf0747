// What darn tells the page.

interface Setup {
    schemes: { name: string, title: string, flags: string }[];
    panes: number;
    netem: boolean;
    bitrate_bps: number;
}

/** A frame as it was shown. Its lists have an entry for each GOB. */
interface Frame {
    frame: number;
    states: ("correct" | "repaired" | "concealed" | "propagated")[];
    /** Back to the reference: 0 if intra, and null if nothing arrived. */
    distances: (number | null)[];
    psnr: number | null;
    delay_ms: number | null;
}

interface PaneReport {
    scheme: string;
    /** The mode in force. */
    repair: string;
    /** The newest comes last. */
    frames: Frame[];
    /** Over the last second: wire, video, parity, resends and download. */
    kbps: Record<string, number>;
    /** Since the pane's stream began. */
    totals: Record<string, number>;
    /** A packet was lost on purpose in this tick. */
    dropped: boolean;
}

interface Format {
    width: number;
    height: number;
    /** Its width over its height, as it is displayed. */
    shape: number;
    /** As in ITU-T H.273. */
    matrix: number;
    full_range: boolean;
}

interface View {
    tick: number;
    time_ms: number;
    format: Format;
    link: Record<string, number | string | null>;
    /** `first` and `last` are the ticks of the newest loss on purpose, or 0. */
    drill: { running: boolean, first: number, last: number };
    panes: PaneReport[];
    screens: Uint8Array[];
}

/** Something that happened to a pane, at an index into the views of a replay. */
interface Happening {
    step: number;
    text: string;
}
