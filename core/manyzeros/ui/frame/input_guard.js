// Two things that the server cannot see in time: a second click, and a link that beats a typed value.
(() => {
  if (window.manyzerosInputGuard) return;
  window.manyzerosInputGuard = true;

  const LINKS = '[data-testid="stSidebarNavLink"], [data-testid="stPageLink-NavLink"]';
  const PATIENCE_MS = 1500;
  const currentRun = () => document.getElementById("manyzeros-run")?.dataset.run;
  const busy = () => document.querySelector('[data-test-script-state="running"]') !== null;

  let typing = false;
  let sent = null; // when a value last left for the server, and during which run
  const markSent = () => {
    typing = false;
    sent = { run: currentRun(), at: performance.now() };
  };
  const inFlight = () =>
    sent !== null && sent.run === currentRun() && (busy() || performance.now() - sent.at < PATIENCE_MS);

  // On a phone the sidebar lies over the page, and would stay there after a link in it is followed.
  const uncover = () => {
    const open = '[data-testid="stSidebar"][data-collapsed="false"]';
    const close = `${open} [data-testid="stSidebarCollapseButton"] button`;
    if (!matchMedia("(max-width: 768px)").matches) return;
    setTimeout(() => document.querySelector(close)?.click(), 300);
  };

  const listen = (type, handler) => document.addEventListener(type, handler, true);
  listen("input", ({ target }) => {
    if (target.matches('[type="radio"], [type="checkbox"], [type="range"]')) markSent();
    else if (!target.matches('[role="combobox"], [type="file"]')) typing = true;
  });
  listen("focusout", () => typing && markSent());
  listen("keydown", ({ key, target }) => key === "Enter" && target.matches("input") && markSent());

  listen("click", (event) => {
    const { target } = event;
    const swallow = () => {
      event.preventDefault();
      event.stopPropagation();
    };
    // By the second click of a double click, another button may have moved under the pointer.
    if (event.detail > 1 && target.closest('[data-testid="stMain"] [data-testid="stButton"]')) {
      return swallow();
    }
    if (target.closest('[role="option"], [data-testid="stNumberInput"] button')) return markSent();
    const link = target.closest(LINKS);
    if (!link || event.ctrlKey || event.metaKey) return;
    if (typing) document.activeElement.blur();
    if (!inFlight()) return uncover();
    swallow();
    const timer = setInterval(() => {
      if (inFlight()) return;
      clearInterval(timer);
      const same = [...document.querySelectorAll(LINKS)].find(({ href }) => href === link.href);
      same?.click();
    }, 20);
  });
})();
