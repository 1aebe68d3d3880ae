// A service worker: with the network down, a reload still shows the sitting's page, which waits for it to return.
addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));
addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.mode !== "navigate" && !new URL(request.url).pathname.startsWith("/static/")) return;
  const kept = (otherwise) => caches.match(request, { ignoreVary: true }).then((copy) => copy ?? otherwise);
  event.respondWith(
    fetch(request).then(
      (response) => (response.status >= 500 ? kept(response) : response),
      () => kept(Response.error()),
    ),
  );
});
