// The service worker. It keeps one whole build of the app, and uses it only when the hub does not answer.
// Notes never pass through it.

declare const self: ServiceWorkerGlobalScope;
/** Put in front of this script by the build. */
declare const build: { version: string; files: string[] };

self.addEventListener("install", (event) => {
  event.waitUntil(caches.open(build.version).then((cache) => cache.addAll(["/", ...build.files])));
  void self.skipWaiting();
});

async function takeOver() {
  for (const name of await caches.keys()) if (name !== build.version) await caches.delete(name);
  await self.clients.claim();
}

self.addEventListener("activate", (event) => event.waitUntil(takeOver()));

async function fetchOrKept(request: Request, path: string): Promise<Response> {
  const answer = await fetch(request).catch(() => undefined);
  // A status above 501 is a proxy's, speaking for a hub that is down.
  if (answer && answer.status <= 501) return answer;
  return (await caches.match(path, { ignoreVary: true })) ?? answer ?? Response.error();
}

/** For the large libraries that draw formulas and diagrams, which are kept only once a note has needed them. */
async function fetchAndKeep(request: Request, path: string): Promise<Response> {
  const answer = await fetchOrKept(request, path);
  if (answer.ok) await (await caches.open(build.version)).put(path, answer.clone()).catch(() => {});
  return answer;
}

self.addEventListener("fetch", (event) => {
  const { request } = event;
  const { pathname } = new URL(request.url);
  if (request.method !== "GET" || pathname.startsWith("/api/")) return;
  if (request.mode === "navigate") event.respondWith(fetchOrKept(request, "/"));
  else if (build.files.includes(pathname)) event.respondWith(fetchOrKept(request, pathname));
  else if (pathname.startsWith("/assets/")) event.respondWith(fetchAndKeep(request, pathname));
});

export type {};
