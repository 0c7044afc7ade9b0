/* Says so when the server cannot be reached, and stops saying so when it can. */
(() => {
  const WHILE_THERE = 10_000; // ms between checks
  const WHILE_GONE = 2000;
  const PATIENCE = 20_000; // a busy server is not a lost one
  const GATEWAY_ERRORS = [502, 503, 504]; // how a proxy says it
  const ask = window.fetch.bind(window);
  let timer = 0;
  let banner = null;

  function show(isGone) {
    if (isGone && !banner) {
      banner = Object.assign(document.createElement("div"), { id: "server-gone", role: "alert" });
      banner.append(
        Object.assign(document.createElement("strong"), { textContent: "The server cannot be reached." }),
        " What you see may be out of date, and nothing that you do here is saved. This notice goes when it is back.",
      );
      document.body.prepend(banner);
    } else if (!isGone && banner) {
      banner.remove();
      banner = null;
      // A page that was waiting for an answer would wait for ever. Any other may hold work in hand.
      if (document.querySelector(".job, [aria-busy=true]")) {
        dash_clientside.set_props("refresh", { data: { at: Date.now(), page: "" } });
      }
    }
  }

  async function check() {
    clearTimeout(timer);
    let isGone = true;
    try {
      const reply = await ask("/health", { cache: "no-store", signal: AbortSignal.timeout(PATIENCE) });
      const isOwn = reply.headers.get("Content-Type") === "application/json";
      isGone = !isOwn && GATEWAY_ERRORS.includes(reply.status);
    } catch {
      // No answer at all.
    }
    show(isGone);
    clearTimeout(timer);
    timer = setTimeout(check, isGone ? WHILE_GONE : WHILE_THERE);
  }

  // A request that fails is the first sign, so the check does not wait for its turn.
  window.fetch = async (...request) => {
    try {
      const reply = await ask(...request);
      if (GATEWAY_ERRORS.includes(reply.status)) check();
      return reply;
    } catch (error) {
      check();
      throw error;
    }
  };
  timer = setTimeout(check, WHILE_THERE);
})();
