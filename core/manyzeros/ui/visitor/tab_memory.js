// The visit's token, in sessionStorage: that belongs to one tab and one port, and outlasts a reload.
const VISIT = "manyzeros-visit";
const CLOSED_PAGE = "manyzeros-closed-page";

// Where storage is blocked, the page still remembers enough to reconnect, though not to reload.
function read(name) {
  try {
    return JSON.parse(sessionStorage.getItem(name));
  } catch {
    return null;
  }
}

function write(name, value) {
  try {
    sessionStorage.setItem(name, JSON.stringify(value));
  } catch {}
}

function openPage() {
  const page = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const closedPage = read(CLOSED_PAGE);
  let visit = read(VISIT);
  // A duplicated tab gets a copy of the storage, but the page that it came from has not closed.
  addEventListener("pagehide", () => write(CLOSED_PAGE, page));
  addEventListener("pageshow", () => write(CLOSED_PAGE, null));
  return {
    claim: () => ({ ...visit, page, closed_page: closedPage }),
    keep: (current) => write(VISIT, (visit = current)),
  };
}

// Streamlit reconnects an idle page without running it, so nobody would come to claim the visit.
function runOnReconnecting() {
  const app = document.querySelector('[data-testid="stApp"]');
  new MutationObserver(() => {
    if (app.dataset.testConnectionState !== "CONNECTED") return;
    document.querySelector(".st-key-reconnected button")?.click();
  }).observe(app, { attributeFilter: ["data-test-connection-state"] });
}

export default ({ setStateValue }) => {
  if (!window.manyzerosTab) {
    window.manyzerosTab = openPage();
    runOnReconnecting();
  }
  setStateValue("claim", window.manyzerosTab.claim());
};
