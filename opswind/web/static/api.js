// Asking the service, with its token if it wants one. Addresses are relative, to suit a proxy.

import { byId } from "./dom.js";
import { t } from "./language.js";
import { recall, remember } from "./memory.js";

const PATIENCE_MS = 20_000;
let token = recall("token");

export const getJson = async (path, query) => (await get(path, query)).json();
export const getBytes = async (path, query) => (await get(path, query)).arrayBuffer();

async function get(path, query) {
  const sent = token;
  const response = await fetch(query ? `${path}?${new URLSearchParams(query)}` : path, {
    headers: sent ? { Authorization: `Bearer ${sent}` } : {},
    cache: "no-store",
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => {
    throw new Error(t`the service cannot be reached`);
  });
  if (response.ok) return response;
  if (response.status === 401) {
    if (sent === token) askForToken();
    throw new Error(t`the service needs its token`);
  }
  const body = await response.json().catch(() => ({}));
  throw new Error(body.detail ?? t`the service answers with status ${response.status}`);
}

function askForToken() {
  if (token) byId("refused").textContent = t`That token was refused.`;
  remember("token", (token = null));
  if (!byId("login").open) byId("login").showModal();
}

export function whenTokenGiven(then) {
  byId("login").addEventListener("submit", (event) => {
    event.preventDefault();
    remember("token", (token = byId("token").value.trim()), byId("remember").checked);
    byId("token").value = byId("refused").textContent = "";
    byId("login").close();
    then();
  });
}
