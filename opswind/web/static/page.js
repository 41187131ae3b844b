// The page's state, what changes it, and the loop that keeps it fresh.

import { getJson, whenTokenGiven } from "./api.js";
import { choose } from "./choice.js";
import { showCaption, showControls } from "./controls.js";
import { byId, fill } from "./dom.js";
import { showHeader } from "./header.js";
import { WindMap } from "./map.js";
import { recall, remember } from "./memory.js";
import { loadPlace, mostUrgent, showMatches, showPlace } from "./place.js";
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
  unit: UNITS.find((unit) => unit === recall("unit")) ?? UNITS[0],
  zone: recall("zone") === "local" ? "local" : "UTC",
  wish: { source: recall("source"), height: recall("height"), layer: recall("layer"), time: null, place: null },
  detail: null,
  playing: false,
};
const map = new WindMap(pick);
let [scenes, polls, plays] = [0, 0, 0]; // Counted, so that a slow answer cannot undo a later one.

async function render() {
  const choice = state.data ? choose(state) : {};
  showHeader(state, choice.source);
  if (!state.data) return;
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
    const paths = ["page/overview", "api/v1/stations", "api/v1/scores", "api/v1/corrections"];
    const [overview, stations, scores, corrections] = await Promise.all(paths.map((path) => getJson(path)));
    if (turn !== polls) return;
    const sites = overview.sites.map(([id, name, latitude, longitude, level]) => (
      { id, name, latitude, longitude, level }
    ));
    state.data = { ...overview, sites, status, stations, scores, corrections };
    Object.assign(state, { answeredAt: Date.now(), failure: null });
    await Promise.all([render(), refreshPlace()]);
  } catch (error) {
    // Also a fault of the page's own: it must never freeze while looking alive.
    if (turn !== polls) return;
    state.failure = error.message;
    showHeader(state, state.data && choose(state).source);
  } finally {
    // A busy service is asked less often.
    const pause = Math.min(Math.max(POLL_MS, 3 * (Date.now() - began)), LONGEST_POLL_MS);
    setTimeout(() => turn === polls && poll(), state.failure ? POLL_MS : pause);
  }
}

async function refreshPlace() {
  const wanted = () => state.wish.place ?? mostUrgent(state.data);
  if (!wanted()) return;
  const detail = await loadPlace(wanted());
  if (detail.key !== wanted()) return;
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
for (const [owner, names] of [[state, ["unit", "zone"]], [state.wish, ["source", "height", "layer"]]]) {
  for (const name of names) {
    byId(name).value = owner[name];
    on(name, "change", ({ target }) => {
      remember(name, (owner[name] = target.value));
      render();
    });
  }
}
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
  if (state.data && Date.now() - state.answeredAt > 4 * LONGEST_POLL_MS) state.failure ??= "waiting for the service";
  render();
  poll();
});
addEventListener("resize", render);
whenTokenGiven(poll);
poll();
