// Follows darn's views as they come, until a replay takes over.
"use strict";

// Figures that changed with every frame could not be read.
const FIGURES_MS = 250;
// Nor could a map, which takes longer to draw than a picture.
const MAP_TICKS = 4;
const RETRY_MS = 1000;

class LiveLab {
    /** @param {Setup} setup */
    constructor(setup) {
        this.setup = setup;
        this.panes = Array.from({ length: setup.panes }, (_, i) => new Pane(setup, i));
        this.knobs = KNOBS.map(addKnob);
        this.replay = new Replay(this.panes);
        /** @type {number[]} when each view of the last two seconds was drawn */
        this.drawnAt = [];
        this.figuresDue = 0;
        this.tick = 0;
        this.dropAskedAt = Infinity; // a tick

        this.drop = element(HTMLButtonElement, "#drop");
        this.drop.onclick = () => {
            this.dropAskedAt = this.tick;
            this.showDrop(true);
            command("drop");
        };
        element(HTMLElement, "#restart").onclick = () => command("restart");
        element(HTMLElement, "#full-screen").onclick = () => document.fullscreenElement
            ? document.exitFullscreen() : document.documentElement.requestFullscreen();
    }

    /** @param {boolean} isUnderWay */
    showDrop(isUnderWay) {
        this.drop.disabled = isUnderWay;
        this.drop.textContent = isUnderWay ? "Waiting for a clean moment…" : "Drop one packet";
    }

    /** @param {View} view */
    showFigures(view) {
        const now = performance.now();
        this.drawnAt = [...this.drawnAt.filter(time => time > now - 2000), now];
        if (now < this.figuresDue)
            return;
        this.figuresDue = now + FIGURES_MS;
        element(HTMLElement, "main").style.setProperty("--shape", String(view.format.shape));
        const kbps = this.setup.bitrate_bps / 1000;
        const fps = 1000 * (this.drawnAt.length - 1) / (now - this.drawnAt[0]) || 0;
        const link = this.setup.netem ? "netem" : "a modelled link";
        element(HTMLElement, "#subtitle").textContent =
            `Each sends up to ${kbps} kbit/s over ${link} · ${Math.round(fps)} frames a second`;
        this.knobs.forEach(show => show(view.link));
        this.showDrop(view.drill.running || this.dropAskedAt < Infinity);
        this.panes.forEach((pane, i) => {
            pane.showQuality(view.panes[i].frames);
            pane.showRate(view.panes[i], kbps);
        });
    }

    /** @param {View["drill"]} drill */
    async openReplay({ first, last }) {
        this.dropAskedAt = Infinity;
        const views = await Promise.all(
            Array.from({ length: last - first + 1 }, (_, i) => fetchView("tick", first + i)));
        this.replay.open(views.flatMap(view => view ? [view] : []));
    }

    /** @param {View} view */
    async show(view) {
        if (!view.drill.running && view.drill.last > this.dropAskedAt)
            await this.openReplay(view.drill);
        if (this.replay.isOpen())
            return;
        this.panes.forEach((pane, i) => pane.draw(view, (view.tick + i) % MAP_TICKS === 0));
        this.showFigures(view);
    }

    /** Each view is drawn while the next is on its way. */
    async follow() {
        for (let view = await fetchView("after", 0); ;) {
            this.tick = view ? view.tick : this.tick;
            const rest = this.replay.isOpen() ? FIGURES_MS : 0;
            [view] = await Promise.all([fetchView("after", this.tick), view && this.show(view),
                rest && new Promise(resolve => setTimeout(resolve, rest))]);
        }
    }

    /** If darn is started again, perhaps with other panes, so is the page. */
    run() {
        this.follow().catch(error => {
            complain(error.message);
            const retry = () => ask("GET", "view", { tick: "0" })
                .then(() => location.reload(), () => setTimeout(retry, RETRY_MS));
            setTimeout(retry, RETRY_MS);
        });
    }
}

new LiveLab(JSON.parse(String(element(HTMLElement, "#data").textContent))).run();
