// D3 comes without its types; a selection or a scale is `D3`.
declare const d3: any;
type D3 = any;

// Whatever a file held. It is checked where it is used.
type Fields = Record<string, any>;

// As in timeline.h and results.h.
type Frame = [
    time_s: number, frame: number, psnr: number | null, states: string, distances: (number | null)[],
];
interface Timeline { frames: Frame[]; decisions: Fields[]; samples: Fields[] }
interface Results {
    sources: string[];
    runs: Fields[];
    papers: Fields[];
    timelines: { name: string; timeline: Timeline }[];
}

type Point = [x: number, y: number];
type Span = [from: number, to: number];
interface Key { label: string; colour: string; dashed?: boolean }
interface Line extends Key { points: Point[] }

interface Axis { scale: D3; label?: string; format?: (value: any) => string; ticks?: any[] }
interface ChartLayout {
    title: string;
    subtitle?: string;
    keys?: Key[];
    x: Axis;
    y: Axis;
    wide?: boolean;
    height?: number; // of the plot area
    left?: number;
}
interface Chart { area: D3; x: D3; y: D3; width: number; height: number }
