/* The address bar and the menu hold what is on screen from the instant that it shows, so a reload loses nothing. */
(() => {
  let shown;

  function showAddress() {
    const url = window.dash_component_api?.getLayout("place")?.props.data;
    if (!url || url === shown) return;
    shown = url;
    if (url === location.pathname + location.search) return;
    history.replaceState({}, "", url);
    dispatchEvent(new PopStateEvent("popstate"));
  }

  // As `Address.at`: another page about the same plan.
  function linkTo(page) {
    const here = new URLSearchParams(location.search);
    const isLatest = (here.has("board") || here.has("draft")) && !here.has("edit");
    const kept = isLatest ? ["board", "draft"] : ["plant", "run", "plan", "board", "draft", "edit"];
    const query = new URLSearchParams([...here].filter(([name]) => kept.includes(name)));
    return query.size ? `${page}?${query}` : page;
  }

  // A callback would come some frames after the page has changed. This comes before that change is painted.
  new MutationObserver(() => document.getElementById("page") && showAddress()).observe(document.documentElement, {
    childList: true,
    characterData: true,
    subtree: true,
  });

  // The server draws the menu again after each change of address, and until then its links are out of date.
  function followMenu(event) {
    const link = event.target.closest?.("#menu a");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    history.pushState({}, "", linkTo(link.pathname));
    dispatchEvent(new PopStateEvent("popstate"));
    scrollTo(0, 0);
  }
  addEventListener("click", followMenu, true);

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.twin = { ...window.dash_clientside.twin, showAddress };
})();
