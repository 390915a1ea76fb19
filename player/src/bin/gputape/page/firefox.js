// Firefox's protocol can put no script in a worker, and carries no bytes. This does both, with the
// browser's own rights, which no Content-Security-Policy limits. `inWorker` and `inContent` are sent
// as text to where they run.

/**
 * Runs in a worker's debugger, before the worker's script.
 * @param {string} script The recorder.
 * @param {string} binding The name of the function that it sends with.
 */
function inWorker(script, binding) {
  const watcher = new Debugger();
  watcher.allowUnobservedWasm = watcher.allowUnobservedAsmJS = true;
  const worker = watcher.addDebuggee(global);
  // A worker cannot call its debugger, but for this statement.
  const send = worker.executeInGlobal(`globalThis.${binding} = (text) => { debugger; }`).return;
  watcher.onDebuggerStatement = (frame) => {
    if (frame.callee !== send) return;
    const text = frame.arguments[0];
    const isLarge = text.length > 1 << 16;
    postMessage((isLarge ? "wait" : "pass") + text);
    if (isLarge) enterEventLoop();
  };
  addEventListener("message", ({ data }) => {
    if (data === "written") leaveEventLoop();
    else worker.executeInGlobal(data);
  });
  if (worker.executeInGlobal(script).throw) throw new Error("the recorder did not start");
  postMessage("ready");
}

/**
 * Runs in each process that holds pages.
 * @param {{ page: string, worker: string, binding: string, tab: number }} settings
 */
function inContent({ page, worker: workerScript, binding, tab }) {
  const write = (message) => void Services.cpmm.sendSyncMessage("gputape:write", message);
  const lose = (reason) => Services.cpmm.sendSyncMessage("gputape:lose", reason);
  const tools = ChromeUtils.importESModule("resource://gre/modules/jsdebugger.sys.mjs");
  tools.addDebuggerToGlobal(globalThis);
  const evaluate = (window, code, bindings = {}) =>
    new Debugger()
      .makeGlobalObjectReference(window)
      .executeInGlobalWithBindings(code, bindings, { bypassCSP: true });

  const windows = new Set();
  Services.obs.addObserver((window) => {
    if (!window.isSecureContext || window.document.nodePrincipal.isSystemPrincipal) return;
    // A view would take all of its buffer along.
    const copy = (view) => write(Cu.cloneInto(Cu.waiveXrays(view).slice(), globalThis));
    Cu.exportFunction(copy, window, { defineAs: binding });
    const isTab = window.docShell.browsingContext.browserId === tab;
    if (evaluate(window, page, { isTab }).throw) lose("the recorder did not start in a page");
    windows.add(new WeakRef(window));
  }, "content-document-global-created");

  const workers = new Set();
  const onRegister = (worker) => {
    if (worker.isChrome || worker.principal?.isSystemPrincipal) return;
    worker.setDebuggerReady(false);
    worker.addListener({
      onClose: () => workers.delete(worker),
      onError() {
        lose("the recorder failed in a worker");
        worker.setDebuggerReady(true);
      },
      onMessage(message) {
        if (message === "ready") return worker.setDebuggerReady(true);
        write(message.slice(4));
        if (message.startsWith("wait")) worker.postMessage("written");
      },
    });
    worker.initialize(workerScript);
    workers.add(worker);
  };
  Cc["@mozilla.org/dom/workers/workerdebuggermanager;1"]
    .getService(Ci.nsIWorkerDebuggerManager)
    .addListener({ onRegister, onUnregister() {} });

  Services.cpmm.addMessageListener("gputape:evaluate", ({ data }) => {
    for (const worker of workers) worker.postMessage(data);
    for (const window of [...windows].map((weak) => weak.deref())) {
      if (window && !Cu.isDeadWrapper(window)) evaluate(window, data);
    }
  });
}

/**
 * Runs in the browser's window. Messages go to the files of `spool.rs`.
 * @param {{ page: string, worker: string, binding: string, scripts: string, spool: string }} settings
 */
export async function inBrowser({ page, worker, binding, scripts, spool }) {
  const { FileUtils } = ChromeUtils.importESModule("resource://gre/modules/FileUtils.sys.mjs");
  let [file, number, size] = [undefined, 0, Infinity];
  /** @param {Uint8Array} message */
  function write(message) {
    if (size >= 32 << 20) {
      file?.close();
      file = Cc["@mozilla.org/binaryoutputstream;1"].createInstance(Ci.nsIBinaryOutputStream);
      const path = new FileUtils.File(PathUtils.join(spool, `firefox.${number++}`));
      file.setOutputStream(FileUtils.openFileOutputStream(path));
      size = 0;
    }
    file.writeByteArray(message);
    size += message.length;
  }
  let losses = 0;
  /** @param {string} reason @param {string} state */
  function lose(reason, state) {
    const text = `firefox ${losses++} ${state}\n#add 0 \nGap(reason:"${reason}")\n`;
    write(new Uint8Array(Uint32Array.of(0, text.length).buffer));
    file.writeByteArray(new TextEncoder().encode(text));
  }
  Services.ppmm.addMessageListener("gputape:write", ({ data }) =>
    write(typeof data === "string" ? Uint8Array.fromBase64(data) : data),
  );
  Services.ppmm.addMessageListener("gputape:lose", ({ data }) => lose(data, "idle"));
  for (const name of ["oop-browser-crashed", "oop-browser-buildid-mismatch"]) {
    gBrowser.addEventListener(name, ({ isTopFrame }) =>
      lose("the tab has crashed", isTopFrame ? "close" : "idle"),
    );
  }

  // Only such an address may be loaded with the browser's rights.
  const resources = Services.io.getProtocolHandler("resource");
  resources
    .QueryInterface(Ci.nsIResProtocolHandler)
    .setSubstitution("gputape", Services.io.newFileURI(new FileUtils.File(scripts)));
  const publish = async (main, ...given) => {
    const code = `(${main})(...${JSON.stringify(given)});`;
    await IOUtils.writeUTF8(PathUtils.join(scripts, `${main.name}.js`), code);
    return `resource://gputape/${main.name}.js`;
  };
  const tab = gBrowser.selectedBrowser.browserId;
  const settings = { page, worker: await publish(inWorker, worker, binding), binding, tab };
  Services.ppmm.loadProcessScript(await publish(inContent, settings), true);
}
