// The page's state, what changes it, and the loop that keeps it fresh.

import { getJson, whenTokenGiven } from "./api.js";
import { showBoard } from "./board.js";
import { choose } from "./choice.js";
import { showCaption, showControls } from "./controls.js";
import { byId, fill } from "./dom.js";
import { showHeader } from "./header.js";
import { language, t, translateDocument } from "./language.js";
import { WindMap } from "./map.js";
import { recall, remember } from "./memory.js";
import { loadPlace, mostUrgent, showMatches, showPlace, siteInAddress } from "./place.js";
import { loadScene } from "./scene.js";
import { showSkill } from "./skill.js";
import { UNITS } from "./units.js";
import { showWarnings } from "./warnings.js";

const POLL_MS = 3000;
const LONGEST_POLL_MS = 15_000;
const FRAME_MS = 500;

const state = {
  data: null,
  answeredAt: null,
  failure: null,
  address: siteInAddress(),
  chosenUnit: UNITS.find((unit) => unit === recall("unit")) ?? "",
  get unit() {
    return this.chosenUnit || (this.data?.board.unit ?? UNITS[0]);
  },
  zone: recall("zone") === "UTC" ? "UTC" : "local",
  wish: { source: recall("source"), height: recall("height"), layer: recall("layer"), time: null, place: null },
  detail: null,
  playing: false,
};
const map = new WindMap(pick);
let [scenes, polls, plays] = [0, 0, 0]; // Counted, so that a slow answer cannot undo a later one.

async function render() {
  const choice = state.data ? choose(state) : {};
  showHeader(state, choice.source);
  showBoard(state);
  if (!state.data) return;
  if (state.address !== null) return showPlace(state, choice.source);
  showControls(state, choice);
  showWarnings(state);
  showMatches(state.data);
  showPlace(state, choice.source);
  showSkill(state, choice.source);
  const turn = ++scenes;
  const scene = await loadScene(state, choice);
  if (turn !== scenes) return;
  map.show(scene);
  showCaption(state, choice);
  fill(byId("map-note"), scene.note);
}

async function poll() {
  const [turn, began] = [++polls, Date.now()];
  try {
    const status = await getJson("api/v1/status");
    const query = state.address === null ? "" : `?site=${encodeURIComponent(state.address)}`;
    const paths = [`page/overview${query}`, "api/v1/stations", "api/v1/scores", "api/v1/corrections"];
    const [overview, records, scores, corrections] = await Promise.all(paths.map((path) => getJson(path)));
    if (turn !== polls) return;
    const sites = overview.sites.map(([id, name, latitude, longitude, level]) => (
      { id, name, latitude, longitude, level }
    ));
    const stations = records.filter(({ station }) => Object.hasOwn(overview.station_levels, station)); // No sensors.
    state.data = { ...overview, sites, status, stations, scores, corrections };
    Object.assign(state, { answeredAt: Date.now(), failure: null });
    await Promise.all([render(), refreshPlace()]);
  } catch (error) {
    // Also a fault of the page's own: it must never freeze while looking alive.
    if (turn !== polls) return;
    state.failure = error.message;
    showHeader(state, state.data && choose(state).source);
    showBoard(state);
  } finally {
    // A busy service is asked less often.
    const pause = Math.min(Math.max(POLL_MS, 3 * (Date.now() - began)), LONGEST_POLL_MS);
    setTimeout(() => turn === polls && poll(), state.failure ? POLL_MS : pause);
  }
}

async function refreshPlace() {
  const wanted = () => (state.address === null ? (state.wish.place ?? mostUrgent(state.data)) : `site:${state.address}`);
  if (!state.data || !wanted()) return;
  const detail = await loadPlace(wanted());
  if (!state.data || detail.key !== wanted()) return;
  state.detail = detail;
  await render();
}

async function pick(key) {
  state.wish.place = key;
  byId("search").value = "";
  await refreshPlace();
  byId("place-name").focus({ preventScroll: true });
  byId("place").scrollIntoView({ block: "nearest" });
}

function goTo(time) {
  Object.assign(state, { playing: false }).wish.time = time;
  render();
}

async function play() {
  const turn = ++plays;
  state.playing = !state.playing;
  await render();
  while (state.playing && turn === plays) {
    const { source, step } = choose(state);
    if (!step) return goTo(null);
    state.wish.time = source.steps[(source.steps.indexOf(step) + 1) % source.steps.length].time;
    await Promise.all([render(), new Promise((resolve) => setTimeout(resolve, FRAME_MS))]);
  }
}

const on = (id, event, act) => byId(id).addEventListener(event, act);
function setting(id, owner, name = id, then = render) {
  byId(id).value = owner[name];
  on(id, "change", ({ target }) => {
    remember(id, (owner[name] = target.value));
    then();
  });
}
setting("unit", state, "chosenUnit");
setting("zone", state);
setting("language", { language }, "language", () => location.reload());
for (const id of ["source", "height", "layer"]) setting(id, state.wish);
on("time", "input", ({ target }) => goTo(choose(state).source.steps[target.value].time));
on("now", "click", () => goTo(null));
on("play", "click", play);
on("search", "input", () => state.data && showMatches(state.data));
on("search", "keydown", ({ key }) => key === "Enter" && byId("matches").querySelector("button")?.click());
document.addEventListener("click", ({ target }) => {
  const key = target.closest("[data-place]")?.dataset.place;
  if (key) pick(key);
});
// Timers stand still in a hidden tab and on a locked phone.
document.addEventListener("visibilitychange", () => {
  if (document.hidden) return;
  if (state.data && Date.now() - state.answeredAt > 4 * LONGEST_POLL_MS) state.failure ??= t`waiting for the service`;
  render();
  poll();
});
addEventListener("hashchange", () => {
  Object.assign(state, { address: siteInAddress(), detail: null, data: null });
  fill(byId("detail"));
  render();
  poll();
});
addEventListener("resize", render);
translateDocument();
whenTokenGiven(poll);
poll();
