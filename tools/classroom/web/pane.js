// One pane: its menu of schemes, its picture, its map and its figures.
"use strict";

const RATE_USES = ["video", "parity", "resends"];

/** @param {Frame} frame */
function isDamaged({ states }) {
    return states.some(state => state === "concealed" || state === "propagated");
}

/** @param {(number | null)[]} values @param {number} digits */
function formatMean(values, digits) {
    const known = values.filter(value => value !== null).map(Number);
    return known.length ? (known.reduce((a, b) => a + b) / known.length).toFixed(digits) : "–";
}

class Pane {
    /** @param {Setup} setup @param {number} index */
    constructor(setup, index) {
        this.index = index;
        const { content } = element(HTMLTemplateElement, "#pane");
        this.root = element(HTMLElement, "section", document.importNode(content, true));
        element(HTMLElement, "main").append(this.root);
        this.picture = element(HTMLCanvasElement, ".picture", this.root);
        this.map = element(HTMLCanvasElement, ".map", this.root);
        new ResizeObserver(() => {
            this.map.width = this.map.clientWidth * devicePixelRatio;
            this.map.height = this.map.clientHeight * devicePixelRatio;
            drawGobMap(this.map, this.frames);
        }).observe(this.map);
        /** @type {Frame[]} */
        this.frames = [];

        this.menu = element(HTMLSelectElement, "select", this.root);
        for (const { name, title, flags } of setup.schemes)
            this.menu.append(Object.assign(new Option(title, name), { title: flags }));
        this.scheme = "";
        this.menu.onchange = async () => {
            const { value } = this.menu;
            await command("settings", { name: "scheme", pane: String(index), value });
            this.scheme = ""; // so that a refusal puts the menu back
        };
    }

    /** @param {string} name @param {string} text */
    write(name, text) {
        const output = element(HTMLOutputElement, `output[name=${name}]`, this.root);
        if (output.value !== text)
            output.value = text;
        return output;
    }

    /** @param {View} view @param {boolean} withMap */
    draw(view, withMap) {
        const report = view.panes[this.index];
        if (report.scheme !== this.scheme)
            this.root.dataset.scheme = this.menu.value = this.scheme = report.scheme;
        paintScreen(this.picture, view.screens[this.index], view.format);
        if (!withMap)
            return;
        this.frames = report.frames;
        drawGobMap(this.map, this.frames);
        const bands = element(HTMLElement, ".bands", this.root);
        const states = this.frames.slice(-1).flatMap(frame => frame.states);
        if (bands.dataset.states !== states.join()) {
            bands.dataset.states = states.join();
            bands.textContent = "";
            bands.append(...states.map(
                className => Object.assign(document.createElement("i"), { className })));
        }
    }

    /** @param {Frame[]} frames those that the figures are the means of */
    showQuality(frames) {
        this.write("psnr", formatMean(frames.map(frame => frame.psnr), 1));
        this.write("delay", formatMean(frames.map(frame => frame.delay_ms), 0));
        const damaged = formatMean(frames.map(frame => 100 * Number(isDamaged(frame))), 0);
        this.write("damaged", `${damaged}%`).classList.toggle("bad", Number(damaged) >= 25);
    }

    /** @param {PaneReport} report @param {number} ceilingKbps */
    showRate({ kbps, repair }, ceilingKbps) {
        const whole = Math.max(kbps.wire + kbps.download, ceilingKbps);
        for (const use of [...RATE_USES, "download"])
            element(HTMLElement, `.bar .${use}`, this.root).style.width =
                `${100 * kbps[use] / whole}%`;
        for (const use of RATE_USES)
            this.write(use, `${use} ${Math.round(100 * kbps[use] / (kbps.wire || 1))}%`);
        const mode = this.scheme === "auto" ? `, mode ${repair.toUpperCase()}` : "";
        this.write("wire", `${Math.round(kbps.wire)} kbit/s${mode}`);
        const download = this.write("download", `download ${Math.round(kbps.download)}`);
        /** @type {HTMLElement} */ (download.parentElement).hidden = kbps.download === 0;
    }

    /** @param {{time: string, text: string}[]} lines */
    tell(lines) {
        const story = element(HTMLElement, ".story", this.root);
        story.textContent = "";
        for (const { time, text } of lines) {
            const item = story.appendChild(document.createElement("li"));
            item.append(Object.assign(document.createElement("time"), { textContent: time }), text);
        }
    }
}
