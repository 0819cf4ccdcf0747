// Draws whatever the page was given.
"use strict";

function followTheme() {
    const { classList } = document.documentElement;
    const preference = matchMedia("(prefers-color-scheme: dark)");
    const follow = () => classList.toggle("dark", preference.matches);
    preference.addEventListener("change", follow);
    follow();
    d3.select("#theme").on("click", () => classList.toggle("dark"));
}

/** @param {D3} parent @param {Results} results */
function addReport(parent, { sources, runs, papers, timelines }) {
    d3.select("#subtitle").text(sources.length > 6
        ? `${sources.slice(0, 5).join(", ")} and ${sources.length - 5} more` : sources.join(", "));
    if (runs.length > 0)
        addSweep(parent, runs);
    papers.forEach(paper => addPaper(parent, paper));
    timelines.forEach(({ name, timeline }) => addTimeline(parent, name, timeline));
}

function main() {
    followTheme();
    d3.select("#licence").text(d3.select("#d3-licence").text());
    const data = JSON.parse(d3.select("#data").text());
    if (data.live) {
        d3.selectAll("title, h1").text(data.live);
        d3.select("#subtitle").text("The last minute, live");
        addDashboard(d3.select("main"));
    } else {
        addReport(d3.select("main"), data);
    }
}

main();
