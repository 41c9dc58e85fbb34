// Makes a page cross-origin isolated on a host that cannot set headers. Put this file beside the
// page and load it first, as a classic script. It registers itself as a service worker.
(() => {
  const RELOADED = "ringway-isolation-reloaded";

  function serve() {
    const credentialless = new URL(location.href).searchParams.has("credentialless");
    addEventListener("install", () => self.skipWaiting());
    addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
    addEventListener("fetch", (event) => {
      const { request } = event;
      // Only documents and workers' scripts carry the policies. The browser fetches all else itself.
      if (request.mode !== "navigate" && !/^(shared)?worker$/.test(request.destination)) return;
      event.respondWith(
        fetch(request).then((response) => {
          // A redirect is opaque, and must be passed on as it is.
          if (response.status === 0) return response;
          const headers = new Headers(response.headers);
          headers.set("Cross-Origin-Opener-Policy", "same-origin");
          headers.set(
            "Cross-Origin-Embedder-Policy",
            credentialless ? "credentialless" : "require-corp",
          );
          const { body, status, statusText } = response;
          return new Response(body, { status, statusText, headers });
        }),
      );
    });
  }

  async function isolate(script) {
    // The mark is read before the page's own code runs and written last, so that code which clears
    // the storage cannot cause a loop. Where the storage is denied this throws, and nothing reloads.
    // Session storage will not do: a page that is not isolated never sees an isolated one's changes.
    if (crossOriginIsolated) return localStorage.removeItem(RELOADED);
    if (localStorage.getItem(RELOADED)) throw new Error("one reload did not help");
    if (!isSecureContext) throw new Error("it needs https or localhost");
    const workers = navigator.serviceWorker;
    if (!workers) throw new Error("this window has no service workers");
    if (workers.controller?.scriptURL === script)
      throw new Error("the browser ignores the headers, as it does in another site's frame");
    const scope = new URL(".", script).href;
    if (!location.href.startsWith(scope)) throw new Error(`the page is not under ${scope}`);
    const present = await workers.getRegistration(scope);
    const other = present?.scope === scope && present.active?.scriptURL;
    if (other && other.split("?")[0] !== script.split("?")[0])
      throw new Error(`the site has a service worker of its own, ${other}`);
    await workers.register(script);
    await workers.ready;
    localStorage.setItem(RELOADED, "1");
    location.reload();
  }

  if (typeof document === "undefined") return serve();
  isolate(document.currentScript.src).catch((error) =>
    console.warn(`ringway: the service worker cannot isolate this page: ${error.message}.`),
  );
})();
